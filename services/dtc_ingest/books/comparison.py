"""Compares a file with a statement: by their headers, and record by record. `decision.py` draws the conclusions."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from itertools import product

import numpy as np

from dtc_ingest.books.keys import KeyIndex, Marks, among, fold
from dtc_ingest.books.records import Records
from dtc_ingest.books.statement import Contents, Gaps, Header, Statement, references_of
from dtc_ingest.dtc.fields.cells import Mask
from dtc_ingest.dtc.layout import Guide

_FEW_MARKS = 1000
"""Statements with fewer marks than this are searched together, since a call to NumPy costs as much as their search."""


class Order(Enum):
    EARLIER = auto()
    LATER = auto()
    UNKNOWN = auto()


def order_of(header: Header, other: Header, guide: Guide) -> Order:
    """Tell whether the first header is that of an earlier or a later version than the other."""
    if guide.restates.get(header.function) == other.function:
        return Order.LATER
    if guide.restates.get(other.function) == header.function:
        return Order.EARLIER
    if header.loaded_at and other.loaded_before and header.loaded_at > other.loaded_before:
        return Order.LATER
    if header.loaded_at is None or other.loaded_at is None or header.loaded_at == other.loaded_at:
        return Order.UNKNOWN
    return Order.LATER if header.loaded_at > other.loaded_at else Order.EARLIER


def same_function(one: str, other: str, guide: Guide) -> bool:
    """CMOAD1 and CMOADJ count as one function, since they carry versions of the same statement."""
    return guide.restates.get(one, one) == guide.restates.get(other, other)


def differ(one: date | str | None, other: date | str | None) -> bool:
    """Tell whether two dates, or two sign-ons, are known to differ. A missing one matches any."""
    return one is not None and other is not None and one != other


def name_one_statement(one: Header, other: Header, guide: Guide) -> bool:
    """Tell whether two headers leave no doubt that they are of the same statement."""
    if one.signon is None or one.business_date is None:
        return False
    if (one.signon, one.business_date) != (other.signon, other.business_date):
        return False
    return same_function(one.function, other.function, guide)


def with_marks(marks: Marks, statements: Sequence[Statement]) -> set[Statement]:
    """Return the statements that have any of these sorted marks."""
    small = [statement for statement in statements if len(statement.marks) < _FEW_MARKS]
    large = [statement for statement in statements if len(statement.marks) >= _FEW_MARKS]
    found = {statement for statement in large if among(marks, statement.marks).any()}
    if small:
        ends = np.cumsum([len(statement.marks) for statement in small])
        shared = among(np.concatenate([statement.marks for statement in small]), marks)
        owners = ends.searchsorted(np.flatnonzero(shared), side="right")
        found.update(small[owner] for owner in set(owners.tolist()))
    return found


def sharing(contents: Contents, statements: Sequence[Statement]) -> set[Statement]:
    """Return the statements of which some version has a record or a reference in common with the file."""
    found = with_marks(contents.marks, statements)
    if contents.records.references.any():
        found.update(statement for statement in statements if _may_share_a_reference(contents, statement))
    return found


def _may_share_a_reference(contents: Contents, statement: Statement) -> bool:
    """Where a statement's references were not stored, an equal Kafka key is the nearest sign of one."""
    if statement.has_references:
        return False
    return bool(np.isin(statement.records.rows["kafka_key"], contents.records.rows["kafka_key"]).any())


@dataclass(frozen=True, eq=False)
class Copy:
    """The result of taking a file for another copy of a version."""

    gaps: Gaps
    """The gaps that stay open, because neither the file nor the version has their records."""
    fills: Mask
    """The file's good records that fill a gap of the version."""
    added: Mask
    """The file's good records that the version has neither as records nor as gaps."""
    added_gaps: int
    """The number of the file's gaps that the version has neither as records nor as gaps."""
    lacked: int
    """The number of the version's records that the file has neither as records nor as gaps."""

    @property
    def is_doubtful(self) -> bool:
        """True if the file and the version differ in more than their gaps."""
        return bool(self.lacked or self.added_gaps or self.added.any())


