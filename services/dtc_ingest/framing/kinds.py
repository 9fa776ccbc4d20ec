"""Tells what a record is from its first characters: part of an envelope, a password, or some guide's detail."""

import re
from collections.abc import Iterator
from functools import cache

from dtc_ingest.dtc.envelopes import HEADERS, LONGEST_HEADER, Header, RecordKind
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.framing.records import SECURITY_WORDS, Records


class Recognizer:
    """Recognizes the records of all the guides in a registry."""

    def __init__(self, registry: Registry) -> None:
        self.registry = registry
        self.to_dtc = [guide for guide in registry.guides if guide.to_dtc]
        functions = [name.ljust(6) for guide in registry.guides if not guide.to_dtc for name in guide.functions]
        trailers = [guide.trailer.name for guide in self.to_dtc if guide.trailer]

        # The patterns of `RecordKind` have these placeholders, since layout files can add functions.
        placeholders = {
            "<sign-on>": [".{4}", ".{8}"],
            "<from-dtc>": functions,
            "<to-dtc>": [guide.functions[0][:3] for guide in self.to_dtc],
            "<trailer>": trailers,
        }
        any_kind = "|".join(f"(?P<{kind.name}>{kind.value})" for kind in RecordKind)
        for placeholder, alternatives in placeholders.items():
            any_kind = any_kind.replace(placeholder, f"(?:{'|'.join(alternatives)})")
        self.match = re.compile(any_kind.encode(), re.DOTALL).match

        self.find_header = re.compile(rb"(?:%b)(?:\d\d/\d\d/\d\d){2}" % "|".join(functions).encode()).search
        """Finds a header at any offset, by its function's name and its dates."""

        words_at = {0: ["HDR", "TLR", "TRL", "CTL", "ERR", "ADT", *functions], 2: trailers, 6: functions, 14: ["/"]}
        self._envelope_words = {offset: tuple(map(str.encode, words)) for offset, words in words_at.items()}
        """By offset, the words of which every envelope record has at least one."""

    def kind_at(self, data: bytes, start: int, end: int) -> RecordKind | None:
        """Return the kind of this record if it is an envelope or security record, and None otherwise."""
        match = self.match(data, start, end)
        return RecordKind[match.lastgroup] if match and match.lastgroup else None

    def header_at(self, data: bytes, start: int, end: int) -> Header | None:
        """Read this record if it is a CCF header, an `HDR` or a `TLR`."""
        kind = self.kind_at(data, start, end)
        if kind not in (*HEADERS, RecordKind.CCF2_TRAILER):
            return None
        return Header.read(kind, self.registry, data[start : min(end, start + LONGEST_HEADER)])

    def guide_at(self, data: bytes, start: int, end: int) -> Guide | None:
        """Return the guide whose details look like this record, if there is one."""
        return next((guide for guide in self.registry.guides if guide.shape.match(data, start, end)), None)

    def opens_file(self, data: bytes, start: int, end: int) -> bool:
        """Tell whether this could be the first record of a transmission that follows another."""
        return bool(self.kind_at(data, start, end)) or self.guide_at(data, start, end) in self.to_dtc

    def envelope_rows(self, records: Records) -> Iterator[tuple[int, RecordKind]]:
        """Yield the row and kind of each envelope record, in order. A quick search first rules out most details."""
        for row, span in records.suspects(self._envelope_words):
            kind = self.kind_at(records.data, *span)
            if kind and kind is not RecordKind.SECURITY:
                yield row, kind

    def rows_before_rates(self, records: Records) -> int:
        """Count the rows before the first that belongs in a rate file: a detail, its trailer or its password."""
        types = tuple(layout.name.encode() for guide in self.to_dtc for layout in guide.layouts)
        for row, span in records.suspects({0: SECURITY_WORDS, 2: types}):
            guide = self.guide_at(records.data, *span)
            if guide in self.to_dtc or (guide is None and records.data.startswith(SECURITY_WORDS, *span)):
                return row
        return len(records)

    def likeliest_guide(self, records: Records) -> Guide | None:
        """Return the guide that most of a sample looks like. In a tie, the first in the registry wins."""
        sampled = [self.guide_at(records.data, *span) for span in records.sample()]
        votes = [guide for guide in sampled if guide]
        return max(self.registry.guides, key=votes.count) if votes else None


recognizer = cache(Recognizer)
