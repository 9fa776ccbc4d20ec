"""Every rule that can produce a finding, with its severity and codes. A field's own codes are in its layout."""

from dataclasses import dataclass
from typing import Literal

from dtc_ingest.events import Finding

Scope = Literal["record", "transmission"]
Severity = Literal["error", "warning"]
Source = Literal["guide", "icm", "local"]


@dataclass(frozen=True)
class Rule:
    name: str
    scope: Scope
    severity: Severity
    movable: bool
    """Whether `--reject-on` and `--warn-on` may change the severity."""
    field_code: str | None
    """The ICM field code. None if the field at fault supplies the code."""
    message_code: str
    meaning: str


def _rules(scope: Scope, severity: Severity, *rows: tuple[str, str, str]) -> dict[str, Rule]:
    """Make rules from rows of (name, codes, meaning), and return them by name.

    A `~` before the name marks a movable rule. The codes are a message code, with or without a field code before it.
    """
    rules = {}
    for marked_name, codes, meaning in rows:
        name = marked_name.removeprefix("~")
        movable = marked_name.startswith("~")
        field_code, _, message_code = codes.rpartition(" ")
        rules[name] = Rule(name, scope, severity, movable, field_code or None, message_code, meaning)
    return rules


RULES = {
    **_rules(
        "record",
        "error",
        ("required", "9AA5", "A field that must have a value has none."),
        ("not_numeric", "9AAF", "A number, or an identifier of digits, holds other characters."),
        ("invalid_date", "9AAJ", "A date is not a day of the calendar in the field's format."),
        ("not_allowed", "9AAE", "A coded field holds a value that its guide does not list."),
        ("bad_format", "9AAI", "A CUSIP, an addressee or a written decimal is malformed."),
        ("record_type", "AAAA 9AAA", "The record is not of this function's type."),
        ("wrong_environment", "AAAI 9AAE", "The production/test indicator is not the `--environment` served."),
        ("~cusip_check_digit", "GAAF 9AAP", "The CUSIP's ninth character does not match the first eight."),
        ("record_length", "AZZZ 9AAI", "The record has gained or lost characters, so no column can be trusted."),
        ("accrual_order", "FAAX 9AAA", "The accrual period ends before it starts."),
        ("~total_mismatch", "9AAA", "An adjustment's total is not its principal plus its interest."),
        ("dtc_reply", "9AAA", "DTC returned the record. The finding carries DTC's own pair of codes."),
    ),
    **_rules(
        "record",
        "warning",
        ("~ambiguous_scale", "9AAI", "A CMR character field has digits and no point, so its value is null."),
        ("~aba_check_digit", "9AAA", "The routing number fails its checksum."),
        ("~distribution_dates", "9AAA", "BMA has only the pair of dates that its distribution type does not suggest."),
        ("~accrual_days_mismatch", "9AAA", "The accrual days are over a day from both the actual and 30/360 count."),
        ("~factor_rate_mismatch", "9AAA", "The principal rate is over 0.001 from the fall in the factor times 1000."),
        ("~transfer_dates", "9AAA", "A transfer's dates contradict its being made or missed."),
        ("~cusip_wrapper", "9AAA", "A transfer's CUSIP does not stand between `00` and `0`."),
        ("~uncertain_columns", "AZZZ 9AAI", "A UTF-8 line's length fits columns in neither characters nor bytes."),
    ),
    **_rules(
        "transmission",
        "error",
        ("empty", "XFIL 9AAA", "The message holds no records."),
        ("unrecognized", "XFIL 9AAA", "The message is not a DTC file, or is a broken gzip."),
        ("framing", "XFIL 9AAA", "The payload does not divide into whole records, or its last is cut short."),
        ("too_large", "XFIL 9AAA", "The message is over a limit, such as `--max-bytes` or `--max-rejected`."),
        ("missing_parts", "XFIL 9AAA", "A part of a large file has expired or does not match its manifest."),
        ("block_too_long", "XFIL 9AAA", "A BMA1 block has more than 10 details."),
        ("invalid_header", "XHDR 9AAA", "The header cannot be read, or there is a `TLR` and no `HDR`."),
        ("record_count", "AAAC 9AAA", "The declared count is not the number of details. `XHDR` for a CCF header."),
        ("~count_unverified", "XHDR 9AAA", "A CCF header's binary counts are garbled, so the count cannot be checked."),
        ("missing_trailer", "AAAC 9AAA", "The trailer is missing: the file may be cut short."),
        ("invalid_trailer", "AAAC 9AAA", "The trailer has a bad field, or disagrees with its header."),
        ("no_details", "AAAC 9AAA", "A CMR transmission has only a trailer."),
        ("~trailer_totals", "AAAC 9AAA", "BMA's dollar total is neither zero nor the principal plus the interest."),
        ("~count_includes_envelope", "AAAC 9AAA", "A CMOPTS count is two more than the details."),
        ("~possible_repeat", "XFIL 9AAA", "Its records may have been published already. Use `--repairs` or `--force`."),
        ("invalid_function", "JAAA 9AAA", "The function named for the file is unknown, or is of another guide."),
        ("quiesced", "JAAA 9ABJ", "The function is listed in `--quiesce`."),
        ("internal_error", "XFIL 9AAA", "A bug stopped the decoding. Nothing of the message was published."),
        ("skipped", "XFIL 9AAA", "An operator named the message in `--skip`, so it was not read."),
        ("replay_refused", "XFIL 9AAA", "The ledger no longer knows which records were published."),
        ("repair_refused", "XFIL 9AAA", "`--repairs` names a transmission that is unknown, or is of another guide."),
        ("layout_changed", "XFIL 9AAA", "A file that it could repeat was read by another version of its layout."),
    ),
    **_rules(
        "transmission",
        "warning",
        ("~past_cutoff", "AAAA 9AAL", "CMR or BMA came outside 07:00 to 20:00 in New York, or when DTC is closed."),
        ("~trailer_sender", "AAAC 9AAA", "The trailer's routing number or agent id is that of no detail."),
        ("~totals_unverified", "AAAC 9AAA", "The trailer has a total that no guide defines, so it was not checked."),
        (
            "~unterminated",
            "XFIL 9AAA",
            "There is no trailer or last line end. The last line is short, but may be whole.",
        ),
        ("not_restated", "XFIL 9AAA", "Earlier events may be wrong now, and to withdraw them would be a guess."),
        ("reply_summary", "AAAA 9AAA", "One record of DTC's reply was taken for its summary total record."),
        ("unkeyed", "XFIL 9AAA", "The message has no key, and the landing topic has several partitions."),
        ("bad_hint", "XFIL 9AAA", "A message header that cannot be read, or a future time, was ignored."),
    ),
}

