"""What DTC says of a CMR or BMA file as a whole, in the `CTL`, `ADT` and `ERR` records of its reply."""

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
# The fields of a `CTL` or an `ERR` record. An `ADT` record has its sign-on in the same place.
_SIGNON = slice(7, 11)
_MONTH = slice(19, 21)
_DAY = slice(21, 23)
_YEAR = slice(23, 25)
_FUNCTION = slice(25, 31)
_TRANSMISSION_NUMBER = slice(31, 34)
_ENVIRONMENT = slice(35, 36)
_STATUS = slice(36, 39)
_ERR_TEXT = slice(56, 80)

# The fields of an `ADT` record.
_ADT_FUNCTION = slice(11, 17)
_ADT_TRANSMISSION_NUMBER = slice(17, 20)
_ADT_ACCEPTED = slice(22, 27)


@dataclass(frozen=True)
class Reply:
    """DTC's answer to a file as a whole. A bare reply, which has only returned records, leaves every value empty."""

    status: str | None = None
    """The `CTL` record's status or the `ERR` record's code."""
    function: str | None = None
    signon: str | None = None
    date: datetime.date | None = None
    transmission_number: str | None = None
    environment: Environment | None = None
    accepted: int | None = None
    """The number of records that DTC accepted, according to the `ADT` record."""
    text: str | None = None
    """DTC's own words in an `ERR` record."""
    is_error: bool = False
    has_summary: bool = False
    control: str | None = None
    """The text of the `CTL` or `ERR` record."""
    envelope_text: str = ""
    """The text of all but the returned records. It tells apart two replies that return no records."""

    @classmethod
    def of(cls, records: Mapping[str, str], summary: str | None = None) -> "Reply":
        """Read a reply from its `CTL`, `ADT` and `ERR` records, given by those names, and its summary total record."""
        control = records.get("CTL") or records.get("ERR", "")
        audit = records.get("ADT", "")
        return cls(
            status=control[_STATUS] or None,
            function=(control[_FUNCTION] or audit[_ADT_FUNCTION]).strip() or None,
            signon=(control or audit)[_SIGNON].strip() or None,
            date=_DATE.parse(f"{control[_MONTH]}/{control[_DAY]}/{control[_YEAR]}") if control else None,
            transmission_number=(control[_TRANSMISSION_NUMBER] or audit[_ADT_TRANSMISSION_NUMBER]).strip() or None,
            environment=ENVIRONMENTS.get(control[_ENVIRONMENT]),
            accepted=int(audit[_ADT_ACCEPTED]) if audit[_ADT_ACCEPTED].isdecimal() else None,
            text=records.get("ERR", "")[_ERR_TEXT].strip() or None,
            is_error="ERR" in records,
            has_summary=summary is not None,
            control=control.rstrip(" ") or None,
            envelope_text="\n".join(text.rstrip(" ") for text in (*records.values(), summary) if text),
        )

    @property
    def refuses_file(self) -> bool:
        return self.is_error or (self.status or "") > _LAST_ACCEPTING_STATUS

    @property
    def meaning(self) -> str:
        """A sentence that explains the status to a person."""
        meanings = ERROR_CODES if self.is_error else STATUSES
        if self.status in meanings:
            return meanings[self.status]
        if self.refuses_file:
            return f"DTC refused the whole file, with a status that is not in the catalog: {self.status}."
        return "DTC refused only the records that it returned, if any."
