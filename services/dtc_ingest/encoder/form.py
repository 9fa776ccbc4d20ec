"""The ways in which the same records can be put on the wire, and which of them go together."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from dtc_ingest.dtc.envelopes import CARD, LONGEST_HEADER
from dtc_ingest.dtc.icm import REPLY_AREA
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.errors import UserError
from dtc_ingest.events import Envelope, Framing
from dtc_ingest.policy import Codepage

Encoding = Literal["ascii", "ebcdic", "utf-8", "cp1252", "utf-16", "utf-16be"]
LineEnd = Literal["lf", "crlf", "cr", "nel"]
Blanks = Literal["kept", "stripped", "added", "low-values"]
CcfCounts = Literal["binary", "digits", "text-mode", "text-mode-lines"]
LengthWord = Literal["big-first", "big-last", "little-first", "little-last"]
SecurityRecord = Literal["PSW", "PASSWD"]

_WIDEST = 32_760
"""The longest record that an IBM data set can have."""

_Rule = tuple[object, object, str]
"""A rule on a wire form: whether it applies, whether it holds, and the message if it applies and does not hold."""


@dataclass(frozen=True)
class WireForm:
    """How records are written as bytes. By default, as ASCII lines in the function's usual envelope.

    Each field is the `sample` flag of the same name.
    """

    encoding: Encoding = "ascii"
    codepage: Codepage = "cp037"
    bom: bool = False
    """Start UTF-8 with a byte-order mark. UTF-16 always has one."""
    framing: Framing = "lines"
    length_word: LengthWord = "big-first"
    """An RDW's byte order, and which half holds the length. IBM's is the default."""
    word_counts_itself: bool = True
    zero_fill: bool = False
    """After length words, fill the file's last 512-byte block with zeros."""
    width: int | None = None
    """Pad every record with blanks to this length, as a wider data set does."""
    line_end: LineEnd = "lf"
    blanks: Blanks = "kept"
    """What becomes of the blanks at a record's end."""
    empty_lines: bool = False
    last_line_end: bool | None = None
    """Whether a line end follows the last record. By default it does in lines, and not otherwise."""
    eof_mark: bool = False
    form_feed: bool = False
    """Write a form feed after each transmission."""
    envelope: Envelope | None = None
    """The envelope. By default it is `icm` for CMR and BMA, and `ccf2` for DTC's files."""
    short_envelope: bool = False
    """Make CCF-II and security records 80 bytes long, and end an ICM trailer with its last field."""
    long_signon: bool = False
    trl: bool = False
    """Start the CCF-II trailer with `TRL` in place of `TLR`."""
    sequence_numbers: bool = True
    header_filler: bool = False
    """Put text in the CCF-II filler and sequence number, as DTC's guides since 2014 allow."""
    ccf_counts: CcfCounts | None = None
    """The form of a CCF header's counts. By default binary, or `text-mode` in Unicode."""
    padded: bool = False
    """Pad each detail to its guide's second length, as CMOPTS allows."""
    cards: bool = False
    """Cut each detail into 80-byte cards."""
    security_record: SecurityRecord | None = None
    reply: bool = False
    """Write DTC's reply to the records, in place of the file that is sent to DTC."""
    reply_summary: bool = False
    reply_status: str | None = None
    """Wrap the reply in `CTL` and `ADT` with this status. Above 099 the file comes back as sent, trailer and all."""
    reply_error: str | None = None
    """Make the reply a single `ERR` record with this code."""
    routing_prefix: bool = False
    gzip: bool = False

    @property
    def is_unicode(self) -> bool:
        return self.encoding.startswith("utf")

    @property
    def returns_records(self) -> bool:
        """Whether this is a reply that has nothing but returned records, and so needs at least one."""
        return self.reply and not (self.reply_summary or self.reply_status or self.reply_error)

    @property
    def has_length_words(self) -> bool:
        return self.framing in ("rdw", "bdw")

    def envelope_for(self, guide: Guide) -> Envelope:
        """Return the envelope that was asked for, or else the usual one for this guide."""
        if self.envelope:
            return self.envelope
        if self.reply:
            return "none"
        return "icm" if guide.to_dtc else "ccf2"

    def conflict(self, guide: Guide) -> str | None:
        """Return the reason why this guide's records cannot be written in this form. None if they can."""
        rules = (
            *self._encoding_rules(),
            *self._framing_rules(guide),
            *self._envelope_rules(guide),
            *self._reply_rules(),
        )
        return next((message for applies, holds, message in rules if applies and not holds), None)

    def check(self, guide: Guide) -> None:
        """Raise UserError if this guide's records cannot be written in this form."""
        if conflict := self.conflict(guide):
            raise UserError(conflict, status=2)

    def _encoding_rules(self) -> Iterator[_Rule]:
        ebcdic = self.encoding == "ebcdic"
        yield self.codepage != "cp037", ebcdic, "--codepage needs --encoding ebcdic."
        yield self.bom, self.is_unicode, "--bom needs --encoding utf-8."
        yield self.line_end == "nel", ebcdic or self.is_unicode, "--line-end nel needs EBCDIC, UTF-8 or UTF-16."
        yield (
            self.has_length_words,
            not self.bom and not self.encoding.startswith("utf-16"),
            f"--framing {self.framing} starts with a length word, so it cannot have a byte-order mark or be UTF-16.",
        )
        yield (
            self.ccf_counts == "binary",
            not self.is_unicode,
            "Unicode cannot hold --ccf-counts binary. Try text-mode.",
        )
        yield (
            self.ccf_counts in ("text-mode", "text-mode-lines"),
            not ebcdic,
            f"--ccf-counts {self.ccf_counts} is what becomes of a file that is translated out of EBCDIC."
            " Choose another --encoding.",
        )

    def _framing_rules(self, guide: Guide) -> Iterator[_Rule]:
        lines = self.framing == "lines"
        yield self.line_end != "lf", lines or self.last_line_end, "--line-end needs --framing lines."
        yield self.blanks == "stripped", self.framing != "fixed", "--framing fixed cannot have --blanks stripped."
        yield self.blanks == "added", lines, "--blanks added needs --framing lines."
        yield self.empty_lines, lines, "--empty-lines needs --framing lines."
        yield self.ccf_counts == "text-mode-lines", lines, "--ccf-counts text-mode-lines needs --framing lines."
        yield self.empty_lines, not self.cards, "With --cards an empty line is a card. Leave out --empty-lines."
        yield (
            self.eof_mark or self.form_feed or self.last_line_end,
            not self.has_length_words,
            f"Nothing may follow the last record of --framing {self.framing}: no --eof-mark, no --last-line-end.",
        )
        other_word = self.length_word != "big-first" or not self.word_counts_itself
        yield other_word, self.framing == "rdw", "Only --framing rdw can have another length word than IBM's."
        yield self.zero_fill, self.has_length_words, "--zero-fill needs --framing rdw or bdw."
        yield (
            self.zero_fill and self.blanks == "low-values",
            self.envelope_for(guide) in ("icm", "ccf2"),
            "With no trailer, --zero-fill cannot be told from --blanks low-values in the last record.",
        )
        longest_detail = guide.lengths[-1] + (REPLY_AREA if self.reply else 0)
        longest = max(longest_detail, LONGEST_HEADER)
        is_valid_width = longest < (self.width or 0) <= _WIDEST
        yield self.width is not None, is_valid_width, f"--width takes {longest + 1} to {_WIDEST}."
        yield (
            self.width,
            self.framing == "fixed" and not (self.cards or self.short_envelope or self.padded or self.routing_prefix),
            "--width needs --framing fixed, and none of --cards, --short-envelope, --padded and --routing-prefix.",
        )
        yield (
            guide.binary_spans,
            self.encoding == "ebcdic" and not lines and self.blanks == "kept" and not self.cards,
            "Packed and binary fields need --encoding ebcdic, --framing fixed, rdw or bdw, and whole records.",
        )

    def _reply_rules(self) -> Iterator[_Rule]:
        for given, flag in (
            (self.reply_summary, "--reply-summary"),
            (self.reply_status, "--reply-status"),
            (self.reply_error, "--reply-error"),
            (self.routing_prefix, "--routing-prefix"),
        ):
            yield given, self.reply, f"{flag} needs --reply."
        for code, flag in ((self.reply_status, "--reply-status"), (self.reply_error, "--reply-error")):
            yield code is not None, re.fullmatch("[0-9]{3}", code or ""), f"{flag} takes three digits."
        yield self.reply_error, not (self.reply_status or self.reply_summary), "A --reply-error stands alone."

    def _envelope_rules(self, guide: Guide) -> Iterator[_Rule]:
        envelope = self.envelope_for(guide)
        names = " and ".join(guide.functions)
        possible = ("icm", "none") if guide.to_dtc else ("ccf2", "ccf", "none")
        yield True, envelope in possible, f"--envelope {envelope} is not for {names}. Choose {' or '.join(possible)}."
        for given, flag in ((self.security_record, "--security-record"), (self.reply, "--reply")):
            yield given, guide.to_dtc, f"{flag} is for CMR and BMA, which go to DTC, not for {names}."
        yield self.reply, envelope == "none", "A --reply has no trailer. Leave out --envelope."
        for given, flag in (
            (self.long_signon, "--long-signon"),
            (self.trl, "--trl"),
            (not self.sequence_numbers, "--no-sequence-numbers"),
            (self.header_filler, "--header-filler"),
            (self.cards, "--cards"),
        ):
            yield given, envelope == "ccf2", f"{flag} needs a CCF-II envelope, which only DTC's own files can have."
        yield self.ccf_counts, envelope == "ccf", "--ccf-counts needs --envelope ccf."
        yield (
            self.short_envelope,
            envelope in ("ccf2", "icm") or self.security_record or self.reply_status or self.reply_error,
            "--short-envelope needs --envelope ccf2 or icm.",
        )
        yield self.padded, guide.padded_length, f"--padded is for CMOPTS, not for {names}."
        yield self.cards, guide.length > CARD, f"A {names} record fits on one card. Use --padded, not --cards."