DTC_ONLY = {
    "JAAA 9AAL": "The function's cut-off time had passed.",
    "AZZZ 9AA6": "DTC took the record for a duplicate of one that it already has.",
    "AAAI 9ABC": "DTC does not accept the record's production/test indicator.",
    "GAAF 9ABE": "The CUSIP was not entered.",
}
"""The pairs of codes from DTC's other guides that a reply may hold, and that no rule here produces."""


class Mismatch(Finding, frozen=True, gc=False):
    """A finding that also holds what was expected and what was found. Only reports use it: events hold `Finding`."""

    expected: str = ""
    found: str = ""


def finding(rule: str, message: str, field_code: str | None = None) -> Finding:
    """Make a finding that is not about any one field."""
    entry = RULES[rule]
    return Finding(rule, field_code or entry.field_code or "XFIL", entry.message_code, None, None, None, message)


def source(field_code: str, listed_by_guide: bool) -> Source:
    """Return where a code comes from: the function's own guide, other guides with the ICM header, or this project."""
    if listed_by_guide:
        return "guide"
    return "local" if field_code.startswith("X") else "icm"


class Refused(Exception):
    """Raised when a file cannot be read any further. Its finding is published as the transmission's reject."""

    def __init__(self, rule: str, message: str) -> None:
        super().__init__(message)
        self.finding = finding(rule, message)
