"""The templates, and what they may call. Every value is escaped."""

from functools import partial
from urllib.parse import quote

import jinja2

from dtc_ingest.console import formats
from dtc_ingest.console.items.kinds import TITLES
from dtc_ingest.console.store.event_tables import ADJUSTMENT, RATE, REJECT, TRANSFER, WITHDRAWAL, EventType
from dtc_ingest.console.web import chart
from dtc_ingest.dtc.highlight import columns_to_highlight
from dtc_ingest.dtc.registry import Registry

_LISTED = {
    ADJUSTMENT: (
        *("cusip", "participant", "contra_participant", "payable_date", "trade_quantity"),
        *("principal_adjustment", "interest_adjustment", "total_adjustment"),
    ),
    RATE: (
        *("cusip", "payable_date", "current_factor", "previous_factor"),
        *("principal_cash_rate", "interest_cash_rate", "user_reference"),
    ),
    TRANSFER: ("cusip", "outcome", "reference_number", "record_date", "payable_date", "quantity"),
    REJECT: ("cusip", "origin", "user_reference", "payable_date", "errors"),
    WITHDRAWAL: ("cusip", "withdrawn_type", "reason"),
}
"""The keys that a list of events has room for. An event's own page, and a download, have them all."""
_COMMON = ("id", "transmission_id", "function", "received_at", "record_number", "business_date", "warnings")
_MOST_LISTED = 8


def listed_keys(event_type: EventType) -> tuple[str, ...]:
    """Return the keys that a list of events of this type shows."""
    own = tuple(key for key in event_type.columns if key not in _COMMON)
    return _LISTED.get(event_type.name, own[:_MOST_LISTED])


def environment(registry: Registry) -> jinja2.Environment:
    """Return the Jinja environment, with the filters and functions that the templates use."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=formats.visible,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    for each in formats.figure, formats.clock, formats.age, formats.label, formats.shown:
        templates.filters[each.__name__] = each
    templates.filters["segment"] = partial(quote, safe="")
    templates.globals.update(
        STATES=formats.STATES,
        TITLES=TITLES,
        chart=chart,
        field_text=formats.field_text,
        guide_of=registry.guide_of,
        listed_keys=listed_keys,
        columns_to_highlight=partial(columns_to_highlight, registry),
        record_lines=formats.record_lines,
    )
    return templates
