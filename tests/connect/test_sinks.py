"""A day through Kafka, a schema registry and Kafka Connect into PostgreSQL, with the sinks that a bank is given."""

import gzip
import json
import re
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
from psycopg.rows import dict_row

from dtc_ingest.dtc.registry import registry_of
from dtc_ingest.encoder.samples import sample
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.schema_registry import SchemaRegistry
from dtc_ingest.layouts import read_layouts
from tests.connect.servers import PATIENCE, Server, Worker, apicurio, connect_worker, request, write_properties
from tests.support.books import standing
from tests.support.clients import run
from tests.support.days import Record, file_of, records_of, reply_to
from tests.support.postgresql import PostgreSql, postgresql
from tests.support.producer import Operator, produce
from tests.support.reader import published, read_all, summaries
from tests.support.records import put
from tests.support.service import serving, wait_for
from tests.support.table_topics import assert_same, widest_records

pytestmark = pytest.mark.connect

MANUAL = Path(__file__).parents[2] / "docs" / "consumers.md"
TABLES = {
    "cmo_adjustment": "dtc_cmo_adjustments",
    "transfer": "dtc_transfers",
    "payment_mode_change": "dtc_payment_mode_changes",
    "rate_announcement": "dtc_rate_announcements",
    "payment_order": "dtc_payment_orders",
}
LAYOUT = """
function = "ORDERS"
event = "payment_order"
topic = "payment-orders"
length = 80
key = "order"
fields = [
    { position = 1, picture = "X(8)", key = "order", required = true },
    { position = 9, picture = "S9(12)V9(6)", key = "amount" },
    { position = 27, picture = "9(8)", key = "due", date = "CCYYMMDD" },
]
"""
DIES_IN_A_FILE = """
import os, signal
from dtc_ingest.cli.main import main
from dtc_ingest.service.producer import TransactionalProducer

send = TransactionalProducer.send

async def send_and_die(self, batches):
    await send(self, batches)
    if any(".table." in place.topic for place, _ in batches):
        await self.flush()
        os.kill(os.getpid(), signal.SIGKILL)

TransactionalProducer.send = send_and_die
main()
"""

FIRST_RATE, OTHER_RATE, TIED_RATE = records_of("CMR5", 3)


def with_factor(record, factor):
    return Record(put(record.text, 53, f"{int(Decimal(factor) * 10**12):014}"), ())


@dataclass
class Bank:
    folder: Path
    connection: Connection
    variables: dict
    registry: Server
    worker: Worker
    server: PostgreSql

    def run(self, *arguments, **options):
        return run(self.connection, *arguments, **options, **self.variables)

    def serving(self, *flags, **options):
        return serving(self.connection, *flags, env=self.variables, **options)

    def new_database(self, sinks, only="*"):
        """Follows the manual: the SQL, the file of secrets, and then the connectors."""
        url, folder = self.server.new_database(), self.folder / "sinks" / sinks
        with psycopg.connect(url, autocommit=True) as database:
            database.execute((folder / "tables.sql").read_text())
        parts = urlsplit(url)
        secrets = {
            "database.url": f"jdbc:postgresql://{parts.hostname}:{parts.port}{parts.path}",
            "database.username": parts.username,
            "database.password": parts.password,
            "registry.url": f"{self.registry.url}/apis/registry/v2",
        }
        path = write_properties(self.folder / f"{parts.path[1:]}.properties", secrets)
        for connector in folder.glob(f"{only}.json"):
            self.worker.add_sink(connector, path)
        return url

    def wait_for(self, condition, what):
        def check():
            self.worker.assert_running()
            return condition()

        return wait_for(check, what, PATIENCE, pause=1)

    def assert_holds(self, url, event_type, events):
        expected = {event["id"]: event for event in standing(events) if event["type"] == event_type}
        assert expected
        table = TABLES[event_type]

        def ids():
            return {row["id"] for row in query(url, f"select id from {table}")}

        self.wait_for(lambda: ids() == expected.keys(), lambda: f"{table}, which is {len(ids() ^ {*expected})} off")
        for row in query(url, f"select * from {table}"):
            assert_same(row, expected[row["id"]])


def query(url, sql):
    with psycopg.connect(url, row_factory=dict_row) as database:
        return database.execute(sql).fetchall()


