"""Other tests take their expectations from a sample, so its values must be those that its bytes decode to."""

import pytest

from dtc_ingest.encoder.samples import WireForm, sample
from dtc_ingest.encoder.samples.recipe import BLOCK, LazyList
from tests.properties.strategies import FUNCTIONS
from tests.support.invariants import checked_events


def assert_decodes_as_promised(made):
    *events, summary = checked_events(made.payload)
    assert (summary["warned"], summary["warnings"]) == (0, [])
    for row, (event, values) in enumerate(zip(events, made.details, strict=True)):
        if values is None:
            fault = made.faults[row]
            assert [(e["rule"], e["position"]) for e in event["errors"]] == [(fault.rule, fault.field.position)]
        else:
            assert {key: event[key] for key in values} == values


@pytest.mark.parametrize("function", FUNCTIONS)
def test_good_records_have_the_promised_values_and_bad_ones_the_promised_fault(function):
    made = sample(function, 700, 5, bad=300, accents=True, form=WireForm(encoding="cp1252"))
    assert len(made.faults) == 300
    assert len({fault.rule for fault in made.faults.values()}) >= 4
    assert_decodes_as_promised(made)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_records_made_from_pool_decode_as_promised_and_all_differ(function, monkeypatch):
    monkeypatch.setattr("dtc_ingest.encoder.samples.recipe._POOL", BLOCK)
    made = sample(function, 3 * BLOCK, bad=5)
    assert_decodes_as_promised(made)
    assert len(set(made.payload.splitlines())) == len(made.payload.splitlines())


def test_the_afternoon_file_repeats_the_morning_file():
    assert sample("CMOADJ", 400, 3).details[:300] == list(sample("CMOAD1", 300, 3).details)


def test_a_lazy_list_acts_as_a_list():
    size = 2 * BLOCK + 1
    items = LazyList(size, list)
    assert (len(items), items[-1], items[BLOCK - 1 : BLOCK + 1]) == (size, size - 1, [BLOCK - 1, BLOCK])
    assert list(items) == list(range(size))
    with pytest.raises(IndexError):
        items[size]
