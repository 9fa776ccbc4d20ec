from dtc_ingest.policy import Limits
from dtc_ingest.service.settings import transaction_timeout_for


def test_the_time_for_a_file_follows_the_limits_up_to_what_a_broker_allows():
    assert transaction_timeout_for(Limits(max_bytes=1000, max_records=10)) == 60
    assert transaction_timeout_for(Limits()) == 324
    assert transaction_timeout_for(Limits(max_bytes=2**40)) == 900