@pytest.fixture(scope="module")
def bank(kafka, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bank")
    (folder / "orders.toml").write_text(LAYOUT)
    with ExitStack() as stack:
        registry = stack.enter_context(apicurio(folder))
        worker = stack.enter_context(connect_worker(folder, kafka.bootstrap_servers))
        server = stack.enter_context(postgresql())
        registry.wait_started()
        url = f"{registry.url}/apis/ccompat/v6"
        for subject in ("decoy-a", "decoy-b"):  # Apicurio has two kinds of id, which would otherwise be equal by luck
            request("POST", f"{url}/subjects/{subject}/versions", {"schema": '{"type": "string"}'})
        request("PUT", f"{url}/config", {"compatibility": "FULL_TRANSITIVE"})
        connection = Connection(
            kafka.bootstrap_servers,
            topic_prefix=f"connect-{folder.parent.name}",
            registry=registry_of(read_layouts(folder / "orders.toml")),
            schema_registry=SchemaRegistry(url),
        )
        variables = {"DTC_INGEST_SCHEMA_REGISTRY_URL": url, "DTC_INGEST_LAYOUT": str(folder / "orders.toml")}
        bank = Bank(folder, connection, variables, registry, worker, server)
        bank.run("topics", "--partitions", 2)
        bank.run("schema", "--sinks", folder / "sinks")
        worker.wait_started()
        yield bank


@pytest.fixture(scope="module")
def databases(bank):
    """They are filled while the day goes on, and so see each row before its tombstone."""
    return {sinks: bank.new_database(sinks) for sinks in ("table-topics", "event-topics")}


@pytest.fixture(scope="module")
def events(bank, databases):
    """A day with a revision, a repair, a refused rate and two crashes, as the event topics have it."""
    connection = bank.connection
    adjustments = records_of("CMOADJ", 40)
    made = records_of("MADMON", 20)
    refused = with_factor(FIRST_RATE, "0.5")
    morning = [
        file_of("MADMON", made),
        file_of("CMOAD1", adjustments[:30]),
        file_of("CMR5", [FIRST_RATE, OTHER_RATE, *widest_records("CMR5")]),
        file_of("CMR5", [refused, with_factor(OTHER_RATE, "0.4"), with_factor(OTHER_RATE, "0.3")]),
        file_of("CMR5", [TIED_RATE]) + file_of("CMR5", [with_factor(TIED_RATE, "0.2")]),
        file_of("BMA5", records_of("BMA5", 10) + widest_records("BMA5")),
        file_of("CMOPTS", records_of("CMOPTS", 10) + widest_records("CMOPTS")),
        sample("ORDERS", 10, registry=connection.registry).payload,
    ]
    with bank.serving() as service:
        for payload in morning:
            bank.run("land", "-", "--received-at", datetime.now(UTC).isoformat(), input=payload)
        wrong = summaries(connection, len(morning) + 1, PATIENCE)[0]
        for url in databases.values():
            bank.wait_for(lambda url=url: len(query(url, "select id from dtc_cmo_adjustments")) == 30, "the morning")
        repair = file_of("MADMON", made[2:] + widest_records("MADMON"))
        bank.run("land", "-", "--repairs", wrong["transmission_id"], input=repair)
        bank.run("land", "-", input=reply_to([refused]))
        count = len(summaries(connection, len(morning) + 3, PATIENCE))
        assert service.stop() == 0

    # The first of these files is never published, so a sink that read aborted transactions would keep its rows.
    skipped = f"0:{Operator(connection).end(connection.topics.landing)}"
    revision = adjustments[3:] + widest_records("CMOADJ") + records_of("CMOADJ", 6000, seed=1)
    produce(connection, file_of("MISMON", records_of("MISMON", 20)), gzip.compress(file_of("CMOADJ", revision)))
    for flags in ([], ["--skip", skipped]):
        with bank.serving(*flags, program=("-c", DIES_IN_A_FILE), ready=False) as service:
            assert service.process.wait(PATIENCE) == -9
    with bank.serving("--skip", skipped):
        return [record.event for record in published(connection, count + 2, PATIENCE)]


def test_the_day_has_withdrawals_of_each_kind_and_aborted_rows(bank, events):
    withdrawn = [event["withdrawn_type"] for event in events if event["type"] == "withdrawal"]
    assert sorted(withdrawn) == ["cmo_adjustment"] * 3 + ["rate_announcement"] + ["transfer"] * 2
    assert [event["errors"][0]["rule"] for event in events if event.get("origin") == "local"] == ["skipped"]
    for role in ("transfers.table", "cmo-adjustments.table"):
        topic = [bank.connection.topics.by_role[role]]
        assert len(read_all(bank.connection, topic, "read_uncommitted")) > len(read_all(bank.connection, topic))


@pytest.mark.parametrize("event_type", TABLES)
@pytest.mark.parametrize("sinks", ["table-topics", "event-topics"])
def test_the_table_equals_what_stands(bank, databases, events, sinks, event_type):
    bank.assert_holds(databases[sinks], event_type, events)


@pytest.mark.parametrize("sinks", ["table-topics", "event-topics"])
def test_the_rate_that_counts_is_the_last_that_was_not_refused(bank, databases, events, sinks):
    bank.assert_holds(databases[sinks], "rate_announcement", events)

    def factors(view, record):
        values = dict(record.values)
        where = f"cusip = '{values['cusip']}' and rate_date = '{values['payable_date']}'"
        return [row["current_factor"] for row in query(databases[sinks], f"select * from {view} where {where}")]

    assert factors("dtc_rates_that_count", FIRST_RATE) == [Decimal(dict(FIRST_RATE.values)["current_factor"])]
    assert factors("dtc_rates_that_count", OTHER_RATE) == [Decimal("0.3")]
    assert factors("dtc_rates_that_count", TIED_RATE) == []
    assert len(factors("dtc_rates_in_doubt", TIED_RATE)) == 2


def test_the_manuals_query_tells_that_the_day_is_complete(bank, databases, events):
    url, expected = databases["table-topics"], [event for event in events if event["type"] == "transmission"]
    bank.wait_for(lambda: len(query(url, "select id from dtc_transmissions")) == len(expected), "the summaries")
    [sql] = re.findall(r"```sql\n(select statement_whole.*?)```", MANUAL.read_text(), re.DOTALL)
    bank.assert_holds(url, "cmo_adjustment", events)
    assert query(url, sql) == [{"complete": True}]
    with psycopg.connect(url) as database:
        database.execute("delete from dtc_cmo_adjustments where id = (select min(id) from dtc_cmo_adjustments)")
        assert database.execute(sql).fetchall() == [(False,)]
        database.rollback()


def test_a_sink_that_starts_after_compaction_gets_what_stands(bank, events):
    connection, operator = bank.connection, Operator(bank.connection)
    topic = connection.topics.by_role["cmo-adjustments.table"]
    withdrawn = [event["withdraws"].encode() for event in events if event["type"] == "withdrawal"]
    operator.configure(topic, "min.cleanable.dirty.ratio", 0.0)
    operator.configure(topic, "segment.ms", 100)
    rows = {record.partition: record for record in read_all(connection, [topic]) if record.value}
    for row in rows.values():  # only a new message closes a segment, and a copy of a row changes nothing
        produce(connection, row.value, topic=topic, key=row.key, partition=row.partition)

    def is_compacted():
        return not any(record.value and record.key[-32:] in withdrawn for record in read_all(connection, [topic]))

    wait_for(is_compacted, "compaction", PATIENCE, pause=2)
    bank.assert_holds(bank.new_database("table-topics", only="cmo-adjustments"), "cmo_adjustment", events)


def test_doctor_finds_the_schemas_and_topics_registers_nothing_twice(bank, events):
    assert re.search(r"ok +schemas", bank.run("doctor").stdout)
    assert "registered" not in bank.run("topics").stdout


def test_a_changed_scale_is_refused_though_the_registry_takes_it(bank, tmp_path):
    (tmp_path / "orders.toml").write_text(LAYOUT.replace("S9(12)V9(6)", "S9(13)V9(5)"))
    changed = replace(bank, variables=bank.variables | {"DTC_INGEST_LAYOUT": str(tmp_path)})
    assert "amount was decimal(18, 6) and is now decimal(18, 5)" in changed.run("topics", status=1).stderr
    subject = f"{bank.connection.topic_prefix}.payment-orders.table.v1-value"
    schema = json.dumps(json.loads(changed.run("schema", "--avro").stdout)[subject])
    url = f"{bank.connection.schema_registry.url}/compatibility/subjects/{subject}/versions/latest"
    assert request("POST", url, {"schema": schema}) == {"is_compatible": True}
