"""Makes the events that speak of a whole transmission: its summary and its reject."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from hashlib import sha256

from dtc_ingest.decoder import ids
from dtc_ingest.decoder.context import EventContext, RecordCounts, plain
from dtc_ingest.dtc.catalog import RULES
from dtc_ingest.events import Finding, Origin, Reject, Relation, StatementState, Status, Transmission, type_of
from dtc_ingest.framing.transmissions import Framed
from dtc_ingest.version import __version__

_WORTH_A_THREAD = 4 * 2**20
"""A payload of at least this many bytes is hashed on a thread of its own."""
_CATALOG_ORDER = {rule: place for place, rule in enumerate(RULES)}


@dataclass(frozen=True)
class Checksum:
    """The size and hash of the whole payload, unzipped. Both are None if it was not read to its end."""

    size: int | None = None
    sha256: str | None = None

    @classmethod
    def of(cls, payload: bytes) -> "Checksum":
        return cls(len(payload), sha256(payload).hexdigest())

    @classmethod
    def in_background(cls, payload: bytes) -> Callable[[], "Checksum"]:
        """Start hashing a large payload on a thread, and return a function that waits for the result."""
        if len(payload) < _WORTH_A_THREAD:
            return partial(cls.of, payload)
        executor = ThreadPoolExecutor(max_workers=1, thread_name_prefix="checksum")
        future = executor.submit(cls.of, payload)
        executor.shutdown(wait=False)
        return future.result


@dataclass
class Summary:
    """Gathers what a transmission's summary will say, while the transmission is decoded."""

    context: EventContext
    framed: Framed | None
    checksum: Checksum
    warnings: list[Finding] = field(default_factory=list)
    duplicate_of: str | None = None
    relates_to: str | None = None
    withdrawn: int = 0
    relation: Relation | None = None
    statement: StatementState | None = None
    settles: tuple[str, ...] = ()
    answered_by: str | None = None

    @property
    def id(self) -> str:
        return self._id(Transmission)

    @property
    def records(self) -> int:
        return len(self.framed.details or ()) if self.framed else 0

    @property
    def signon(self) -> str | None:
        in_header = self.framed.signon if self.framed else None
        return in_header or self.context.receipt.signon

    @property
    def loaded_at(self) -> datetime | None:
        return self.framed.header.loaded_at if self.framed and self.framed.header else None

    def set_statement(self, statement: StatementState, question: Finding | None) -> None:
        """Note the state of the file's statement, and what a person must be asked about it."""
        self.statement = statement
        if question:
            self.warnings.append(question)

    def reject(self, error: Finding, origin: Origin = "local") -> Reject:
        """Return the reject of the whole transmission."""
        context = self.context
        return Reject(
            id=self._id(Reject),
            transmission_id=context.transmission_id,
            function=context.function,
            received_at=context.receipt.received_at,
            scope="transmission",
            origin=origin,
            record_number=None,
            cusip=None,
            user_reference=None,
            payable_date=None,
            record=None,
            errors=(error,),
            icm_response=None,
            file_name=plain(context.receipt.file_name),
            business_date=context.business_date,
        )

    def event(self, status: Status, counts: RecordCounts) -> Transmission:
        """Return the summary as an event."""
        context = self.context
        receipt = self.context.receipt
        framed = self.framed
        has_totals = status in ("accepted", "partial")
        details = framed.details if framed else None
        reply = framed.reply if framed else None
        warnings = sorted((*receipt.warnings, *self.warnings), key=lambda found: _CATALOG_ORDER[found.rule])
        return Transmission(
            id=self.id,
            transmission_id=context.transmission_id,
            function=context.function,
            received_at=receipt.received_at,
            status=status,
            delivery=receipt.delivery,
            business_date=context.business_date,
            records=self.records,
            published=counts.published,
            rejected=counts.rejected,
            repeated=self.records - counts.published - counts.rejected,
            warned=counts.warned,
            totals=counts.totals(details.guide) if has_totals and details is not None else {},
            warnings=tuple(warnings),
            encoding=framed.charset.name if framed else None,
            framing=framed.framing if framed else None,
            envelope=framed.envelope if framed else None,
            size=self.checksum.size,
            sha256=self.checksum.sha256,
            file_name=plain(receipt.file_name),
            landing=receipt.landing,
            duplicate_of=self.duplicate_of,
            software_version=__version__,
            relates_to=self.relates_to,
            withdrawn=self.withdrawn,
            reply_status=reply.status if reply else None,
            operator=plain(receipt.operator),
            reason=plain(receipt.reason),
            relation=self.relation,
            signon=self.signon,
            loaded_at=self.loaded_at,
            statement=self.statement,
            settles=self.settles,
            answered_by=self.answered_by,
        )

    def _id(self, event: type[Reject | Transmission]) -> str:
        context = self.context
        return ids.of_outcome(type_of(event), context.transmission_id, context.receipt.landing, context.place)
