"""Every pair of codes that a guide's files can be given, gathered from its layouts and the rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from dtc_ingest.dtc.catalog import DTC_ONLY, RULES, Source, source
from dtc_ingest.dtc.fields import Indicator
from dtc_ingest.dtc.layout import Field, Guide, Layout

_RULES_OF_EVERY_GUIDE = (
    "record_length uncertain_columns empty unrecognized framing too_large missing_parts record_count missing_trailer "
    "invalid_trailer invalid_function quiesced internal_error skipped replay_refused unterminated unkeyed bad_hint "
    "possible_repeat repair_refused not_restated"
)


@dataclass(frozen=True)
class Code:
    """A pair of codes, with the rule that produces it and, for a field's rule, the layout and the field."""

    field_code: str
    message_code: str
    source: Source
    rule: str
    layout: Layout | None = None
    field: Field | None = None

    @property
    def pair(self) -> str:
        return f"{self.field_code} {self.message_code}"


@cache
def codes_of(guide: Guide) -> tuple[Code, ...]:
    """Return a code for each rule that this guide's files and fields can break.

    Several codes may share a pair, since DTC gives a field one pair for any fault.
    """
    listed = {*guide.listed_codes, *(field.code for layout in guide.layouts for field in layout.fields)}

    def source_of(field_code: str, message_code: str) -> Source:
        return source(field_code, listed_by_guide=guide.to_dtc and f"{field_code} {message_code}" in listed)

    codes = []
    for layout in guide.layouts:
        for field in layout.keyed.values():
            for rule in dict.fromkeys(_field_rules(layout, field)):
                pair = field.codes(rule)
                codes.append(Code(*pair, source_of(*pair), rule, layout, field))
    for rule in _rules_without_field(guide):
        pair = RULES[rule].field_code or "", RULES[rule].message_code
        codes.append(Code(*pair, source_of(*pair), rule))
    if guide.to_dtc:
        codes += _reply_only_codes(codes)
    else:
        pair = "XHDR", "9AAA"  # A CCF header's wrong count has a field code of its own.
        codes.append(Code(*pair, source_of(*pair), "record_count"))
    return tuple(codes)


def _reply_only_codes(own_codes: list[Code]) -> list[Code]:
    """Return the codes that only DTC gives. Each points at the field that has its field code in `own_codes`, if any."""
    places = {code.field_code: (code.layout, code.field) for code in own_codes if code.field}
    codes = []
    for pair in DTC_ONLY:
        field_code, message_code = pair.split()
        layout, field = places.get(field_code, (None, None))
        codes.append(Code(field_code, message_code, "icm", "dtc_reply", layout, field))
    return codes


def _field_rules(layout: Layout, field: Field) -> Iterator[str]:
    """Yield the names of the rules that a field can break. A name may be yielded twice."""
    if layout.record_type and field.key == "record_type":
        yield "record_type"
    if field.required and not isinstance(field.kind, Indicator):
        yield "required"
    yield from field.kind.expects
    yield from (check.rule for check in layout.checks if check.at == field.key)


def _rules_without_field(guide: Guide) -> list[str]:
    """Return the names of the rules that this guide's files can break, and that are about no one field."""
    applies = {
        **dict.fromkeys(_RULES_OF_EVERY_GUIDE.split(), True),
        **dict.fromkeys(("invalid_header", "count_unverified"), not guide.to_dtc),
        **dict.fromkeys(("past_cutoff", "trailer_sender", "totals_unverified", "reply_summary"), guide.to_dtc),
        "layout_changed": not guide.to_dtc,
        "no_details": not guide.may_be_empty,
        "block_too_long": bool(guide.block_limits),
        "trailer_totals": bool(guide.dollar_total),
        "count_includes_envelope": guide.count_may_include_envelope,
    }
    return [rule for rule in RULES if applies.get(rule)]
