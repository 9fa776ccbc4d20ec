from datetime import date, datetime

from dtc_ingest.dtc.calendar import NEW_YORK


def today() -> date:
    """Return today's date in New York."""
    return datetime.now(NEW_YORK).date()