def as_copy(header: Header, contents: Contents, statement: Statement) -> Copy | None:
    """Take the file for another copy of the current version. Return None if it cannot be one.

    A copy has each of the version's records, or a gap in its place. It may have more only if the version's count was
    never checked, so that the version may have lost records.
    """
    copy = _overlay(contents, statement)
    has_same_stamp = header.loaded_at is not None and header.loaded_at == statement.header.loaded_at
    if copy.is_doubtful and has_same_stamp and contents.size == statement.size:
        copy = _overlay_by_counts(copy, contents, statement)
    if copy.lacked:
        return None
    if not copy.is_doubtful:
        return copy
    if statement.header.is_counted or statement.version.is_vouched_for:
        return None
    # A file that adds what an earlier version had may be that earlier version.
    seen_before = among(fold(contents.records.keys)[copy.added], statement.marks)
    return None if seen_before.any() else copy


def _overlay(contents: Contents, statement: Statement) -> Copy:
    """Lay the file over the current version: match equal records, then records with gaps, then gaps with gaps."""
    current = statement.current_records
    gaps = statement.version.gaps
    places = KeyIndex(current.keys).find(contents.records.keys)
    only_in_file = places < 0
    only_in_version = np.ones(len(current), bool)
    only_in_version[places[~only_in_file]] = False

    candidates = np.column_stack([contents.records.references[only_in_file], contents.amounts[only_in_file]])
    fills = np.zeros(len(only_in_file), bool)
    fills[only_in_file], is_filled = _pair(candidates, gaps)

    is_covered, is_paired = _pair(_as_gaps(current.references[only_in_version]), contents.gaps)
    open_gaps = gaps[~is_filled]
    own_gaps = contents.gaps[~is_paired]
    is_same_gap, _ = _pair(own_gaps, open_gaps)
    return Copy(
        gaps=np.concatenate([open_gaps, own_gaps[~is_same_gap]]),
        fills=fills,
        added=only_in_file & ~fills,
        added_gaps=int((~is_same_gap).sum()),
        lacked=int((~is_covered).sum()),
    )


def _overlay_by_counts(copy: Copy, contents: Contents, statement: Statement) -> Copy:
    """Match a file and a version of the same stamp and size by their counts alone, if a gap has no reference.

    Such a gap can be paired with the wrong record, which leaves the right one without a partner. So it is enough that
    the numbers fit.
    """
    gaps = statement.version.gaps
    only_in_file = copy.fills | copy.added
    left_open = len(gaps) - int(only_in_file.sum())
    has_gap_without_reference = not (references_of(gaps).all() and references_of(contents.gaps).all())
    if left_open < 0 or not has_gap_without_reference:
        return copy
    nothing = np.zeros(len(only_in_file), bool)
    # Nothing shows which gaps stay open, so they are kept as gaps of which nothing is known.
    unknown_gaps = np.zeros((left_open, 2), np.uint64)
    return Copy(unknown_gaps, fills=only_in_file, added=nothing, added_gaps=0, lacked=0)


@dataclass(frozen=True, eq=False)
class Mend:
    """What a file of mended records does to a version."""

    gaps: Gaps
    """The gaps that stay open."""
    fills: Mask
    """The file's good records that fill a gap."""
    corrects: Mask
    """The file's good records that fill no gap, and give new values to a record that was once rejected."""


def as_mend(contents: Contents, statement: Statement, *, has_landed: bool, blind: bool) -> Mend | None:
    """Take the file for a mend. Return None unless it holds only records that were once rejected, and lacks others.

    `has_landed` says that this very file has been entered before. With `blind`, a record may also fill a gap whose
    reference could not be read.
    """
    gaps = statement.version.gaps
    was_damaged = len(gaps) > 0 or len(statement.once_rejected) > 0
    if not was_damaged or not 0 < contents.size < statement.size:
        return None
    records = contents.records
    stands = KeyIndex(statement.current_records.keys).holds(records.keys)
    candidates = np.column_stack([records.references, contents.amounts])

    fills = np.zeros(len(records), bool)
    fills[~stands], is_filled = _pair(candidates[~stands], gaps, blind=blind)
    gaps = gaps[~is_filled]
    if not has_landed:
        # A record that stands already may be the second of two identical ones, if a gap has its reference.
        fills[stands], is_filled = _pair(candidates[stands], gaps, blind=False)
        gaps = gaps[~is_filled]

    was_rejected = among(records.references, statement.once_rejected)
    was_rejected |= among(fold(records.keys), statement.once_rejected)
    own_references = references_of(contents.gaps)
    are_known_gaps = among(own_references[own_references != 0], statement.once_rejected)
    if not (fills | was_rejected).all() or not are_known_gaps.all():
        return None
    return Mend(gaps, fills, corrects=~fills & ~stands)


