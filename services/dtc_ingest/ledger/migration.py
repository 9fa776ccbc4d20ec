"""Turns the entries of ledger formats 1 and 2 into today's. No other module knows what those formats held.

Both had one entry for each file, and no statements. Format 2 lists a file's records, and later entries amend it.
Format 1 lists only the ids of adjustments. A `Migration` is shown the entries in order, and then gives the books that
they add up to. The service writes those in its first transaction, so a ledger is migrated once.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from hashlib import sha256

import msgspec
import numpy as np
from msgspec import Struct, structs

from dtc_ingest.books.comparison import differ
from dtc_ingest.books.keys import KeyIndex, fold, no_keys, present, sorted_marks, unpack
from dtc_ingest.books.rates import Answer, Submission, first_sequence
from dtc_ingest.books.records import (
    UNKNOWN_PARTICIPANT,
    UNKNOWN_TYPE,
    Publisher,
    Records,
    State,
    participant_marks,
)
from dtc_ingest.books.state import EVERY_GUIDE, Entry
from dtc_ingest.books.statement import File, Header, Statement, Unlisted, Version
from dtc_ingest.decoder import ids
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.dtc.registry import BUILT_IN
from dtc_ingest.events import Withdrawal

VERSIONS = (1, 2)

_NO_DETAILS = sha256(2 * sha256().digest()).hexdigest()[:32]
"""The digest of a transmission with no details."""
_REPLY = "-reply"
_UNKNOWN_REPLY = "unknown"


class _Format1Entry(Struct, frozen=True, array_like=True):
    transmission_id: bytes
    summary_id: bytes
    accepted: bool
    landed_ms: int
    received_at: datetime | None
    business_date: date | None
    functions: tuple[str, ...]
    series: str | None
    digest: bytes | None
    place: int
    rejected: bytes
    adjustments: bytes


class _Publisher(Struct, frozen=True):
    transmission_id: str
    business_date: date | None


class _RecordTable(Struct, frozen=True):
    """A file's records, as columns with a row for each detail. A rejected record has no event id."""

    keys: bytes = b""
    event_ids: bytes = b""
    publisher_places: bytes = b""
    publishers: tuple[_Publisher, ...] = ()
    kafka_keys: bytes = b""
    cusips: bytes = b""
    keyed_by_cusip: bool = True


class _Amendment(Struct, frozen=True):
    """A later file's change to an earlier entry."""

    transmission_id: str
    withdrawn: bytes = b""
    restated_by: str | None = None
    answered: bool = False
    refused: bool = False


class _HeldWithdrawal(Struct, frozen=True):
    kafka_key: bytes | None
    json: bytes


class OldEntry(Struct, frozen=True):
    """An entry of format 2, or one of format 1 with no `records`. Record numbers are 4 bytes, big-endian, from 1."""

    transmission_id: str
    summary_id: str
    accepted: bool
    landed_ms: int
    received_at: datetime | None = None
    business_date: date | None = None
    functions: tuple[str, ...] = ()
    series: str | None = None
    """`cmr` or `bma` for a rate file, and the same with `-reply` for DTC's reply."""
    digest: str | None = None
    place: int = 0
    rejected: bytes = b""
    adjustments: bytes = b""
    records: _RecordTable | None = None
    sequence: int = 0
    event_type: str = ""
    fingerprint: str = ""
    signon: str | None = None
    participants: tuple[str, ...] = ()
    whole: bool = False
    forced: bool = False
    repairs: str | None = None
    repaired_date: date | None = None
    relates_to: str | None = None
    amendments: tuple[_Amendment, ...] = ()
    held: tuple[_HeldWithdrawal, ...] = ()
    """Withdrawals that could not be published, because their topic was missing or denied."""
    outranked: bool = False
    withdrawn: bytes = b""
    restated_by: str | None = None
    answered: bool = False
    refused: bool = False

    @property
    def file(self) -> File:
        has_header = self.business_date is not None
        header = Header(
            function=self.functions[0] if self.functions else "",
            business_date=self.business_date,
            signon=self.signon,
            received_at=self.received_at,
            is_counted=has_header and (self.whole or bool(self.rejected) or self.records is None),
            loaded_before=_time(self.landed_ms) if has_header else None,
        )
        return File(
            transmission_id=self.transmission_id,
            summary_id=self.summary_id,
            landed_ms=self.landed_ms,
            header=header,
            guide=_guide_name(self),
            fingerprint=self.fingerprint,
            digest=self.digest,
            place=self.place,
            size=len(unpack(self.records.keys)) if self.records else 0,
            has_header=has_header,
            names_function=has_header,
            is_reply=(self.series or "").endswith(_REPLY),
            forced=self.forced,
            repairs=self.repairs,
            accepted=self.accepted,
            rejected=self.rejected,
        )


