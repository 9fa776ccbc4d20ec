"""The names that producers, the service and consumers agree on: topics and landing headers."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from dtc_ingest.dtc.registry import BUILT_IN, Registry
from dtc_ingest.events import BaseEvent

FUNCTION_HEADER = "dtc-function"
FILE_NAME_HEADER = "dtc-file-name"
RECEIVED_AT_HEADER = "dtc-received-at"
FORCE_HEADER = "dtc-force"
REPLAY_HEADER = "dtc-replay"
REPAIRS_HEADER = "dtc-repairs"
BUSINESS_DATE_HEADER = "dtc-business-date"
SIGNON_HEADER = "dtc-signon"
OPERATOR_HEADER = "dtc-operator"
REASON_HEADER = "dtc-reason"
MANIFEST_HEADER = "dtc-manifest"
ORIGIN_HEADER = "dtc-origin"


@dataclass(frozen=True)
class Topics:
    """The topics' names. A topic's role is its default name without the prefix and `.v1`, such as `landing`."""

    prefix: str = "dtc"
    renamed: tuple[tuple[str, str], ...] = ()
    """The role and name of each topic that does not have its default name."""
    transactional_id_prefix: str = ""
    registry: Registry = BUILT_IN
    has_tables: bool = False
    """Whether table topics are on."""

    @cached_property
    def by_role(self) -> dict[str, str]:
        """The name of each topic in use, by role."""
        suffixes = ("landing", "landing.parts", "ledger", *self.registry.topics.values())
        return self._names_by_role(suffixes) | (self.tables_by_role if self.has_tables else {})

    @cached_property
    def tables_by_role(self) -> dict[str, str]:
        """The name of each table topic, by role, whether or not table topics are on."""
        events = (layout.event for guide in self.registry.guides for layout in guide.layouts)
        return self._names_by_role(f"{self._table_role(event)}.v1" for event in events if event)

    @property
    def landing(self) -> str:
        return self.by_role["landing"]

    @property
    def parts(self) -> str:
        return self.by_role["landing.parts"]

    @property
    def ledger(self) -> str:
        return self.by_role["ledger"]

    @property
    def events(self) -> list[str]:
        """The names of the topics that events are published to."""
        return list(dict.fromkeys(map(self.of, self.registry.topics)))

    @property
    def tables(self) -> list[str]:
        """The names of the table topics, or none while they are off."""
        return list(self.tables_by_role.values()) if self.has_tables else []

    @property
    def default_group(self) -> str:
        return f"{self.prefix}-ingest"

    def of(self, event: type[BaseEvent]) -> str:
        """Return the name of the topic that this type of event is published to."""
        return self.by_role[self.registry.topics[event].removesuffix(".v1")]

    def table_of(self, event: type[BaseEvent]) -> str:
        """Return the name of the table topic for this type of event."""
        return self.tables_by_role[self._table_role(event)]

    def role_of(self, name: str) -> str:
        return next(role for role, each in self.by_role.items() if each == name)

    def transactional_id(self, partition: int | str) -> str:
        """Return the transactional id for a landing partition.

        It does not depend on the group's name, because replicas must fence each other even while the group is being
        renamed.
        """
        return f"{self.transactional_id_prefix}{self.landing}-{partition}"

    def _table_role(self, event: type[BaseEvent]) -> str:
        return self.registry.topics[event].removesuffix(".v1") + ".table"

    def _names_by_role(self, suffixes: Iterable[str]) -> dict[str, str]:
        defaults = {suffix.removesuffix(".v1"): f"{self.prefix}.{suffix}" for suffix in suffixes}
        return {role: dict(self.renamed).get(role, name) for role, name in defaults.items()}
