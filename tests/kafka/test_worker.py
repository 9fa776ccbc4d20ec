"""Replicas that stop, die, freeze or lose their broker in the middle of a file."""

import asyncio
from collections import defaultdict

import pytest

from dtc_ingest.events import CmoAdjustment
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.land import Parcel, lander
from dtc_ingest.kafka.topics import ensure_topics
from dtc_ingest.local.cluster import jvm_cluster
from dtc_ingest.samples import sample
from tests.support.embedded import embedded, held
from tests.support.producer import Operator, produce
from tests.support.reader import published, read_all, summaries
from tests.support.service import PATIENCE, serving

SMALL = [sample("CMOPTS", 3, seed).payload for seed in range(3)]


def land_adjustments(connection, records):
    async def land():
        async with lander(connection) as landing:
            await landing.land(Parcel(sample("CMOADJ", records).payload, b"cmoad"))

    asyncio.run(land())


def interrupt_in_the_middle(connection, service, interrupt, records=60_000):
    """Lands a large file, and interrupts as soon as its first events have reached the broker."""
    operator = Operator(connection)
    land_adjustments(connection, records)
    while not operator.end(connection.topics.of(CmoAdjustment)):
        assert service.process.poll() is None, service.output
    interrupt()


def assert_published_once_and_in_order(connection, records, files=1):
    numbers = defaultdict(list)
    for record in published(connection, files):
        if (event := record.event)["type"] == "cmo_adjustment":
            numbers[record.key].append(event["record_number"])
    assert all(each == sorted(each) for each in numbers.values())
    assert sorted(number for each in numbers.values() for number in each) == list(range(1, records + 1))
    assert len(summaries(connection, files)) == files


def test_sigterm_finishes_the_file_and_exits_0(connection):
    with serving(connection) as service:
        interrupt_in_the_middle(connection, service, service.process.terminate)
        assert service.wait_exit() == 0
    assert [line["event"] for line in service.logs()][-4:] == [
        "stopping",
        "transmission",
        "partitions released",
        "stopped",
    ]
    assert summaries(connection, 1)[0]["published"] == 60_000


@pytest.mark.parametrize("records", [60_000, pytest.param(1_000_000, marks=pytest.mark.slow)])
def test_a_killed_replicas_file_is_published_once_without_waiting_for_its_transaction(connection, records):
    with serving(connection, "--transaction-timeout-seconds", 900) as killed:
        interrupt_in_the_middle(connection, killed, killed.kill, records)
    assert read_all(connection) == []
    with embedded(connection):
        assert_published_once_and_in_order(connection, records)


def test_a_replica_that_was_frozen_in_a_file_commits_nothing(connection):
    with serving(connection) as frozen:
        interrupt_in_the_middle(connection, frozen, frozen.freeze)
        with embedded(connection) as successor:
            summaries(connection, 1)
            frozen.thaw()
            frozen.wait_for(lambda: frozen.logs("partitions released"))
            assert frozen.metric("transmissions_total") == 0
            assert frozen.metric("transaction_failures_total") == 1
            frozen.wait_ready()
            produce(connection, SMALL[0])
            assert_published_once_and_in_order(connection, 60_000, files=2)
            assert successor.metric("transaction_failures_total") == 0


def test_a_replica_that_has_not_noticed_its_removal_does_not_fence_its_successor(connection, monkeypatch):
    monkeypatch.setattr("dtc_ingest.kafka.group._HEARTBEAT_MS", 600_000)  # it will not notice by itself
    with embedded(connection, session_timeout=3) as removed:
        monkeypatch.undo()
        with serving(connection) as successor:
            successor.freeze()
            produce(connection, SMALL[0])
            removed.wait_for(lambda: removed.logs("partitions released") or removed.logs("transmission"))
            assert removed.metric("transaction_failures_total", reason="fenced") == 1
            assert removed.metric("transmissions_total") == 0
            assert len(removed.logs("partition restored")) == 1


def test_a_rebalance_waits_for_a_file_that_outlasts_the_session(connection, monkeypatch):
    with held(monkeypatch) as hold, embedded(connection, session_timeout=3) as owner:
        produce(connection, SMALL[0])
        assert hold.reached.wait(PATIENCE)
        with embedded(connection, ready=False, session_timeout=3) as standby:
            owner.wait_for(lambda: "rebalancing" in owner.get("/readyz")[1])
            since = owner.metric("oldest_pending_seconds")
            owner.wait_for(lambda: owner.metric("oldest_pending_seconds") > since + 6)
            assert owner.get("/healthz")[0] == 200
            assert standby.get("/readyz")[0] == 503
            hold.release.set()
            standby.wait_ready(), owner.wait_ready()
            assert [each.metric("transmissions_total") for each in (owner, standby)] == [1, 0]
            assert owner.metric("transaction_failures_total") == 0
            assert {each.metric("lag_messages") for each in (owner, standby)} == {0, None}


def test_decoding_that_makes_no_progress_fails_the_health_probe(connection, monkeypatch):
    with held(monkeypatch) as hold, embedded(connection, transaction_timeout=2) as service:
        produce(connection, SMALL[0])
        service.wait_for(lambda: service.get("/healthz")[0] == 503)
        hold.release.set()
        service.wait_for(lambda: service.get("/healthz")[0] == 200)
        assert len(published(connection, 1)) == 4


def test_a_broker_that_dies_in_the_middle_of_a_file(monkeypatch):
    with jvm_cluster() as cluster, held(monkeypatch) as hold:
        [broker], connection = cluster.nodes, Connection(cluster.bootstrap_servers)
        asyncio.run(ensure_topics(connection, partitions=1))
        with embedded(connection, broker_timeout=3) as service:
            land_adjustments(connection, 10_000)
            assert hold.reached.wait(PATIENCE)
            broker.kill()
            hold.release.set()
            service.wait_for(lambda: service.metric("transaction_failures_total"))
            assert (service.get("/readyz")[0], service.get("/healthz")[0]) == (503, 200)
            broker.start()
            service.wait_ready()
            assert_published_once_and_in_order(connection, 10_000)

            hold.reached.clear(), hold.release.clear()
            produce(connection, SMALL[0])
            assert hold.reached.wait(PATIENCE)
            broker.kill()
            service.ask_to_stop()
            hold.release.set()
        assert not service.leftover_tasks
