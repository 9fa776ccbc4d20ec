"""Puts a header and a trailer around detail records. The result is text, with one string for each record or card."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time

from dtc_ingest.dtc.envelopes import CARD, cards_for
from dtc_ingest.dtc.icm import REPLY_AREA, REPLY_MARK
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.dtc.registry import BUILT_IN, Registry
from dtc_ingest.dtc.reply import Reply
from dtc_ingest.encoder.characters import ccf_counts
from dtc_ingest.encoder.form import WireForm
from dtc_ingest.errors import UserError
from dtc_ingest.events import Environment

BUSINESS_DATE = date(2026, 11, 25)
"""The default business date, a Wednesday on which DTC is open."""
SIGNON = "4821"
PASSWORD = "S4MPL3PW"

_DEFAULT_SENDER = "00004821"
_SIGNON_WIDTH = 4
_LONG_SIGNON_WIDTH = 8
_FILLER_WIDTH = 15
"""The number of columns between a CCF-II header's counts and its sequence number."""
_DEFAULT_REPLY_CODES = "AAAA9AAA"


@dataclass(frozen=True)
class Draft:
    """One transmission's content, before it is given a wire form."""

    function: str
    details: Sequence[str]
    business_date: date = BUSINESS_DATE
    environment: Environment = "production"
    """The production/test indicator for the ICM trailer. Each detail carries its own."""
    registry: Registry = BUILT_IN
    signon: str = SIGNON
    loaded_at: datetime | None = None
    """The header's spool date and load time, in New York. By default, when the file is due on its business date."""

    @property
    def guide(self) -> Guide:
        return known_guide(self.function, self.registry)


def known_guide(function: str, registry: Registry = BUILT_IN) -> Guide:
    """Return a function's guide. Raises UserError if there is no such function."""
    if guide := registry.guide_of(function):
        return guide
    raise UserError(f"{function!r} is not a DTC function. These are: {', '.join(registry.functions)}.", status=2)


def enveloped(draft: Draft, form: WireForm) -> Iterator[str]:
    """Yield all records of a transmission: its details, in the envelope that the form asks for."""
    guide = draft.guide
    envelope = form.envelope_for(draft.guide)
    length = guide.lengths[-1] if form.padded else guide.length
    details: Iterable[str] = (detail.ljust(length) for detail in draft.details) if form.padded else draft.details
    if form.blanks == "low-values":
        details = (detail.rstrip(" ").ljust(len(detail), "\0") for detail in details)
    if form.security_record:
        yield _security_record(draft, form)
    if form.reply:
        yield from _reply(draft, details, form)
    elif envelope == "ccf":
        header = _common_fields(draft) + ccf_counts(length, len(draft.details), form)
        yield header.ljust(length)
        yield from details
    elif envelope == "ccf2":
        yield _ccf2_record("HDR", "000000", draft, length, form)
        yield from _cards(details, length) if form.cards else details
        yield _ccf2_record("TRL" if form.trl else "TLR", "999999", draft, length, form)
    elif envelope == "icm" and guide.trailer:
        yield from _with_trailer(draft, details, guide.trailer, form)
    else:
        yield from details


def _common_fields(draft: Draft) -> str:
    """Return the fields that CCF and CCF-II share: function requested and created, both dates, and load time."""
    function = draft.function.upper()
    due = draft.guide.due.get(function, time(12))
    loaded_at = draft.loaded_at or datetime.combine(draft.business_date, due)
    return f"{function:6}{function:6}{draft.business_date:%m/%d/%y}{loaded_at:%m/%d/%y%H:%M:%S}"


def _cards(details: Iterable[str], length: int) -> Iterator[str]:
    """Cut each detail into 80-byte cards."""
    for detail in details:
        yield from (detail[start : start + CARD].ljust(CARD) for start in range(0, length, CARD))