def in_missing_groups(records: Records, version: Records, *, by_participant: bool) -> Mask:
    """Mark the records of whose type, or of whose participant, a version has none at all."""
    missing: Mask = ~np.isin(records.rows["record_type"], version.rows["record_type"])
    if by_participant:
        missing |= ~np.isin(records.rows["participant"], version.rows["participant"])
    return missing


def has_another_group(contents: Contents, statement: Statement) -> bool:
    """Tell whether a file has new records of a type that the current version lacks altogether.

    Where a version had no sign-on, a participant counts like a type. The answer is no while a gap has no reference,
    since that gap may be such a record, and once an operator has vouched for the version.
    """
    has_gap_without_reference = not references_of(statement.version.gaps).all()
    if has_gap_without_reference or statement.version.is_vouched_for:
        return False
    current = statement.current_records
    others = contents.records[in_missing_groups(contents.records, current, by_participant=statement.lacked_signon)]
    is_known = among(others.references, statement.marks) | among(fold(others.keys), statement.marks)
    return len(others) > 0 and not is_known.any()


def _as_gaps(references: Marks) -> Gaps:
    """Return rows that `_pair` can match by reference alone."""
    return np.column_stack([references, np.zeros_like(references)])


# These bits say which marks of a row are known. A higher value is surer evidence.
_REFERENCE = 2
_AMOUNTS = 1
_KNOWN = (_REFERENCE | _AMOUNTS, _REFERENCE, _AMOUNTS, 0)


def _pair(some: Gaps, others: Gaps, *, blind: bool = True) -> tuple[Mask, Mask]:
    """Pair rows that may be the same record, one to one. Return which rows of each side have found a partner.

    Two rows must agree in their references. If either has none, and `blind` allows it, they must agree in their other
    fields. If those cannot be compared either, nothing speaks against the pair. The surer pairs are made first.
    """
    paired = np.zeros(len(some), bool)
    others_paired = np.zeros(len(others), bool)
    if not len(some) or not len(others):
        return paired, others_paired
    known = _known_in(some)
    others_known = _known_in(others)
    surest_first = sorted(product(_KNOWN, repeat=2), key=lambda both: -(both[0] & both[1]))
    for one, other in surest_first:
        common = one & other
        if not blind and not common & _REFERENCE:
            break
        rows = np.flatnonzero((known == one) & ~paired)
        other_rows = np.flatnonzero((others_known == other) & ~others_paired)
        if len(rows) and len(other_rows):
            values = _evidence(some[rows], common)
            other_values = _evidence(others[other_rows], common)
            paired[rows] = _matched(values, other_values)
            others_paired[other_rows] = _matched(other_values, values)
    return paired, others_paired


def _known_in(rows: Gaps) -> Marks:
    """Return, for each row, the bits of the marks that it has."""
    known: Marks = _REFERENCE * (references_of(rows) != 0) + _AMOUNTS * (rows[:, 1] != 0)
    return known


def _evidence(rows: Gaps, common: int) -> Marks:
    """Return the marks to compare, when the bits in `common` are known on both sides. Zeros match anything."""
    if common & _REFERENCE:
        return references_of(rows)
    if common & _AMOUNTS:
        return rows[:, 1]
    return np.zeros(len(rows), np.uint64)


def _matched(values: Marks, others: Marks) -> Mask:
    """Of equal values, choose the first ones, as many as `others` has of that value."""
    order = np.argsort(values, kind="stable")
    values = values[order]
    others = np.sort(others)
    equal_before = np.arange(len(values)) - values.searchsorted(values)
    available = others.searchsorted(values, side="right") - others.searchsorted(values)
    chosen = np.zeros(len(values), bool)
    chosen[order] = equal_before < available
    return chosen
