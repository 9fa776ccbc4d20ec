from datetime import date

import pytest

from dtc_ingest.encoder.samples import WireForm, write
from dtc_ingest.framing.transmissions import read
from dtc_ingest.policy import Policy
from tests.support.records import RECORDS, enveloped, events_of, findings, lines, put, refusal


def returned(record):
    return "?" + record[1:] + "AAAA9AAA".ljust(40)


@pytest.mark.parametrize("function", ["CMR5", "BMA5"])
@pytest.mark.parametrize("details", [1, 3])
@pytest.mark.parametrize("trailer", [False, True])
@pytest.mark.parametrize("place", [0, 1, 9])
@pytest.mark.parametrize("size", [61, 80, 134, 174])
def test_the_summary_of_a_fixed_length_reply_may_have_any_length_and_place(function, details, trailer, place, size):
    *records, last = enveloped(function, *[RECORDS[function]] * details)
    records = list(map(returned, records + [last.rstrip().ljust(70 - (function == "BMA5"))] * trailer))
    records.insert(place, f"*P{function[:3]}SUM0101".ljust(26).ljust(61, "0").ljust(size))
    *rejects, summary = events_of("".join(records).encode("cp037"))
    assert [reject["origin"] for reject in rejects] == ["dtc"] * (details + trailer)
    assert findings(summary) == ["reply_summary AAAA 9AAA"]


@pytest.mark.parametrize("left", [1, 7, 8, 100, 150])
def test_a_returned_record_that_is_cut_short_is_no_summary(left):
    record = returned(RECORDS["CMR5"])
    assert refusal((record * 2 + record[:left]).encode())["rule"] == "framing"


FRAMINGS = [
    {},
    {"blanks": "stripped", "line_end": "crlf"},
    {"encoding": "ebcdic", "framing": "fixed"},
    {"encoding": "ebcdic", "framing": "bdw"},
]


def reply_in(function, details, **options):
    (framed,) = read(write(function, details, WireForm(reply=True, **options)), Policy())
    assert framed.fault is None and framed.details.guide.functions[0] == function
    return framed.reply, [text.rstrip() for text in framed.details.texts(slice(None))]


@pytest.mark.parametrize("form", FRAMINGS, ids=str)
@pytest.mark.parametrize("short_envelope", [False, True])
@pytest.mark.parametrize("routing_prefix", [False, True])
@pytest.mark.parametrize("function", ["CMR5", "BMA5"])
def test_a_wrapped_reply_has_its_status_and_only_the_returned_records(function, routing_prefix, short_envelope, form):
    options, record = {**form, "routing_prefix": routing_prefix, "short_envelope": short_envelope}, RECORDS[function]
    reply, texts = reply_in(function, [record] * 2, reply_status="010", **options)
    assert (reply.status, reply.refuses_file, texts) == ("010", False, [returned(record).rstrip()] * 2)
    reply, texts = reply_in(function, [], reply_status="000", **options)
    assert (reply.status, reply.refuses_file, texts) == ("000", False, [])
    reply, texts = reply_in(function, [record] * 2, reply_status="555", **options)
    assert (reply.refuses_file, texts) == (True, [text.rstrip() for text in enveloped(function, record, record)])
    reply, texts = reply_in(function, [], reply_error="222", **options)
    assert (reply.status, reply.refuses_file, reply.text, texts) == ("222", True, "NOT ACCEPTED", [])


def test_the_wrapping_records_are_read_by_position():
    control = put(put(put("CTL".ljust(80), 8, "0902"), 20, "112526CMR5  007"), 36, "T01000001")
    audit = put(put(put("ADT".ljust(80), 8, "0902CMR5  007"), 23, "00041"), 30, "0" * 13)
    (framed,) = read(lines(control, " O 0000000902 000001" + returned(RECORDS["CMR5"]), audit), Policy())
    reply = framed.reply
    assert (reply.signon, reply.date, reply.function) == ("0902", date(2026, 11, 25), "CMR5")
    assert (reply.transmission_number, reply.environment, reply.status, reply.accepted) == ("007", "test", "010", 41)
    assert framed.details.texts(slice(None)) == [returned(RECORDS["CMR5"])]


@pytest.mark.parametrize("form", FRAMINGS, ids=str)
@pytest.mark.parametrize("function", ["CMR5", "BMA5"])
def test_a_summary_alone_refuses_nothing_and_a_routing_prefix_needs_no_wrapper(function, form):
    reply, texts = reply_in(function, [], reply_summary=True, **form)
    assert (reply.has_summary, reply.refuses_file, texts) == (True, False, [])
    assert reply_in(function, [RECORDS[function]], routing_prefix=True, **form)[1] == [
        returned(RECORDS[function]).rstrip()
    ]


@pytest.mark.parametrize("form", FRAMINGS, ids=str)
def test_wrapped_replies_back_to_back_are_each_read_alone(form):
    kinds = [{"reply_status": "555"}, {"reply_error": "333"}, {"reply_status": "010"}]
    payload = b"".join(write("CMR5", [RECORDS["CMR5"]], WireForm(reply=True, **kind, **form)) for kind in kinds)
    assert [framed.reply.status for framed in read(payload, Policy())] == ["555", "333", "010"]


def test_the_wrapping_records_may_be_as_long_as_a_prefixed_record_that_has_no_codes():
    form = WireForm(reply=True, reply_status="555", routing_prefix=True)
    records = enveloped("CMR5", RECORDS["CMR5"], form=form)
    (framed,) = read("".join(record.rstrip().ljust(154) for record in records).encode("cp037"), Policy())
    assert (framed.fault, framed.reply.status, len(framed.details)) == (None, "555", 2)


def test_a_rate_inside_a_reply_that_refuses_only_some_is_neither_published_nor_taken_for_refused():
    control, _, audit = enveloped("CMR5", RECORDS["CMR5"], form=WireForm(reply=True, reply_status="010"))
    assert refusal(lines(control, RECORDS["CMR5"], audit))["rule"] == "framing"


@pytest.mark.parametrize("column", range(3, 23))
@pytest.mark.parametrize("options", [{"reply_status": "555"}, {"reply_error": "222"}])
def test_a_wrapper_with_a_two_byte_character_is_read_where_it_was_recognized(options, column):
    clean = write("CMR5", [RECORDS["CMR5"]], WireForm(reply=True, **options))
    damaged = clean[:column] + "é".encode() + clean[column + 2 :]
    (framed,) = read(damaged, Policy())
    assert (framed.reply.function, framed.reply.status) == ("CMR5", *options.values())