def decode(version: int, body: bytes | bytearray) -> OldEntry:
    if version == 2:
        return msgspec.msgpack.decode(body, type=OldEntry)
    values = structs.asdict(msgspec.msgpack.decode(body, type=_Format1Entry))
    for name in ("transmission_id", "summary_id", "digest"):
        values[name] = values[name] and values[name].hex()
    return OldEntry(**values, sequence=first_sequence(values["landed_ms"]))


class Migration:
    """Gathers the old entries within the window, and then gives them in today's form."""

    def __init__(self, window: timedelta) -> None:
        self._window_ms = window // timedelta(milliseconds=1)
        self._entries: dict[str, OldEntry] = {}
        self._expired_withdrawals: list[_HeldWithdrawal] = []
        self._latest_received: dict[str, tuple[datetime, str]] = {}
        """For each series, when the file that consumers go by was received, and its id."""
        self._horizon_ms = 0

    def add(self, entry: OldEntry) -> None:
        self._drop_if_before(entry.transmission_id, entry.landed_ms - self._window_ms)
        before = self._entries.get(entry.transmission_id)
        if before and entry.records is None:  # In format 1, a replay lists only what it added.
            entry = structs.replace(entry, adjustments=before.adjustments + entry.adjustments)
        if self._is_outranked(entry):
            entry = structs.replace(entry, outranked=True)
        self._entries[entry.transmission_id] = entry
        for amendment in entry.amendments:
            if target := self._entries.get(amendment.transmission_id):
                self._entries[target.transmission_id] = _amended(target, amendment)

    def advance(self, now_ms: int) -> None:
        """Drop the entries that have left the window."""
        self._horizon_ms = max(self._horizon_ms, now_ms - self._window_ms)
        for name in list(self._entries):
            self._drop_if_before(name, self._horizon_ms)

    @property
    def forgotten(self) -> dict[str, date]:
        """The dates that count as forgotten: all before the window, since these formats noted none."""
        if self._horizon_ms <= 0:
            return {}
        return {EVERY_GUIDE: _time(self._horizon_ms).astimezone(NEW_YORK).date()}

    def withdrawals(self) -> list[tuple[bytes | None, Withdrawal]]:
        """Return the withdrawals that were held back, each with its Kafka key."""
        held = [*self._expired_withdrawals, *(each for entry in self._entries.values() for each in entry.held)]
        return [(each.kafka_key, msgspec.json.decode(each.json, type=Withdrawal)) for each in held]

    def entries(self) -> list[Entry]:
        """Return one entry for each file, in the order of landing. The last file of a statement carries it."""
        old = sorted(self._entries.values(), key=lambda each: (each.landed_ms, each.sequence))
        from_dtc = [each for each in old if each.accepted and each.functions and not each.series]
        statements = {group[-1].transmission_id: _statement(group) for group in _grouped(from_dtc)}
        entries = []
        for each in old:
            entry = Entry(each.file, each.functions)
            if statement := statements.get(each.transmission_id):
                entry = replace(entry, statements=(statement,))
            elif each.series and not each.file.is_reply:
                entry = replace(entry, submissions=(_submission(each),))
            elif each.series and each.accepted:
                entry = replace(entry, answers=(Answer(each.file, no_keys(0), answers=each.relates_to or ""),))
            entries.append(entry)
        return entries

    def _drop_if_before(self, transmission_id: str, horizon_ms: int) -> None:
        """Drop an entry that landed before the horizon, but keep its held withdrawals, which are still owed."""
        entry = self._entries.get(transmission_id)
        if entry and entry.landed_ms < horizon_ms:
            self._expired_withdrawals += self._entries.pop(transmission_id).held

    def _is_outranked(self, entry: OldEntry) -> bool:
        """Tell whether a rate file was received before one that landed earlier. Format 1 did not store this.

        A rate file that is not outranked is noted as the latest of its series, so entries must come in their order.
        """
        if not (entry.accepted and entry.series and entry.received_at):
            return False
        received_at, name = self._latest_received.get(entry.series, (entry.received_at, entry.transmission_id))
        if entry.received_at < received_at and name != entry.transmission_id:
            return True
        self._latest_received[entry.series] = entry.received_at, entry.transmission_id
        return False


