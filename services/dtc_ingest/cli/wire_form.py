"""The flags that choose the wire form of a file that `sample` or `encode` writes."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from dtc_ingest.cli.files import is_standard_output
from dtc_ingest.encoder.form import Blanks, CcfCounts, Encoding, LengthWord, LineEnd, SecurityRecord, WireForm
from dtc_ingest.errors import UserError
from dtc_ingest.events import Envelope, Framing
from dtc_ingest.policy import Codepage


def _framing_flag(help: str, *names: str) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Encoding and framing")


def _envelope_flag(help: str, *names: str) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Envelope")


def form_options(
    encoding: Annotated[Encoding, _framing_flag("The character set.")] = "ascii",
    codepage: Annotated[Codepage, _framing_flag("The code page, for EBCDIC.")] = "cp037",
    bom: Annotated[bool, _framing_flag("Start UTF-8 with a byte-order mark.", "--bom")] = False,
    framing: Annotated[Framing, _framing_flag("Fixed-length records, lines, or IBM's length words.")] = "lines",
    length_word: Annotated[
        LengthWord, _framing_flag("An RDW's byte order, and the half that holds the length. IBM's is big-first.")
    ] = "big-first",
    word_counts_itself: Annotated[
        bool, _framing_flag("An RDW's length includes its own 4 bytes, as IBM's does.")
    ] = True,
    zero_fill: Annotated[
        bool, _framing_flag("After length words, fill the last 512 bytes with zeros.", "--zero-fill")
    ] = False,
    width: Annotated[
        int | None, _framing_flag("Pad fixed-length records to this length, as a wider data set does.")
    ] = None,
    line_end: Annotated[LineEnd, _framing_flag("What ends a line.")] = "lf",
    blanks: Annotated[Blanks, _framing_flag("What becomes of the blanks at a record's end.")] = "kept",
    empty_lines: Annotated[bool, _framing_flag("Put an empty line round every record.", "--empty-lines")] = False,
    last_line_end: Annotated[
        bool | None, _framing_flag("End the file with a line end. By default on for lines.")
    ] = None,
    eof_mark: Annotated[bool, _framing_flag("End the file with 0x1A, as DOS did.", "--eof-mark")] = False,
    form_feed: Annotated[bool, _framing_flag("Put a form feed after each transmission.", "--form-feed")] = False,
    gzip: Annotated[bool, _framing_flag("Compress the file.", "--gzip")] = False,
    envelope: Annotated[
        Envelope | None, _envelope_flag("By default icm for CMR and BMA, and ccf2 for the rest.")
    ] = None,
    short_envelope: Annotated[
        bool, _envelope_flag("Do not pad headers and trailers to a detail's length.", "--short-envelope")
    ] = False,
    long_signon: Annotated[bool, _envelope_flag("Use FTP's 8-byte sign-on in CCF-II.", "--long-signon")] = False,
    trl: Annotated[bool, _envelope_flag("Spell the CCF-II trailer TRL, not TLR.", "--trl")] = False,
    sequence_numbers: Annotated[bool, _envelope_flag("End CCF-II records with 000000 and 999999.")] = True,
    header_filler: Annotated[
        bool, _envelope_flag("Put text in the CCF-II filler and sequence number, as DTC may.", "--header-filler")
    ] = False,
    ccf_counts: Annotated[
        CcfCounts | None,
        _envelope_flag(
            "A CCF header's counts: as sent, in digits, translated, or translated with line ends among them."
        ),
    ] = None,
    padded: Annotated[bool, _envelope_flag("Pad CMOPTS details to 80 bytes.", "--padded")] = False,
    cards: Annotated[bool, _envelope_flag("Cut each detail into 80-byte cards.", "--cards")] = False,
    security_record: Annotated[
        SecurityRecord | None, _envelope_flag("Start CMR or BMA with a made-up password.")
    ] = None,
    reply: Annotated[bool, _envelope_flag("Write DTC's reply to a CMR or BMA file of bad records.", "--reply")] = False,
    reply_summary: Annotated[bool, _envelope_flag("Start the reply with a summary record.", "--reply-summary")] = False,
    reply_status: Annotated[
        str | None, _envelope_flag("Wrap the reply in CTL and ADT, with a status such as 010 or 555.")
    ] = None,
    reply_error: Annotated[
        str | None, _envelope_flag("Reply with only an ERR record, with a code such as 222.")
    ] = None,
    routing_prefix: Annotated[
        bool, _envelope_flag("Start each returned record with DTC's 20 bytes of routing.", "--routing-prefix")
    ] = False,
) -> WireForm:
    return WireForm(**locals())


def refuse_binary_on_terminal(output: Path | None, form: WireForm, accents: bool = False) -> None:
    if is_standard_output(output) and sys.stdout.isatty() and not _is_plain_text(form, accents):
        raise UserError("this wire form is binary, and would garble the terminal. Use --output FILE or a pipe.", 2)


def _is_plain_text(form: WireForm, accents: bool) -> bool:
    """Tell whether a UTF-8 terminal can show a file of this form."""
    is_ascii = form.encoding in ("ascii", "cp1252") and not accents
    is_valid_utf8 = form.encoding == "utf-8" or is_ascii
    is_binary = form.gzip or form.has_length_words or form.envelope == "ccf"
    has_controls = form.blanks == "low-values" or form.line_end == "nel" or form.eof_mark or form.form_feed
    return is_valid_utf8 and not is_binary and not has_controls
