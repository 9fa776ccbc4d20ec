"""What DTC says of a CMR or BMA file as a whole, in the `CTL`, `ADT` and `ERR` records round its reply."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

from dtc_ingest.dtc.fields import Date
from dtc_ingest.events import Environment

# fmt: off
STATUSES = {
    "000": "DTC accepted every record.",
    "010": "DTC returned some records and accepted the rest.",
    "333": "DTC refused the whole file: the participant is not valid.",
    "444": "DTC refused the whole file: it found no file to read.",
    "555": "DTC refused the whole file: it came after the cut-off.",
    "600": "DTC refused the whole file: its header is wrong.",
    "666": "DTC refused the whole file: the function was unavailable.",
    "700": "DTC refused the whole file: the record count is wrong.",
    "777": "DTC refused the whole file: the quantity total is wrong.",
    "800": "DTC refused the whole file: it has no trailer.",
    "888": "DTC refused the whole file: its trailer is wrong.",
    "900": "DTC refused the whole file: its header is wrong.",
    "999": "DTC refused the whole file: its header is wrong.",
}
ERROR_CODES = {
    "222": "DTC took nothing: the password is wrong.",
    "300": "DTC took nothing: the function is wrong.",
    "333": "DTC took nothing: the sign-on is not eligible for the function.",
}
# fmt: on
_LAST_ACCEPTING_STATUS = "099"
ENVIRONMENTS: dict[str, Environment] = {"P": "production", "T": "test"}
_DATE = Date("MM/DD/YY")


@dataclass(frozen=True)
class Reply:
    """A bare reply, which is only returned records, has none of these values."""

    status: str | None = None
    """The `CTL` record's status or the `ERR` record's code."""
    function: str | None = None
    signon: str | None = None
    date: datetime.date | None = None
    transmission_number: str | None = None
    environment: Environment | None = None
    accepted: int | None = None
    """How many records DTC took, by its `ADT` record."""
    text: str | None = None
    """DTC's own words in an `ERR` record."""
    is_error: bool = False
    has_summary: bool = False
    control: str | None = None
    """The text of its `CTL` or `ERR` record."""
    text_of_wrapper: str = ""
    """Every record that is not a returned one. It tells apart two replies that return nothing."""

    @classmethod
    def of(cls, records: Mapping[str, str], summary: str | None = None) -> "Reply":
        """From the text of the `CTL`, `ADT` and `ERR` records that it has, by those names."""
        first = records.get("CTL") or records.get("ERR", "")
        audit = records.get("ADT", "")
        return cls(
            status=first[36:39] or None,
            function=(first[25:31] or audit[11:17]).strip() or None,
            signon=(first or audit)[7:11].strip() or None,
            date=_DATE.parse(f"{first[19:21]}/{first[21:23]}/{first[23:25]}") if first else None,
            transmission_number=(first[31:34] or audit[17:20]).strip() or None,
            environment=ENVIRONMENTS.get(first[35:36]),
            accepted=int(audit[22:27]) if audit[22:27].isdecimal() else None,
            text=records.get("ERR", "")[56:80].strip() or None,
            is_error="ERR" in records,
            has_summary=summary is not None,
            control=first.rstrip(" ") or None,
            text_of_wrapper="\n".join(text.rstrip(" ") for text in (*records.values(), summary) if text),
        )

    @property
    def refuses_file(self) -> bool:
        return self.is_error or (self.status or "") > _LAST_ACCEPTING_STATUS

    @property
    def meaning(self) -> str:
        if known := (ERROR_CODES if self.is_error else STATUSES).get(self.status or ""):
            return known
        if self.refuses_file:
            return f"DTC refused the whole file, with a status that is not in the catalog: {self.status}."
        return "DTC refused only the records that it returned, if any."