def _amended(entry: OldEntry, amendment: _Amendment) -> OldEntry:
    numbers = np.union1d(np.frombuffer(entry.withdrawn, ">u4"), np.frombuffer(amendment.withdrawn, ">u4"))
    return structs.replace(
        entry,
        withdrawn=numbers.astype(">u4").tobytes(),
        restated_by=amendment.restated_by or entry.restated_by,
        answered=entry.answered or amendment.answered,
        refused=entry.refused or amendment.refused,
    )


def _grouped(entries: Sequence[OldEntry]) -> list[list[OldEntry]]:
    """Sort files into statements. Two belong together if one restated the other, or if they share an event."""
    by_function: dict[tuple[str | None, str], list[OldEntry]] = defaultdict(list)
    for entry in entries:
        by_function[_guide_name(entry), _family(entry)].append(entry)
    groups: list[list[OldEntry]] = []
    for alike in by_function.values():
        own: list[list[OldEntry]] = []
        for entry in alike:
            linked = [group for group in own if _belongs(entry, group)]
            own = [group for group in own if group not in linked]
            own.append([*(each for group in linked for each in group), entry])
        groups += own
    return groups


def _belongs(entry: OldEntry, group: Sequence[OldEntry]) -> bool:
    """Tell whether a file is of the same statement as the files in this group."""
    if entry.records is None or any(other.records is None or _differ(entry, other) for other in group):
        return False
    if any(other.restated_by == entry.transmission_id or entry.restated_by == other.transmission_id for other in group):
        return True
    if entry.forced or any(other.forced for other in group):
        return False
    return any(other.records and _share_an_event(entry.records, other.records) for other in group)


def _share_an_event(one: _RecordTable, other: _RecordTable) -> bool:
    publishers = {each.transmission_id for each in one.publishers}
    if publishers.isdisjoint(each.transmission_id for each in other.publishers):
        return False
    return bool(KeyIndex(unpack(one.event_ids)).holds(unpack(other.event_ids)).any())


def _differ(one: OldEntry, other: OldEntry) -> bool:
    return differ(_day(one), _day(other)) or differ(one.signon, other.signon) or one.fingerprint != other.fingerprint


def _statement(group: Sequence[OldEntry]) -> Statement:
    """Make one statement of a group of files.

    Every event that stands counts as a record of the current version, whichever file published it. The old formats
    stored no stamps, so nothing proves that such a record is out of date.
    """
    current = max(group, key=_rank)
    file = current.file
    standing = Records.blank()
    marks = []
    for entry in (current, *(each for each in group if each is not current)):
        records = _records(entry)
        records = records[present(records.event_ids)]
        marks.append(fold(records.keys))
        records = records[records.are(State.CURRENT) & ~KeyIndex(standing.event_ids).holds(records.event_ids)]
        standing = Records.joined([standing, records])

    header = replace(
        file.header,
        business_date=next(filter(None, map(_day, (current, *group))), None),
        signon=next(filter(None, (each.signon for each in (current, *group))), None),
    )
    unfilled = len(current.rejected) // 4
    if current.records is not None:
        unfilled = min(unfilled, max(0, file.size - len(standing)))
    is_listed = current.records is not None or current.digest == _NO_DETAILS
    copies = [each.file for each in group if each is not current and not each.restated_by]
    return Statement(
        id=ids.of_statement(min(group, key=lambda each: each.sequence).summary_id),
        version=Version(
            header, (file, *copies), no_keys(unfilled), is_vouched_for=current.whole and bool(file.repairs)
        ),
        records=standing,
        landed_ms=max(each.landed_ms for each in group),
        marks=sorted_marks(*marks),
        earlier_files=tuple(each.file for each in group if each is not current and each.restated_by),
        lacked_signon=any(each.signon is None for each in group),
        unlisted=None if is_listed else Unlisted(current.functions, unpack(current.adjustments)),
    )


