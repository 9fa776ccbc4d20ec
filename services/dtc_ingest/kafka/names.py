"""The names that producers, the service and consumers agree on: topics and landing headers."""

from dataclasses import dataclass

from dtc_ingest.events import TOPICS, BaseEvent

FUNCTION_HEADER = "dtc-function"
FILE_NAME_HEADER = "dtc-file-name"
RECEIVED_AT_HEADER = "dtc-received-at"
FORCE_HEADER = "dtc-force"
REPLAY_HEADER = "dtc-replay"
MANIFEST_HEADER = "dtc-manifest"


@dataclass(frozen=True)
class Topics:
    prefix: str = "dtc"

    @property
    def landing(self) -> str:
        return f"{self.prefix}.landing"

    @property
    def parts(self) -> str:
        return f"{self.prefix}.landing.parts"

    @property
    def ledger(self) -> str:
        return f"{self.prefix}.ledger"

    @property
    def events(self) -> list[str]:
        return [self.of(event) for event in TOPICS]

    def of(self, event: type[BaseEvent]) -> str:
        return f"{self.prefix}.{TOPICS[event]}"
