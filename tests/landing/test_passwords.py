"""A password must reach neither the landing topic nor an event, however the file around it is damaged."""

import base64
import gzip
import json
import zlib

import pytest

from dtc_ingest import Policy
from dtc_ingest.encoder.envelopes import PASSWORD
from dtc_ingest.encoder.samples import WireForm, write
from dtc_ingest.landing.passwords import prepare
from tests.support.clients import run, stored
from tests.support.console import Record, console
from tests.support.leaks import damaged_pair, to_ebcdic, zipped
from tests.support.producer import produce
from tests.support.reader import read_all
from tests.support.records import CMOPTS, CMR, RECORDS, enveloped, events_of, lines, put
from tests.support.service import serving, wait_for

SECURITY = f"PSW4821  {PASSWORD}".ljust(80)
TRAILER = enveloped("CMR5", CMR, CMR)[-1]


def holds_password(payload):
    plain = gzip.decompress(payload) if payload.startswith(b"\x1f\x8b") else payload
    return any(PASSWORD.encode(codec) in plain for codec in ("ascii", "cp037", "utf-16-le"))


@pytest.mark.parametrize("function", ["CMR5", "BMA5"])
@pytest.mark.parametrize("word", ["PSW", "PASSWD"])
@pytest.mark.parametrize(
    "form",
    [
        {},
        {"gzip": True, "blanks": "stripped"},
        {"encoding": "utf-16", "line_end": "crlf"},
        {"encoding": "ebcdic", "framing": "fixed"},
        {"encoding": "ebcdic", "framing": "fixed", "short_envelope": True},
        {"encoding": "ebcdic", "framing": "bdw"},
    ],
    ids=str,
)
def test_blanking_a_password_changes_no_event(function, word, form):
    payload = write(function, [RECORDS[function]] * 2, WireForm(security_record=word, **form))
    prepared = prepare(payload, Policy())
    assert holds_password(payload) and not holds_password(prepared.payload)
    assert prepared.guide == function[:3].lower()
    assert events_of(prepared.payload)[:-1] == events_of(write(function, [RECORDS[function]] * 2))[:-1]


DAMAGED = {
    "in the middle": lines(CMR, SECURITY, CMR, TRAILER),
    "after the trailer": lines(CMR, CMR, TRAILER, SECURITY),
    "alone": lines(SECURITY),
    "indented": lines(" " + SECURITY, CMR, TRAILER),
    "joined to a detail": lines(CMR + SECURITY, CMR, TRAILER),
    "in a file cut short": (SECURITY + CMR + CMR).encode()[:-7],
}


@pytest.mark.parametrize("how", DAMAGED)
def test_damage_does_not_expose_a_password(how):
    assert not holds_password(prepare(DAMAGED[how], Policy()).payload)
    assert PASSWORD not in json.dumps(events_of(DAMAGED[how]))


@pytest.mark.parametrize("payload", [write("CMR5", [put(CMR, 13, "PSW001")]), lines(*[put(CMOPTS, 1, "PSW1")] * 2)])
def test_a_detail_that_happens_to_hold_the_word_is_landed_untouched(payload):
    assert prepare(payload, Policy()).payload == payload


ODD_FORMS = {
    "before DTC's records with no header": lines(SECURITY, *[RECORDS["CMOADJ"]] * 3),
    "a block that lost its first byte": lines(SECURITY, *[RECORDS["BMA5"]] * 3)[1:],
    "with the first column cut": lines(*(each[1:] for each in (SECURITY, CMR, CMR, TRAILER))),
    "in ASCII before EBCDIC": lines(SECURITY) + (CMR + CMR + TRAILER).encode("cp037"),
    "translated twice": to_ebcdic(to_ebcdic(lines(SECURITY, CMR, CMR, TRAILER))),
    "in UTF-16 with no mark": lines(SECURITY, CMR, CMR, TRAILER).decode().encode("utf-16-be"),
    "in base64": base64.encodebytes(lines(SECURITY, CMR, CMR, TRAILER)),
    "in a ZIP archive": zipped(lines(SECURITY, CMR, CMR, TRAILER)),
}


@pytest.mark.parametrize("how", ODD_FORMS)
def test_a_password_in_an_odd_form_is_neither_landed_nor_quoted_and_a_reject_is_raised(how):
    prepared = prepare(ODD_FORMS[how], Policy())
    assert prepared.notice or (prepared.payload != ODD_FORMS[how] and not holds_password(prepared.payload))
    assert PASSWORD not in json.dumps(events_of(ODD_FORMS[how]))
    assert "reject" in {event["type"] for event in events_of(prepared.payload)}


def test_no_password_reaches_a_topic_a_log_or_the_database(connection, tmp_path):
    """Each file is landed by `land`, and as it is by another producer, whose own message is the one place left out."""
    payloads = [*ODD_FORMS.values(), *(damaged_pair(seed)[0] for seed in range(60))]
    paths = [tmp_path / f"{number}.dat" for number in range(len(payloads))]
    for path, payload in zip(paths, payloads, strict=True):
        path.write_bytes(payload)
    record = Record(str(tmp_path / "console.db"))
    with serving(connection) as service, console(connection, record.location) as following:
        landing = run(connection, "land", "--received-at", "2026-11-25T12:00:00-05:00", *paths)
        found = [message.value() for message in stored(connection, connection.topics.landing)]
        produce(connection, *payloads)
        last = 2 * len(payloads) - 1
        wait_for(lambda: last in {each.event.get("landing", {}).get("offset") for each in read_all(connection)})
        events = read_all(connection, [*connection.topics.events, connection.topics.ledger])
        wait_for(lambda: (record.count() or 0) >= len({each.event["id"] for each in read_all(connection)}))
    found += [each.value for each in events]
    found += [text.encode() for text in (service.output, following.output, landing.stdout, landing.stderr)]
    found += [path.read_bytes() for path in tmp_path.glob("console.db*")]
    found += [zlib.decompress(each) for [each] in record.sql("SELECT zlib FROM console_originals")]
    found += [zlib.decompress(each) for [each] in record.sql("SELECT zlib FROM console_records")]
    assert [each[:80] for each in found if holds_password(each) or each in payloads[: len(ODD_FORMS)]] == []
    assert "was not sent" in landing.stderr