def _rank(entry: OldEntry) -> tuple[bool, bool, bool, int, int]:
    """Return a sort key under which the greatest file of a group is the statement's current version.

    In order of weight, it prefers a file that nothing restated, one with a header, one of a function that restates
    another (CMOADJ over CMOAD1), the one with more records, and the later in sequence.
    """
    file = entry.file
    restates_another = file.header.function != _family(entry)
    return not entry.restated_by, file.has_header, restates_another, file.size, entry.sequence


def _submission(entry: OldEntry) -> Submission:
    return Submission(
        id=entry.summary_id,
        file=entry.file,
        sequence=entry.sequence,
        records=_records(entry) if entry.records else None,
        outranked=entry.outranked,
        answered_by=_UNKNOWN_REPLY if entry.answered else None,
        refused=entry.refused,
        refused_whole=entry.refused and entry.records is None,
    )


def _records(entry: OldEntry) -> Records:
    """Return a row for each detail. Those that were withdrawn are `LACKED`."""
    table = entry.records
    if table is None or not table.keys:
        return Records.blank()
    count = len(unpack(table.keys))
    columns = {name: texts for name, texts in (("kafka_key", table.kafka_keys), ("cusip", table.cusips)) if texts}
    sizes = {name: len(texts) // count for name, texts in columns.items()}
    rows = Records.blank(count, sizes.get("kafka_key", 1), sizes.get("cusip", 1)).rows
    for name, texts in columns.items():
        rows[name] = np.frombuffer(texts, f"S{sizes[name]}")
    rows["key"] = unpack(table.keys)
    rows["event_id"] = unpack(table.event_ids)
    rows["publisher"] = np.frombuffer(table.publisher_places, "<u4")
    rows["record_type"] = _record_type(entry)
    rows["participant"] = _participant(entry)
    rows["state"][np.frombuffer(entry.withdrawn, ">u4") - 1] = State.LACKED
    publishers = tuple(
        Publisher(each.transmission_id, each.business_date, entry.event_type, table.keyed_by_cusip)
        for each in table.publishers
    )
    return Records(rows, publishers)


def _record_type(entry: OldEntry) -> int:
    """Return the place of the records' layout among their guide's, or UNKNOWN_TYPE if the file mixes several.

    The old formats stored which functions a file held, but not which of them each record had.
    """
    guide = _built_in_guide(entry)
    if guide is None or len(guide.layouts) == 1:
        return 0
    names = [layout.name for layout in guide.layouts]
    return names.index(entry.functions[0]) if len(entry.functions) == 1 else UNKNOWN_TYPE


def _participant(entry: OldEntry) -> int:
    if not entry.participants:
        return 0
    if len(entry.participants) > 1:
        return UNKNOWN_PARTICIPANT
    return int(participant_marks(np.array([entry.participants[0].encode()]))[0])


def _built_in_guide(entry: OldEntry) -> Guide | None:
    return BUILT_IN.guide_of(entry.functions[0]) if entry.functions else None


def _guide_name(entry: OldEntry) -> str | None:
    """Return the name of the entry's guide. A layout file's guide is named after its type of event."""
    if entry.series:
        return entry.series.removesuffix(_REPLY)
    guide = _built_in_guide(entry)
    return guide.name if guide else entry.event_type or None


def _family(entry: OldEntry) -> str:
    """Return the function that this one is a version of: CMOADJ carries a later version of CMOAD1's statement."""
    guide = _built_in_guide(entry)
    function = entry.functions[0]
    return guide.restates.get(function, function) if guide else function


def _day(entry: OldEntry) -> date | None:
    return entry.business_date or entry.repaired_date


def _time(ms: int) -> datetime:
    return datetime.fromtimestamp(ms / 1000, UTC)
