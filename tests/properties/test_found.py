"""What the properties and the fuzzer once found, each as its whole kind."""

import pytest

from dtc_ingest.samples import Recipe, WireForm, sample, write
from tests.support.invariants import business_events, checked_events


def errors(events):
    return [error["rule"] for event in events for error in event.get("errors", ())]


@pytest.mark.parametrize(
    ("function", "options"),
    [("CMR5", {}), ("BMA5", {}), ("CMOADJ", {}), ("CMOPTS", {"long_signon": True, "sequence_numbers": False})],
)
def test_a_file_cut_anywhere_inside_its_trailer_is_refused(function, options):
    payload = sample(function, 2, form=WireForm(blanks="stripped", last_line_end=False, **options)).payload
    assert errors(checked_events(payload)) == []
    for kept in range(payload.rindex(b"\n"), len(payload)):
        assert business_events(checked_events(payload[:kept])) == [], kept


@pytest.mark.parametrize("records", [1, 3])
@pytest.mark.parametrize("function", ["CMOADJ", "CMOPTS"])
def test_a_short_last_line_under_a_ccf_header_is_a_cut_where_blanks_were_kept(function, records):
    payload = sample(function, records, form=WireForm(envelope="ccf", last_line_end=False)).payload
    for kept in range(payload.rindex(b"\n") + 1, len(payload)):
        assert errors(checked_events(payload[:kept])) == ["record_count"], kept


@pytest.mark.parametrize(
    ("cusip", "reason"),
    [
        ("520RAGXG6", "expected a check digit that matches"),
        ("520ragxg5", "expected nine of"),
        ("520RAGXG5", "breaks no rule that is known here"),
    ],
)
def test_dtcs_code_is_explained_by_the_fault_that_the_record_has(cusip, reason):
    record = Recipe("CMR5").draft(WireForm()).details[0]
    reject, _ = checked_events(write("CMR5", [record[:35] + cusip + record[44:] + "GAAF9AAP"], WireForm(reply=True)))
    assert reason in reject["errors"][0]["message"]
