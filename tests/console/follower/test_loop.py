"""The console as a process, on real Kafka."""

import asyncio
import json
import random
import socket
import sqlite3
import time
from contextlib import closing
from datetime import datetime

import psycopg
import pytest

from dtc_ingest.devtools.cluster import jvm_cluster
from dtc_ingest.encoder.samples import sample
from dtc_ingest.events import CmoAdjustment, Transfer
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.topics import ensure_topics
from tests.support.clients import run
from tests.support.console import Record, console, damaged, details, fetch_page, file_of
from tests.support.embedded import embedded
from tests.support.producer import Operator, land_in_parts, produce, producer
from tests.support.reader import read_all, summaries
from tests.support.service import TIMEOUT, wait_for

ADJUSTMENTS = details("CMOADJ", 40)
A_DAY = [
    file_of("CMOADJ", damaged(ADJUSTMENTS, 3, 31, "X")),
    file_of("CMOADJ", ADJUSTMENTS[:30], loaded="16:00", encoding="ebcdic"),
    file_of("CMR5", details("CMR5", 5), gzip=True),
    b"no DTC file",
]


def publish(connection, *payloads, total=None):
    with embedded(connection):
        produce(connection, *payloads)
        return summaries(connection, total or len(payloads))


def on_topics(connection):
    return sorted({record.event["id"]: record.event for record in read_all(connection)}.values(), key=lambda e: e["id"])


def caught_up(running, record, connection):
    """Waits until the tables equal the topics."""
    expected = on_topics(connection)
    wait_for(lambda: (record.count() or 0) >= len(expected), lambda: f"every event:\n{running.output}", pause=0.2)
    assert record.events() == expected or record.events() == on_topics(connection)  # a commit shows bit by bit


def test_the_tables_equal_the_topics_and_each_file_is_kept(connection, record):
    large = file_of("MADMON", details("MADMON", 1000), framing="fixed", width=1000)
    with console(connection, record.location) as running:
        land_in_parts(connection, large)
        found = publish(connection, *A_DAY, total=5)
        caught_up(running, record, connection)
        assert [record.call("original", summary["id"]).raw for summary in found] == [large, *A_DAY[:-1], b""]
        assert record.open_items() == {found[-1]["transmission_id"]: ("rejected_file", 0)}
        running.wait_for(lambda: running.metric("console_open_items", kind="rejected_file") == 1)
        assert running.metric("console_events_total", type="withdrawal") == 10
        assert (running.metric("console_cut_off"), running.get("/healthz")[0]) == (0, 200)
        assert running.stop() == 0


def test_a_file_that_land_has_withheld_is_no_gap(connection, record, tmp_path):
    (tmp_path / "note.txt").write_text("no DTC file\n")
    run(connection, "land", tmp_path / "note.txt")
    [summary] = publish(connection, total=1)
    with console(connection, record.location) as running:
        caught_up(running, record, connection)
        running.wait_for(record.open_items)
    assert record.open_items() == {summary["transmission_id"]: ("rejected_file", 0)}
    assert "may hold a password" in record.call("original", summary["transmission_id"]).errors
    assert record.call("close", summary["transmission_id"], "--reason", "not DTC's").status == 0
    assert "unrecognized: Expected a DTC file" in record.call("trace", summary["transmission_id"]).words


@pytest.mark.console
def test_after_kills_the_tables_equal_the_topics(connection, record):
    rng = random.Random(1)
    files = [sample("CMOADJ", 6000, seed, bad=seed).payload for seed in range(3)]
    with embedded(connection):
        for payload in files:
            with console(connection, record.location) as running:
                before = record.count()
                land_in_parts(connection, payload)
                running.wait_for(lambda: record.count() > before)  # noqa: B023
                time.sleep(rng.random() / 5)  # only to vary the moment of the kill
        land_in_parts(
            connection, sample("CMOADJ", 5000, 0, loaded_at=datetime.fromisoformat("2026-11-25 16:00")).payload
        )
        assert summaries(connection, 4)[-1]["withdrawn"] == 1000
    with console(connection, record.location) as running:
        caught_up(running, record, connection)
    [(standing,)] = record.sql("SELECT count(*) FROM standing_cmo_adjustment")
    assert record.sql("SELECT sum(records) FROM console_totals WHERE subtotal = ''") == [(standing,)] == [(16_997,)]


def test_an_aborted_transaction_is_left_out_and_a_foreign_message_is_reported(connection, record):
    publish(connection, A_DAY[1])
    topic, genuine = connection.topics.of(CmoAdjustment), on_topics(connection)
    aborted = producer(connection, transactional_id=connection.topic_prefix)
    aborted.init_transactions(TIMEOUT)
    aborted.begin_transaction()
    aborted.produce(topic, json.dumps(next(e for e in genuine if "funds" in e) | {"id": "0" * 32}), partition=0)
    aborted.flush(TIMEOUT)
    aborted.abort_transaction(TIMEOUT)
    produce(connection, b"\xff not JSON", topic=topic, partition=0)
    with console(connection, record.location) as running:
        running.wait_for(lambda: record.open_items() and record.count() >= len(genuine))
    assert record.events() == genuine
    assert "no cmo_adjustment event" in record.status()["open"][0]["message"]


