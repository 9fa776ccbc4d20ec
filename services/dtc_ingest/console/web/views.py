"""What each page needs from the database. A view returns its template's name and values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any
from urllib.parse import quote

from aiohttp import web

from dtc_ingest.console import formats
from dtc_ingest.console.reports import day, events, history, items, search, states, trace
from dtc_ingest.console.reports.paging import page_of, paged
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import RATE, REJECT
from dtc_ingest.console.store.files import StoredFile, StoredSummary, as_struct, load_file, load_summary
from dtc_ingest.console.store.state import ConsoleState
from dtc_ingest.dtc.layout import Field
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import Finding, Reject, type_of

Rendered = tuple[str, dict[str, Any]]

_REJECTS_PER_PAGE = 20
_ITEMS_PER_PAGE = 20
_LONGEST_SEARCH = 200
_MOST_PAGES = 100_000
_MOST_RECORDS = 2**31


@dataclass(frozen=True)
class Visit:
    """One request for a page, with all that a view needs to answer it."""

    request: web.Request
    session: Session
    state: ConsoleState
    registry: Registry
    now: datetime

    def number(self, name: str, most: int = _MOST_PAGES) -> int:
        """Return a parameter of the query string as a number from 1 to `most`. It is 1 if it is not given."""
        text = self.request.query.get(name) or "1"
        is_short_number = text.isascii() and text.isdigit() and len(text) <= len(str(most))
        if not (is_short_number and 1 <= int(text) <= most):
            raise web.HTTPBadRequest(text=f"“{name}” in the address takes a number from 1 to {most:,}.")
        return int(text)

    def later_states(self, summaries: list[StoredSummary]) -> dict[str, states.LaterState]:
        return states.later_states(self.session, self.state.settings, summaries, self.now)


def parse_day(text: str) -> date:
    parsed = formats.parse_day(text)
    if parsed is None:
        raise web.HTTPNotFound(text="That is no date. Write one as 2026-11-25.")
    return parsed


def parse_cusip(text: str) -> str:
    if not text.isprintable():
        raise web.HTTPNotFound(text="That is no CUSIP.")
    return text.upper()


def find_delivery(session: Session, given: str) -> tuple[StoredFile, StoredSummary]:
    """Return the file and the delivery that an id names.

    A summary's id names one delivery. A transmission id names the delivery whose bytes stand for the file.
    """
    delivery = load_summary(session, given)
    file = load_file(session, delivery.transmission_id if delivery else given)
    if file is None:
        raise web.HTTPNotFound(text="The console has no file with that id. It may not have been read yet.")
    return file, delivery or file.kept


def day_page(visit: Visit) -> Rendered:
    session = visit.session
    today = day.new_york_date(visit.now)
    given = visit.request.match_info.get("day") or visit.request.query.get("date")
    shown = parse_day(given) if given else today
    expected = day.expected_files(session, visit.state, shown, visit.now)
    earlier = day.still_missing(session, visit.state, visit.now) if shown == today else []
    files = day.deliveries(session, shown, visit.number("files"))
    return "day.html", {
        "day": shown,
        "is_today": shown == today,
        "before": shown - timedelta(days=1),
        "after": shown + timedelta(days=1),
        "nearest": () if files.rows else [each for each in day.days_around(session, shown) if each],
        "is_removed": shown < visit.state.settings.first_day_kept(visit.now),
        "is_unknown": day.is_before_database(session, visit.state, shown),
        "expected": [*earlier, *expected],
        "files": files,
        "open_ids": items.open_among(session, [summary.transmission_id for summary in files.rows]),
        "states": visit.later_states(files.rows),
        "standing": day.standing(session, shown),
        "participants": page_of(day.participants(session, shown), visit.number("participants")),
    }


def items_page(visit: Visit) -> Rendered:
    return "items.html", {
        "listing": paged(visit.session, items.OLDEST_FIRST, visit.number("page"), size=_ITEMS_PER_PAGE)
    }


def file_page(visit: Visit) -> Rendered:
    session = visit.session
    file, delivery = find_delivery(session, visit.request.match_info["id"])
    file_id = file.id
    of_rejects = events.of_file(session, REJECT, file_id, visit.number("reject", _MOST_RECORDS))
    rejects = paged(session, of_rejects, size=_REJECTS_PER_PAGE)
    first = visit.number("record", _MOST_RECORDS)
    names = events.types_in_file(session, file_id)
    return "file.html", {
        "file": file,
        "summary": file.current,
        "delivery": delivery,
        "item": items.item(session, file_id),
        "later_state": visit.later_states([file.current]).get(file.current.id),
        "history": history.history(session, file),
        "rejects": replace(rejects, rows=[(as_struct(row, Reject), row["_state"]) for row in rejects.rows]),
        "published": {name: paged(session, events.of_file(session, name, file_id, first)) for name in names},
    }


def event_page(visit: Visit) -> Rendered:
    found = trace.read_trace(visit.session, visit.request.match_info["id"])
    if found and not found.event and found.delivery:
        raise web.HTTPFound(f"/file/{found.delivery.id}")
    if found is None or found.event is None:
        raise web.HTTPNotFound(text="The console has no event with that id. It may not have been read yet.")
    event = found.event
    findings = event.values.get("errors" if event.is_reject else "warnings") or ()
    return "event.html", {
        "event": event,
        "values": event.values,
        "delivery": found.delivery,
        "item": found.item,
        "history": found.history,
        "findings": [as_struct(each, Finding) for each in findings],
        "severity": "bad" if event.is_reject else "warn",
        "fields": _fields_by_key(visit.registry, event.values["function"], event.values["type"]),
    }


def _fields_by_key(registry: Registry, function: str | None, event_type: str) -> Mapping[str, Field]:
    """Return the fields from which an event was read. Of several layouts, the one named after the function is used."""
    guide = registry.guide_of(function)
    if guide is None:
        return {}
    layouts = [each for each in guide.layouts if each.event and type_of(each.event) == event_type]
    layouts = [each for each in layouts if each.name == function] or layouts
    return layouts[0].keyed if layouts else {}


def security_page(visit: Visit) -> Rendered:
    session = visit.session
    cusip = parse_cusip(visit.request.match_info["cusip"])
    names = [each.name for each in session.tables.business if "cusip" in each.searched and each.name != RATE]
    queries = {RATE: events.rates_of_security(session, cusip)}
    queries |= {name: events.of_security(session, name, cusip) for name in (*names, REJECT)}
    lists = {name: paged(session, query, visit.number(name)) for name, query in queries.items()}
    lists = {name: listing for name, listing in lists.items() if listing.rows or listing.number > 1}
    if not lists:
        raise web.HTTPNotFound(text=f"No stored event has the CUSIP {cusip}.")
    return "security.html", {"cusip": cusip, "factors": events.factors(session, cusip), "lists": lists}


def search_page(visit: Visit) -> Rendered:
    """Show the matches of a search, or redirect to the match if there is only one."""
    text = "".join(filter(str.isprintable, visit.request.query.get("q", ""))).strip()[:_LONGEST_SEARCH]
    if not text:
        return "search.html", {"text": text, "found": None}
    page = visit.number("page")
    found = search.search(visit.session, text, page)
    paths = _paths_of_matches(found, text)
    has_more = any(listing.has_more for listing in (found.files, *found.events.values()))
    if len(paths) == 1 and page == 1 and not has_more:
        raise web.HTTPFound(paths.pop())
    open_ids = items.open_among(visit.session, [summary.transmission_id for summary in found.files.rows])
    return "search.html", {
        "text": text,
        "found": found,
        "open_ids": open_ids,
        "states": visit.later_states(found.files.rows),
        "paging": replace(found.files, has_more=has_more),
    }


def _paths_of_matches(found: search.SearchResults, text: str) -> set[str]:
    """Return the path of the page of each match."""
    paths = {f"/event/{row['id']}" for listing in found.events.values() for row in listing.rows}
    if found.cusip:
        paths.add(f"/security/{quote(found.cusip, safe='')}")
    # Several deliveries of one file share its transmission id, and its page lists them all.
    file_ids = [summary.transmission_id for summary in found.files.rows]
    if len(set(file_ids)) == 1 and file_ids[0].startswith(text.lower()):
        paths.add(f"/file/{file_ids[0]}")
    else:
        paths.update(f"/file/{summary.id}" for summary in found.files.rows)
    return paths
