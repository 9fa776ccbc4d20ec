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
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.dtc.parsing import ParsedColumns, at_field, by_row
from dtc_ingest.dtc.reply import Reply
from dtc_ingest.events import Finding, Reject
from dtc_ingest.framing.details import Details
from dtc_ingest.policy import Policy

_AT_ONCE = 2000


class ReplyReader:
    def __init__(self, context: EventContext, details: Details, reply: Reply, policy: Policy) -> None:
        self._context = context
        self._details = details
        self._policy = policy
        self.refusal: Finding | None = None
        """Why DTC refused the whole file, if it did. It is the error of each record that has no codes of its own."""
        if reply.refuses_file:
            message = f"Status {reply.status}. {reply.meaning}" + (f" Its words: {reply.text!r}." if reply.text else "")
            self.refusal = replace(finding("dtc_reply", message), value=reply.status)

    def rejects(self) -> Iterator[list[Reject]]:
        count = len(self._details)
        return (self._rejects(np.arange(at, min(at + _AT_ONCE, count))) for at in range(0, count, _AT_ONCE))

    def _rejects(self, places: Ints) -> list[Reject]:
        guide = self._details.guide
        texts = self._details.texts(places)
        for_report = self._context.for_report
        conceal(texts, guide, is_vouched_for=False)
        layout = guide.layouts[0]
        rows = np.arange(len(texts))
        is_detail = [text[icm.RECORD_TYPE.span] == layout.name for text in texts]
        parsed = ParsedColumns(layout, RecordMatrix.of(texts, guide.length), Dialect(), self._policy, for_report)
        of_file = (self.refusal,) if self.refusal else ()
        errors = [
            tuple(_explain(guide, text, pair, ours, for_report) for pair in icm.codes_in(guide, text)) or of_file
            for text, ours in zip(texts, by_row(parsed.violations, rows), strict=True)
        ]
        broken = [violation for violation in parsed.violations if self._policy.rejects(violation.rule)]
        named = [
            [
                value if detail and all(error.field != key for error in found) else None
                for value, detail, found in zip(values, is_detail, errors, strict=True)
            ]
            for key, values in zip(NAMED, named_fields(parsed, broken, rows), strict=True)
        ]
        return rejects(self._context, guide, places + 1, texts, errors, named, origin="dtc")


def _explain(guide: Guide, record: str, pair: tuple[str, str], ours: tuple[Finding, ...], for_report: bool) -> Finding:
    """DTC uses one pair of codes for any error in a field. `ours`, our own findings for the record, may tell which."""
    field_code, message_code = pair
    same_field = [code for code in codes_of(guide) if code.field_code == field_code]
    exact = [code for code in same_field if code.message_code == message_code]
    start = f"DTC refused the record with {field_code} {message_code}"
    layout, field = next(((code.layout, code.field) for code in exact or same_field), (None, None))
    if meaning := DTC_ONLY.get(f"{field_code} {message_code}"):
        key, position = (layout.published_key(field.key), field.position) if layout and field else (None, None)
        value = record[field.span] if layout and field and record[icm.RECORD_TYPE.span] == layout.name else None
        return Finding("dtc_reply", field_code, message_code, key, position, value, f"{start}. {meaning}")
    if layout and field and (exact or field is not icm.RECORD_TYPE):
        value = record[field.span]
        shown = value if record[icm.RECORD_TYPE.span] == layout.name or field is icm.RECORD_TYPE else None
        own = next((own for own in ours if own.position == field.position), None) if shown is not None else None
        if shown is None:
            reason = f"In a {layout.name} record that stands for: {field.name}."
        elif field is icm.RECORD_TYPE and shown != layout.name:
            (own,) = at_field(layout, field, "record_type", [shown], ([layout.name], [repr(shown)]), for_report)
        else:
            reason = f"{field.name}: found {shown!r}, which breaks no rule that is known here. Ask DTC why."
        own = own or Finding("", "", "", layout.published_key(field.key), field.position, shown, reason)
        codes = {"rule": "dtc_reply", "field_code": field_code, "message_code": message_code}
        return replace(own, **codes, value=shown, message=f"{start}. {own.message}")
    if len(exact) == 1:
        message = f"{start}. {RULES[exact[0].rule].meaning}"
    elif exact:
        message = f"{start}, which stands for one of: {', '.join(code.rule for code in exact)}."
    else:
        message = f"{start}, which is not in the catalog. Look it up in DTC's ICMFLD and ICMERR files."
    return Finding("dtc_reply", field_code, message_code, None, None, None, message)
