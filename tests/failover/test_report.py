import shlex
from types import SimpleNamespace

import pytest

from dtc_ingest.events import Landing
from dtc_ingest.failover.deliveries import Delivery
from dtc_ingest.failover.report import report_lines
from dtc_ingest.ledger.format import LandedMessage

FLAGS = [
    ("dtc-function", "--function", "CMOAD1"),
    ("dtc-repairs", "--repairs", "0" * 32),
    ("dtc-business-date", "--business-date", "2026-11-25"),
    ("dtc-signon", "--signon", "4821"),
]


def missing_file(hints):
    recorded = LandedMessage(Landing("dtc.landing", 0, 7), b"", hints=(("dtc-file-name", "a.dat"), *hints.items()))
    return Delivery.from_ledger(recorded, None, SimpleNamespace(summaries={}))


@pytest.mark.parametrize(("header", "flag", "value"), FLAGS)
def test_the_command_for_a_missing_file_repeats_what_the_operator_said_of_it(header, flag, value):
    lines = report_lines(SimpleNamespace(partitions=[], missing=[missing_file({header: value})]))
    [command] = [shlex.split(line, comments=True) for line in lines if "dtc-ingest land" in line]
    assert command == ["dtc-ingest", "land", flag, value, "a.dat"]


@pytest.mark.parametrize(("header", "flag", "value"), FLAGS)
def test_a_file_that_is_landed_again_loses_a_flag_that_it_did_not_have_at_first(header, flag, value):
    assert header in missing_file({}).absent_hints
    assert header not in missing_file({header: value}).absent_hints
