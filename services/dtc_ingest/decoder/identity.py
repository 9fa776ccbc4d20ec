"""Works out what identifies a transmission: its function, its business date and a digest of its details."""

from dataclasses import dataclass
from datetime import date
from hashlib import sha256

import numpy as np

from dtc_ingest.decoder import ids
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.dtc.fields.cells import in_any
from dtc_ingest.dtc.icm import RECORD_TYPE
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.records import Records
from dtc_ingest.framing.transmissions import Framed

_FIRST_RECORDS = slice(32)
"""The records whose types can name the function of a file with no header."""


@dataclass(frozen=True, eq=False)
class Identity:
    function: str | None
    business_date: date | None
    digest: str
    """A hash of the details' text, whatever its wire form, or of the raw bytes where there are no details to read."""
    guide: str | None = None
    """The name of the guide that its details were read by."""
    names_function: bool = True
    """False if the function was inferred from the records, because neither an envelope nor a hint gave it."""
    is_timed: bool = False
    """True for rate files and replies. They carry no date, so their ids depend on when they were received."""

    @classmethod
    def of(cls, framed: Framed, receipt: Receipt) -> "Identity":
        details = framed.details
        records = framed.records
        business_date = framed.header.creation_date if framed.header else None
        if details is None:
            return cls(None, business_date, _raw_digest(records))
        guide = details.guide
        if not framed.header and not guide.to_dtc:
            business_date = receipt.business_date
        named = _named_functions(framed, receipt)
        function = _function(framed, details, named)
        if framed.fault:
            return cls(function, business_date, _raw_digest(records), guide.name, function in named)
        digest = _digest(details)
        if framed.reply and (framed.reply.status or not details):
            # What wraps the records is then part of DTC's answer, or all of it.
            digest = sha256((digest + framed.reply.envelope_text).encode()).hexdigest()[:32]
        return cls(function, business_date, digest, guide.name, function in named, is_timed=guide.to_dtc)

    def transmission_id(self, receipt: Receipt) -> str:
        received_at = receipt.received_at if self.is_timed else None
        return ids.of_transmission(self.function, self.business_date, self.digest, received_at)


def _named_functions(framed: Framed, receipt: Receipt) -> list[str | None]:
    """Return what the envelope and the producer's hint say the function is, the more trusted first."""
    envelope = framed.header or framed.ccf2_trailer or framed.reply
    return [envelope.function if envelope else None, (receipt.function or "").strip().upper()]


def _function(framed: Framed, details: Details, named: list[str | None]) -> str:
    """Return the function named by the header or TLR, a record's type, a reply's CTL, a hint or the guide, in that
    order.
    """
    if header := framed.header or framed.ccf2_trailer:
        return header.function
    guide = details.guide
    record_types = []
    if len(guide.layouts) > 1:
        record_types = [text[RECORD_TYPE.span] for text in details.texts(_FIRST_RECORDS)]
    for name in (*record_types, *named):
        if name and name in guide.functions:
            return name
    return guide.functions[0]


def _raw_digest(records: Records) -> str:
    """Hash the bytes of a transmission whose details cannot be read."""
    return sha256(memoryview(records.data)[records.starts[0] : records.ends[-1]]).hexdigest()[:32]


def _digest(details: Details) -> str:
    """Hash the details' text, with any text that runs past a record's end."""
    text = sha256()
    excess = sha256()
    for chunk in details.chunks():
        text.update(chunk.matrix.utf8())
        if not in_any(chunk.overrun):
            continue
        overrun = chunk.first + np.flatnonzero(chunk.overrun)
        for place, record in zip(overrun.tolist(), details.texts(overrun), strict=True):
            excess.update(f"{place}:{record[details.guide.length :].rstrip(' ')}\0".encode())
    return sha256(text.digest() + excess.digest()).hexdigest()[:32]
