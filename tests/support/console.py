"""The console in tests: as a process, and as a database that is filled with no broker."""

import json
import random
import urllib.error
import urllib.request
from collections import defaultdict
from datetime import UTC, date, datetime, time
from itertools import count, groupby

import msgspec
import sqlalchemy as sa

from dtc_ingest.books.state import Books
from dtc_ingest.console.follower.fetched import Fetched
from dtc_ingest.console.follower.keeping import keep_file
from dtc_ingest.console.follower.rows import RowReader
from dtc_ingest.console.store import state
from dtc_ingest.console.store.database import Database, DatabaseUnavailable
from dtc_ingest.console.store.upgrade import upgrade
from dtc_ingest.decoder.message import process
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.encoder.samples import Recipe, WireForm, write
from dtc_ingest.events import Landing
from dtc_ingest.policy import Policy
from dtc_ingest.tables.csv_writer import plain
from tests.support.offline import call
from tests.support.records import put
from tests.support.service import TIMEOUT, serving

DAY = date(2025, 11, 25)
"""A Tuesday that is past, so that its files are overdue whenever the tests run."""
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def at(clock, day=DAY):
    return datetime.combine(day, time.fromisoformat(clock), NEW_YORK).astimezone(UTC)


def details(function, records, seed=0):
    return list(Recipe(function, records, seed, business_date=DAY).draft(WireForm()).details)


def file_of(function, records, day=DAY, loaded=None, **form):
    """`loaded` is the header's load time, if it is not the usual one."""
    loaded_at = datetime.combine(day, time.fromisoformat(loaded)) if loaded else None
    return write(function, records, WireForm(**form), business_date=day, loaded_at=loaded_at)


def damaged(records, row, position, text):
    return [put(record, position, text) if place == row else record for place, record in enumerate(records)]


def console(connection, location, *flags, **options):
    """`dtc-ingest console`, killed on the way out."""
    return serving(connection, "--database", location, *flags, command="console", **options)


def fetch_page(port, path, method="GET", **headers):
    """The status, the headers and the body's bytes."""
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    request = urllib.request.Request(f"http://127.0.0.1:{port}{path}", headers=named, method=method)
    try:
        with _DIRECT.open(request, timeout=TIMEOUT) as response:
            return response.status, response.headers, response.read()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.headers, error.read()


class Record:
    """A database, as its users see it."""

    def __init__(self, location):
        self.location, self.database = location, Database(location)

    def sql(self, query):
        with self.database.reading() as session:
            return [tuple(row) for row in session.execute(sa.text(query))]

    def call(self, *arguments):
        return call(*arguments, "--database", self.location)

    def status(self, day=DAY):
        return json.loads(self.call("status", "--json", "--date", day).text)

    def open_items(self):
        query = "SELECT id, kind, records FROM console_items WHERE settled_at IS NULL"
        return {item_id: (kind, records) for item_id, kind, records in self.sql(query)}

    def events(self):
        """Every stored event as JSON has it, sorted by id."""
        with self.database.reading() as session:
            tables = session.tables
            rows = [{"type": name} | row for name in tables.types for row in session.rows(tables[name].select())]
        found = [{key: value for key, value in row.items() if not key.startswith("_")} for row in rows]
        return sorted(json.loads(msgspec.json.encode(found)), key=lambda event: event["id"])

    def count(self):
        """Of all events; None while the database cannot be read."""
        try:
            with self.database.reading() as session:
                return sum(session.count(session.tables[name]) for name in session.tables.types)
        except DatabaseUnavailable:
            return None

    def state(self):
        with self.database.reading() as session:
            return state.read_state(session)


class OfflineRecord(Record):
    """Takes the real decoder's events through the follower's own steps, in any order that Kafka could give them."""

    def __init__(self, location, policy=None, **settings):
        super().__init__(location)
        self.policy, self.books, self.published = policy or Policy(), Books(), []
        self._readers = {event: RowReader(event, self.policy.registry) for event in self.policy.registry.topics}
        self._offsets, self._payloads, self._unread = count(), {}, []
        self.database.create_file()
        upgrade(self.database, [reader.type for reader in self._readers.values()], state.ConsoleSettings(**settings))

    def land(self, payload, received="15:00", policy=None, **receipt):
        """Returns the last summary. Nothing is stored before `read`."""
        landing = Landing("dtc.landing", 0, next(self._offsets))
        received_at = at(received) if isinstance(received, str) else received
        landed_ms = int(at("21:00").timestamp() * 1000) + landing.offset * 60_000
        receipt = Receipt(received_at=received_at, landing=landing, landed_ms=landed_ms, **receipt)
        events = [event for chunk in process(payload, receipt, policy or self.policy, self.books) for event in chunk]
        self._payloads[landing], self.published = payload, self.published + events
        self._unread += [(event, landed_ms) for event in events]
        return events[-1]

    def read(self, order="together"):
        """`together` in one commit, `by file`, or with a number as seed, shuffled and one event a commit."""
        unread, self._unread = self._unread, []
        if order == "together":
            commits = [unread]
        elif order == "by file":
            commits = [list(events) for _, events in groupby(unread, lambda pair: pair[1])]
        else:
            commits = [[pair] for pair in self._shuffled(unread, random.Random(order))]
        for commit in commits:
            self.commit(commit)
        return self

    def read_last(self, is_late):
        """All other events in one commit, and then these."""
        unread, self._unread = self._unread, []
        self.commit([pair for pair in unread if not is_late(pair[0])])
        self.commit([pair for pair in unread if is_late(pair[0])])
        return self

    def commit(self, events):
        fetched, captured = Fetched(), {}
        for event, published_ms in events:
            fetched.add(self._readers[type(event)], msgspec.json.encode(event), published_ms)
        for landing, together in groupby(fetched.summaries, lambda summary: summary.landing):
            summaries = list(together)
            kept = keep_file(self.database, self.policy, self._payloads[landing], summaries)
            captured |= dict.fromkeys((summary.id for summary in summaries), kept)
        fetched.add_originals(captured)
        with self.database.writing() as session:
            fetched.store(session, self.policy.registry)
            state.note_progress(session, now := datetime.now(UTC), 0, now)

    def _shuffled(self, events, rng):
        """Only events of one type and one Kafka key keep their order."""
        queues = defaultdict(list)
        for pair in events:
            event_type = type(pair[0])
            queues[event_type, plain(getattr(pair[0], self.policy.registry.kafka_key_fields[event_type]))].append(pair)
        turns = [key for key, queue in queues.items() for _ in queue]
        rng.shuffle(turns)
        return [queues[key].pop(0) for key in turns]