def _ccf2_record(word: str, sequence: str, draft: Draft, length: int, form: WireForm) -> str:
    """Return a CCF-II header or trailer that starts with this word, for details of this length."""
    signon = draft.signon.zfill(_LONG_SIGNON_WIDTH if form.long_signon else _SIGNON_WIDTH)
    cards = cards_for(length) if form.cards else 1
    counts = f"{length:04}{len(draft.details):08}{cards:04}"
    text = word + signon + _common_fields(draft) + counts
    if form.header_filler:
        text += f"JOB{word}01 STEP020 V2R5".ljust(_FILLER_WIDTH + len(sequence), "0")
    elif form.sequence_numbers:
        text += " " * _FILLER_WIDTH + sequence
    is_card_sized = form.short_envelope or form.cards or len(text) > length
    if is_card_sized:
        return text.ljust(CARD + len(signon) - _SIGNON_WIDTH)
    return text.ljust(length)


def _with_trailer(draft: Draft, details: Iterable[str], trailer: Layout, form: WireForm) -> Iterator[str]:
    """Yield the details, and then an ICM trailer with their count, their dollar total and their first sender."""
    guide = draft.guide
    layout = guide.layouts[0]
    sender = ""
    cents = 0
    for detail in details:
        sender = sender or detail[layout[guide.sender].span].strip(" \0")
        cents += sum(_cents(detail[layout[key].span]) for key in guide.dollar_total)
        yield detail
    total_fits = cents < 10 ** trailer["dollar_total"].kind.width
    text = trailer.write(
        {
            "environment": draft.environment,
            "record_count": len(draft.details),
            "quantity_total": 0,
            "dollar_total": cents if total_fits else 0,  # Zero means "not applicable".
            guide.sender: sender or _DEFAULT_SENDER,
        }
    )
    yield text[: trailer.used_length] if form.short_envelope else text.ljust(guide.length)


def _cents(text: str) -> int:
    """Return the amount in a field's text. It is zero if the text is not digits, or is BMA's run of nines."""
    is_digits = text.isascii() and text.isdigit()
    is_nines = text[0:1] in "09" and not text[1:].strip("9")
    return int(text) if is_digits and not is_nines else 0


def _security_record(draft: Draft, form: WireForm) -> str:
    text = f"{form.security_record}{draft.signon}  {PASSWORD}{draft.function.upper():6}0001"
    return text.ljust(CARD if form.short_envelope else draft.guide.length)


def _reply(draft: Draft, details: Iterable[str], form: WireForm) -> Iterator[str]:
    """Yield the records of DTC's reply: an `ERR` record alone, or the returned records with any around them."""
    function = draft.function.upper()
    length = draft.guide.length + REPLY_AREA
    wrapper_length = CARD if form.short_envelope else length + len(_routing_prefix(0, form))
    start = f"    {draft.signon}{'':8}{draft.business_date:%m%d%y}{function:6}001"
    if form.reply_error:
        yield f"ERR{start}  {form.reply_error}{'':17}NOT ACCEPTED".ljust(wrapper_length)
        return
    indicator = draft.environment[0].upper()
    if form.reply_status:
        counts = f"{len(draft.details) % 10**5:05}140000140005"
        yield f"CTL{start} {indicator}{form.reply_status}{counts}".ljust(wrapper_length)
    if form.reply_summary:
        # DTC does not publish this record's layout. All that matters is that it is neither a detail nor a trailer.
        yield f"*{indicator}{function[:3]}SUM0101{'':14}{len(draft.details):07}".ljust(length)
    for number, record in enumerate(_returned(draft, details, form), 1):
        yield _routing_prefix(number, form) + record.ljust(length)
    if form.reply_status:
        yield f"ADT    {draft.signon}{function:6}001  {0:05}  {0:013}".ljust(wrapper_length)


def _returned(draft: Draft, details: Iterable[str], form: WireForm) -> Iterator[str]:
    """Yield the records that DTC sends back: the file as it was sent if DTC refuses it, or else the marked details.

    A detail may carry its error codes after its last column. A detail without any gets the default pair.
    """
    length = draft.guide.length
    trailer = draft.guide.trailer
    if trailer and Reply(form.reply_status).refuses_file:
        if draft.details:
            yield from _with_trailer(draft, (detail[:length] for detail in details), trailer, form)
        return
    for detail in details:
        marked = REPLY_MARK + detail[1:length]
        codes = detail[length:] or _DEFAULT_REPLY_CODES
        yield marked.ljust(length) + codes


def _routing_prefix(number: int, form: WireForm) -> str:
    return f" R {SIGNON:0>10} {number % 10**6:06}" if form.routing_prefix else ""
