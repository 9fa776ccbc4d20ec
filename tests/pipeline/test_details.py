from decimal import Decimal

from dtc_ingest.samples import write
from dtc_ingest.wire.details import CHUNK
from tests.support.records import CMOAD, CMR, MADE, MISSED, event_of, events_of, findings, put


def test_events_and_rejects_keep_the_files_order_across_chunks():
    records = [MADE, put(MADE, 103, "X"), MISSED, put(MADE, 3, "OTHERS"), MISSED + "X"] * (CHUNK // 2)
    *events, summary = events_of(write("MADMON", records))
    assert [event["record_number"] for event in events] == list(range(1, len(records) + 1))
    assert [event["type"] for event in events] == ["transfer", "reject", "transfer", "reject", "reject"] * (CHUNK // 2)
    assert (summary["status"], summary["published"], summary["rejected"]) == ("partial", CHUNK, CHUNK * 3 // 2)


def test_identical_adjustments_are_separate_events_across_chunks():
    *events, _ = events_of(write("CMOADJ", [CMOAD] * (CHUNK + 5)))
    assert len({event["id"] for event in events}) == CHUNK + 5


def test_an_adjustments_id_follows_its_values_and_not_its_spelling_or_place():
    other, respelled = put(CMOAD, 192, "OTHER"), put(put(CMOAD, 31, "-000004130893"), 174, "SUB 774  ")
    (first, _), (_, second, _) = events_of(write("CMOAD1", [CMOAD])), events_of(write("CMOADJ", [other, respelled]))
    assert first["id"] == second["id"]


def test_totals_are_exact_beyond_64_bits():
    largest, count = put(CMOAD, 57, "9" * 15), 10_000
    total = events_of(write("CMOADJ", [largest] * count))[-1]["totals"]["total_adjustment"]
    assert total == {"published": str(Decimal("9999999999999.99") * count), "repeated": "0.00"}


def test_a_rule_can_be_moved_to_either_side():
    wrong_digit, wrong_total = put(CMR, 44, "7"), put(CMOAD, 71, "O")
    tolerated = event_of("CMR5", wrong_digit, warn_on={"cusip_check_digit"})
    assert (tolerated["type"], findings(tolerated)) == ("rate_announcement", ["cusip_check_digit GAAF 9AAP"])
    assert event_of("CMOADJ", wrong_total, reject_on={"total_mismatch"})["type"] == "reject"
