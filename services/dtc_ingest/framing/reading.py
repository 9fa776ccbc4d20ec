"""Defines what every framing is given, a `Source`, and what it proposes, a `Reading`."""

import re

from msgspec import Struct

from dtc_ingest.dtc.envelopes import Header, RecordKind
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.events import Framing
from dtc_ingest.framing.encoding import Charset, text_span, transcode
from dtc_ingest.framing.kinds import Recognizer, recognizer
from dtc_ingest.framing.records import END_MARKS, LINE_END, Records
from dtc_ingest.policy import Policy

_SEAM = re.compile(rb"(?:[%b]|\xef\xbb\xbf|%b)*" % (END_MARKS, LINE_END.pattern))


class Source(Struct, frozen=True):
    """A file to be framed, with everything that is known before its framing is."""

    payload: bytes
    data: bytes
    """The payload, transcoded to ASCII-like bytes. Its text lies between `start` and `end`."""
    start: int
    end: int
    charset: Charset
    policy: Policy
    kinds: Recognizer
    hinted: Guide | None
    """The guide of the function that the caller named, if any."""

    @classmethod
    def of(cls, payload: bytes, policy: Policy, hinted: Guide | None = None) -> "Source":
        data, charset = transcode(payload, policy.codepage, hinted)
        return cls(payload, data, *text_span(data, charset), charset, policy, recognizer(policy.registry), hinted)

    def kind_at(self, at: int) -> RecordKind | None:
        return self.kinds.kind_at(self.data, at, self.end)

    def header_at(self, at: int) -> Header | None:
        return self.kinds.header_at(self.data, at, self.end)

    def starts_record(self, at: int) -> bool:
        """Tell whether an envelope record, a security record or some guide's detail starts here."""
        return bool(self.kind_at(at) or self.kinds.guide_at(self.data, at, self.end))

    def opens_file(self, at: int) -> bool:
        """Tell whether another transmission could start here, after any seam."""
        return self.kinds.opens_file(self.data, self.past_seam(at), self.end)

    def past_seam(self, at: int) -> int:
        """Return the offset after what joining two files leaves here: marks, line ends and a byte-order mark."""
        seam = _SEAM.match(self.data, at, self.end) if at < self.end else None
        return seam.end() if seam else at


class Reading(Struct, frozen=True):
    """One way of cutting a file into records."""

    framing: Framing
    records: Records
    has_leftover: bool = False
    """True if the last of `records` is no record, but the bytes from where the framing broke down to the end."""
    unterminated: bool = False
    """True if the last line has no line end."""