def test_it_says_loudly_what_retention_took(connection, record):
    with console(connection, record.location) as running:
        publish(connection, A_DAY[1])
        caught_up(running, record, connection)
    [_, late] = publish(connection, file_of("MADMON", details("MADMON", 30)), total=2)
    operator, topic = Operator(connection), connection.topics.of(Transfer)
    operator.expire(topic)
    operator.expire(connection.topics.landing)

    with console(connection, record.location) as running:
        running.wait_for(lambda: running.metric("console_open_items", kind="lost") == 2)
        assert b"The record has a gap" in fetch_page(running.port, "/")[2]
        assert topic in running.wait_for_log("events are missing from the record")["cause"]
    done = record.call("status")
    assert (done.status, f"{topic} partition 0, offsets 0 to" in done.words) == (1, True)
    assert "no longer on the landing topic" in record.call("original", late["transmission_id"]).errors
    assert [record.call("close", item, "--reason", "known").status for item in record.open_items()] == [0, 0]
    assert record.call("status").status == 0


@pytest.mark.console
def test_on_a_mirror_with_other_offsets_it_reads_again_and_doubles_nothing(connection, record):
    with console(connection, record.location) as running:
        publish(connection, *A_DAY[:2])
        caught_up(running, record, connection)
    [*_, unread] = publish(connection, A_DAY[2], total=3)
    topics, operator = connection.topics, Operator(connection)
    copied, before = read_all(connection, [topics.landing, *topics.events]), record.sql("SELECT * FROM console_totals")
    for topic in topics.landing, *topics.events:
        operator.delete(topic)
    asyncio.run(ensure_topics(connection, partitions=3))
    produce(connection, b"shifts every offset")
    mirror = producer(connection)
    for each in (*copied, *(each for each in copied if each.topic != topics.landing)):  # a mirror may copy twice
        mirror.produce(each.topic, each.value, each.key, each.partition, timestamp=each.timestamp_ms)
    assert mirror.flush(TIMEOUT) == 0

    with console(connection, record.location) as running:
        caught_up(running, record, connection)
        running.wait_for(lambda: not record.state().behind)
        assert running.wait_for_log("not the partition that was read; reading it again")
    assert record.call("original", unread["transmission_id"]).raw == A_DAY[2]
    assert all(row in record.sql("SELECT * FROM console_totals") for row in before)
    assert record.open_items() == {}


@pytest.mark.console
def test_a_database_that_is_restored_under_it_is_filled_again(connection, tmp_path):
    record = Record(str(tmp_path / "record.db"))
    with console(connection, record.location) as running, closing(sqlite3.connect(tmp_path / "backup.db")) as backup:
        running.wait_for_log("following")
        with closing(sqlite3.connect(record.location, timeout=TIMEOUT)) as live:
            live.backup(backup)
            publish(connection, *A_DAY)
            caught_up(running, record, connection)
            backup.backup(live)
        caught_up(running, record, connection)


@pytest.mark.console
def test_it_waits_out_an_outage_of_postgresql(connection, server):
    record = Record(server.new_database())
    server.crash()
    with console(connection, record.location, ready=False) as running:
        try:
            running.wait_for(lambda: running.metric("console_cut_off") == 1)
            assert (running.get("/readyz")[0], running.get("/healthz")[0]) == (503, 200)
        finally:
            server.start()
        publish(connection, *A_DAY[:2])
        caught_up(running, record, connection)
        server.crash()
        try:
            publish(connection, *A_DAY[2:], total=4)
            status, _, page = fetch_page(running.port, "/items")
            assert (status, b"cannot reach its database" in page) == (503, True)
        finally:
            server.start()
        caught_up(running, record, connection)
        running.wait_ready()
        assert psycopg.conninfo.conninfo_to_dict(record.location)["password"] not in running.output


@pytest.mark.console
def test_two_consoles_on_one_database_store_each_event_once(connection, server):
    record = Record(server.new_database())
    with console(connection, record.location) as one, console(connection, record.location):
        publish(connection, *A_DAY)
        caught_up(one, record, connection)
    totals = "SELECT sum(records) FROM console_totals WHERE event_type = 'cmo_adjustment' AND subtotal = ''"
    assert record.sql(totals) == [(30,)]


def test_with_no_broker_the_pages_work_and_say_that_they_are_cut_off(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with console(Connection(f"127.0.0.1:{unused.getsockname()[1]}"), tmp_path / "record.db") as running:
            running.wait_for(lambda: b"The console is cut off" in fetch_page(running.port, "/")[2])
            assert (running.metric("console_cut_off"), running.get("/healthz")[0]) == (1, 200)


@pytest.mark.slow
def test_it_waits_out_an_outage_of_the_brokers(tmp_path):
    record = Record(str(tmp_path / "record.db"))
    with jvm_cluster() as cluster:
        connection = Connection(cluster.bootstrap_servers)
        asyncio.run(ensure_topics(connection, partitions=3))
        with console(connection, record.location) as running:
            publish(connection, *A_DAY[:2])
            caught_up(running, record, connection)
            cluster.nodes[0].kill()
            wait_for(lambda: record.state().problem)
            cluster.nodes[0].start()
            publish(connection, *A_DAY[2:], total=4)
            caught_up(running, record, connection)
            wait_for(lambda: not record.state().problem)
