"""The guides in use, and all that follows from them: functions, events, topics, Kafka keys and due times."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import time
from functools import cache, cached_property

from dtc_ingest.dtc import functions
from dtc_ingest.dtc.calendar import Schedule
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.dtc.layout_file import LayoutFile
from dtc_ingest.events import BaseEvent, Reject, Transmission, Withdrawal, type_of

_COMMON_TOPICS: dict[type[BaseEvent], str] = {
    Withdrawal: "withdrawals",
    Reject: "rejects",
    Transmission: "transmissions",
}
"""The events that every guide's files can give."""
_INTERNAL_TOPICS = ("landing", "ledger")


@dataclass(frozen=True, eq=False)
class Registry:
    """The guides in use. Take the registry from `policy.registry`.

    A registry is built once in a process, so it can be the key of a `functools.cache`.
    """

    guides: tuple[Guide, ...]
    layout_files: tuple[LayoutFile, ...] = ()

    def guide_of(self, function: str | None) -> Guide | None:
        """Return the guide of a function, whose name may be in any letter case."""
        return self._by_function.get((function or "").strip().upper())

    @cached_property
    def _by_function(self) -> Mapping[str, Guide]:
        return {function: guide for guide in self.guides for function in guide.functions}

    @cached_property
    def functions(self) -> tuple[str, ...]:
        return tuple(self._by_function)

    @cached_property
    def due(self) -> Mapping[str, time | None]:
        """The time in New York at which each file that DTC sends is ready. None where its guide does not say."""
        sent = (guide for guide in self.guides if not guide.to_dtc)
        return {function: guide.due.get(function) for guide in sent for function in sorted(guide.functions)}

    @cached_property
    def schedules(self) -> Mapping[str, Schedule]:
        """Each function's schedule: the days on which its file is due, and the date that the file carries."""
        return {function: guide.schedule for function, guide in self._by_function.items()}

    @cached_property
    def layouts(self) -> Mapping[type[BaseEvent], Layout]:
        """A layout for each business event. Layouts that share an event share its topic and its key."""
        return {layout.event: layout for guide in self.guides for layout in guide.layouts if layout.event}

    @cached_property
    def topics(self) -> Mapping[type[BaseEvent], str]:
        """Every event, with its topic's name after the prefix and a dot, such as `rejects.v1`."""
        roles = {event: layout.topic for event, layout in self.layouts.items()} | _COMMON_TOPICS
        return {event: f"{role}.v1" for event, role in roles.items()}

    @cached_property
    def kafka_key_fields(self) -> Mapping[type[BaseEvent], str]:
        """For each type of event, the field whose value is its Kafka key.

        A withdrawal is sent with the key of the event that it withdraws. For every built-in event, that is its `cusip`.
        """
        own: dict[type[BaseEvent], str] = {event: layout.key for event, layout in self.layouts.items()}
        return dict.fromkeys(self.topics, "transmission_id") | own | {Withdrawal: "cusip"}

    def __reduce__(self) -> tuple[object, ...]:
        # Guides hold lambdas, which cannot be pickled, so another process builds its own.
        return registry_of, (self.layout_files,)


@cache
def registry_of(layout_files: tuple[LayoutFile, ...]) -> Registry:
    """Return the registry of the built-in guides and these layout files. Raises LayoutError."""
    guides = list(functions.GUIDES)
    taken = {name: "dtc-ingest itself" for guide in guides for name in _unique_names(guide)}
    taken |= {("event", type_of(event)): "dtc-ingest itself" for event in _COMMON_TOPICS}
    taken |= {("topic", role): "dtc-ingest itself" for role in (*_COMMON_TOPICS.values(), *_INTERNAL_TOPICS)}
    if layout_files:
        # This is imported here so that a run without layout files starts faster.
        from dtc_ingest.dtc.layout_file.guide import guides_from

        guides += guides_from(layout_files, taken)
    return Registry(tuple(guides), layout_files)


def _unique_names(guide: Guide) -> Iterator[tuple[str, str]]:
    """Yield the names that no other guide may use, each after the key that sets it in a layout file."""
    records = (layout.name for layout in (*guide.layouts, guide.trailer) if layout)
    yield from (("function", name) for name in (*guide.functions, *records))
    yield from (("event", name) for name in (type_of(guide.event), guide.name))
    yield from (("topic", layout.topic) for layout in guide.layouts)


BUILT_IN = registry_of(())
"""The registry without layout files. It serves the files that go to DTC, and the reference pages."""
