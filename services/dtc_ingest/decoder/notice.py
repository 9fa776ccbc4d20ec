"""Defines the notice that lands in place of an unreadable file, whose password could not be blanked."""

from contextlib import suppress
from typing import Annotated

import msgspec

from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.events import ECHO_LIMIT

_START = b'{"type":"withheld_file",'


class Notice(msgspec.Struct, frozen=True, tag="withheld_file"):
    """Everything that the service needs to reject the file. It lands as JSON."""

    size: Annotated[int, msgspec.Meta(ge=0, lt=2**53)]
    sha256: Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{64}\Z")]
    """As in a summary, the size and the hash are those of the unzipped file, if it could be unzipped."""
    rule: str
    cause: Annotated[str, msgspec.Meta(max_length=ECHO_LIMIT, pattern=r"^[^\x00]+\Z")]

    def __post_init__(self) -> None:
        if self.rule not in ("unrecognized", "framing", "invalid_header", "record_count", "too_large"):
            raise ValueError(f"{self.rule} is not a rule by which a file is unreadable")

    @classmethod
    def read(cls, payload: bytes) -> "Notice | None":
        """Return the notice that this payload is, or None if it is anything else."""
        if payload.startswith(_START):
            with suppress(msgspec.DecodeError, UnicodeDecodeError, RecursionError):
                return msgspec.json.decode(payload, type=cls)
        return None

    @property
    def payload(self) -> bytes:
        return msgspec.json.encode(self)

    @property
    def refusal(self) -> Refused:
        withheld = f"It may hold a password, so its {self.size} bytes were not landed. Their SHA-256 is {self.sha256}."
        return Refused(self.rule, f"{self.cause} {withheld}")
