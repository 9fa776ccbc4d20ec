"""Makes the rejects of DTC's reply, with its codes explained."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from dtc_ingest.decoder.context import EventContext
from dtc_ingest.decoder.validation.passwords import conceal
from dtc_ingest.decoder.validation.rejects import NAMED, named_fields, rejects
from dtc_ingest.dtc import icm
from dtc_ingest.dtc.catalog import DTC_ONLY, RULES, finding
from dtc_ingest.dtc.codes import codes_of
from dtc_ingest.dtc.fields import Dialect
from dtc_ingest.dtc.fields.cells import Ints
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.layout import Field, Guide, Layout
from dtc_ingest.dtc.parsing import ParsedColumns, field_findings, findings_by_row
from dtc_ingest.dtc.reply import Reply
from dtc_ingest.events import Finding, Reject
from dtc_ingest.framing.details import Details
from dtc_ingest.policy import Policy

_AT_ONCE = 2000


class ReplyReader:
    """Reads the records that DTC has returned, and makes a reject of each."""

    def __init__(self, context: EventContext, details: Details, reply: Reply, policy: Policy) -> None:
        self._context = context
        self._details = details
        self._policy = policy
        self.refusal: Finding | None = None
        """Why DTC refused the whole file, if it did. It is the error of each record that has no codes of its own."""
        if reply.refuses_file:
            message = f"Status {reply.status}. {reply.meaning}"
            if reply.text:
                message += f" Its words: {reply.text!r}."
            self.refusal = replace(finding("dtc_reply", message), value=reply.status)

    def rejects(self) -> Iterator[list[Reject]]:
        count = len(self._details)
        return (self._rejects(np.arange(at, min(at + _AT_ONCE, count))) for at in range(0, count, _AT_ONCE))

    def _rejects(self, places: Ints) -> list[Reject]:
        guide = self._details.guide
        layout = guide.layouts[0]
        for_report = self._context.for_report
        texts = self._details.texts(places)
        conceal(texts, guide, is_vouched_for=False)
        rows = np.arange(len(texts))
        parsed = ParsedColumns(layout, RecordMatrix.of(texts, guide.length), Dialect(), self._policy, for_report)

        refusal = (self.refusal,) if self.refusal else ()
        errors = []
        for text, ours in zip(texts, findings_by_row(parsed.violations, rows), strict=True):
            explained = tuple(_explain(guide, text, codes, ours, for_report) for codes in icm.codes_in(guide, text))
            errors.append(explained or refusal)

        # A reject repeats a field only from a detail, and only if neither DTC nor our own rules find fault with it.
        our_errors = [violation for violation in parsed.violations if self._policy.rejects(violation.rule)]
        named = list(named_fields(parsed, our_errors, rows))
        for key, values in zip(NAMED, named, strict=True):
            for row, text in enumerate(texts):
                is_detail = text[icm.RECORD_TYPE.span] == layout.name
                if not is_detail or any(error.field == key for error in errors[row]):
                    values[row] = None
        return rejects(self._context, guide, places + 1, texts, errors, named, origin="dtc")


def _explain(guide: Guide, record: str, codes: tuple[str, str], ours: tuple[Finding, ...], for_report: bool) -> Finding:
    """Return the finding for one pair of DTC's codes. `ours` are our own findings for the same record."""
    field_code, message_code = codes
    same_field = [code for code in codes_of(guide) if code.field_code == field_code]
    exact = [code for code in same_field if code.message_code == message_code]
    layout, field = next(((code.layout, code.field) for code in exact or same_field), (None, None))
    opening = f"DTC refused the record with {field_code} {message_code}"
    unexplained = Finding("dtc_reply", field_code, message_code, None, None, None, opening)

    if meaning := DTC_ONLY.get(f"{field_code} {message_code}"):
        found = replace(unexplained, message=f"{opening}. {meaning}")
        if not layout or not field:
            return found
        value = record[field.span] if record[icm.RECORD_TYPE.span] == layout.name else None
        return replace(found, field=layout.published_key(field.key), position=field.position, value=value)

    if layout and field and (exact or field is not icm.RECORD_TYPE):
        found = _fault_in_field(layout, field, record, ours, for_report)
        message = f"{opening}. {found.message}"
        return replace(found, rule="dtc_reply", field_code=field_code, message_code=message_code, message=message)

    if len(exact) == 1:
        message = f"{opening}. {RULES[exact[0].rule].meaning}"
    elif exact:
        message = f"{opening}, which stands for one of: {', '.join(code.rule for code in exact)}."
    else:
        message = f"{opening}, which is not in the catalog. Look it up in DTC's ICMFLD and ICMERR files."
    return replace(unexplained, message=message)


def _fault_in_field(layout: Layout, field: Field, record: str, ours: tuple[Finding, ...], for_report: bool) -> Finding:
    """Say what is wrong with a field. DTC has one pair of codes for any error there, so our own finding says more."""
    key = layout.published_key(field.key)
    has_this_layout = record[icm.RECORD_TYPE.span] == layout.name
    if not has_this_layout and field is not icm.RECORD_TYPE:
        return Finding(
            "", "", "", key, field.position, None, f"In a {layout.name} record that stands for: {field.name}."
        )

    value = record[field.span]
    if not has_this_layout:
        (wrong_type,) = field_findings(
            layout, field, "record_type", [value], ([layout.name], [repr(value)]), for_report
        )
        return wrong_type
    for own in ours:
        if own.position == field.position:
            return replace(own, value=value)
    message = f"{field.name}: found {value!r}, which breaks no rule that is known here. Ask DTC why."
    return Finding("", "", "", key, field.position, value, message)
