import asyncio
import errno
import gzip
import json
import shutil
import signal
import threading
from contextlib import asynccontextmanager
from datetime import date
from hashlib import sha256

import pytest
from structlog.testing import capture_logs

from dtc_ingest.decoder.notice import Notice
from dtc_ingest.devtools.cluster import jvm_cluster
from dtc_ingest.encoder.form import WireForm
from dtc_ingest.encoder.samples import sample
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.topics import ensure_topics
from dtc_ingest.landing import watch
from dtc_ingest.landing.drop_folder import Arrival, DropFolder
from dtc_ingest.landing.land import Lander, Packer
from dtc_ingest.landing.watch import Watcher, incomplete
from dtc_ingest.landing.watch_metrics import monitored
from dtc_ingest.policy import Limits, Policy
from tests.support.clients import background, headers_of, run, stored, todays_sample
from tests.support.service import TIMEOUT, get, metric, wait_for

NO_DTC_FILES = (b"fine", b"first", b"the second", b"data", b"half", b"half and the rest", b"before", b"during")


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


def landed(connection):
    """Each message's name and file. Most of these files are no DTC files, so their notices' hashes stand for them."""
    by_hash = {sha256(each).hexdigest(): each for each in NO_DTC_FILES}
    found = []
    for message in stored(connection, connection.topics.landing):
        notice = Notice.read(message.value())
        found.append((headers_of(message)["dtc-file-name"], by_hash[notice.sha256] if notice else message.value()))
    return found


@asynccontextmanager
async def watching(connection, inbox, max_bytes=100, **options):
    """Gives a function that waits for a condition, and the log, whose first line has the port."""
    folder = DropFolder(inbox, inbox / "done", settle_seconds=0.05, **options)
    watcher = Watcher(connection, folder, Packer(Policy(limits=Limits(max_bytes=max_bytes))))
    with capture_logs() as log:
        async with monitored(watcher, "127.0.0.1", 0):
            task = asyncio.create_task(watcher.run())
            try:
                yield lambda condition: asyncio.to_thread(wait_for, lambda: task.done() or condition()), log
                assert not task.done()
            finally:
                task.cancel()
                await asyncio.wait([task])


def after_landing(monkeypatch, action):
    """Run `action` once, when Kafka has the first file and before that is moved."""
    land = Lander.land

    async def land_and_act(*arguments, **options):
        monkeypatch.setattr(Lander, "land", land)
        landing = await land(*arguments, **options)
        action()
        return landing

    monkeypatch.setattr(Lander, "land", land_and_act)


async def test_files_that_cannot_be_landed_stay_are_reported_once_and_stop_no_other(connection, inbox, tmp_path):
    (tmp_path / "secret").write_bytes(b"not for Kafka")
    (inbox / "a-link").symlink_to(tmp_path / "secret")
    (inbox / "b-large").write_bytes(b"x" * 101)
    async with watching(connection, inbox) as (wait, log):
        for name in "c", "d":
            (inbox / name).write_bytes(b"fine")
            await wait((inbox / "done" / name).exists)
    assert landed(connection) == [("c", b"fine"), ("d", b"fine")]
    assert sorted(path.name for path in inbox.iterdir()) == [".dtc-ingest.lock", "a-link", "b-large", "done"]
    link, large = (line["cause"] for line in log if line["log_level"] == "error")
    assert "symbolic link" in link
    assert "over 100 bytes" in large


async def test_a_file_that_is_replaced_while_it_lands_is_not_lost(connection, inbox, monkeypatch):
    (inbox / "a").write_bytes(b"first")
    after_landing(monkeypatch, lambda: (inbox / "a").write_bytes(b"the second"))
    async with watching(connection, inbox) as (wait, _):
        await wait((inbox / "done/a").exists)
    assert landed(connection) == [("a", b"first"), ("a", b"the second")]


async def test_a_file_that_cannot_be_moved_lands_once_and_later_ones_wait(connection, inbox, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    for name in "a", "b":
        (inbox / name).write_bytes(b"data")
    monkeypatch.setattr(DropFolder, "finish", refuse)
    async with watching(connection, inbox) as (wait, log):
        await wait(lambda: any("cannot move" in line["event"] for line in log))
        await wait(lambda: "cannot move" in get(log[0]["port"], "/readyz")[1])
        assert landed(connection) == [("a", b"data")]
        monkeypatch.undo()
        await wait((inbox / "done/b").exists)
    assert landed(connection) == [("a", b"data"), ("b", b"data")]


async def test_the_done_folder_may_be_removed_at_any_time(connection, inbox, monkeypatch):
    (inbox / "a").write_bytes(b"data")
    after_landing(monkeypatch, lambda: shutil.rmtree(inbox / "done"))
    async with watching(connection, inbox) as (wait, _):
        await wait((inbox / "done/a").exists)
        (inbox / "done").rename(inbox / "archive")
        (inbox / "b").write_bytes(b"data")
        await wait((inbox / "done/b").exists)
    assert landed(connection) == [("a", b"data"), ("b", b"data")]


async def test_a_transfer_that_goes_on_after_the_move_lands_again_also_across_a_restart(connection, inbox):
    with (inbox / "stalled").open("wb", buffering=0) as transfer:
        transfer.write(b"half")
        async with watching(connection, inbox) as (wait, _):
            await wait((inbox / "done/stalled").exists)
        transfer.write(b" and the rest")
    async with watching(connection, inbox) as (wait, log):
        await wait(lambda: any(line["event"] == "landed" for line in log))
    assert any("changed after it was landed" in line["event"] for line in log)
    assert landed(connection) == [("stalled", b"half"), ("stalled", b"half and the rest")]


async def test_a_file_waits_for_its_trailer_and_newer_ones_behind_it(connection, inbox):
    whole = todays_sample("CMR5", 3).payload
    (inbox / "a").write_bytes(b"".join(whole.splitlines(keepends=True)[:2]))
    (inbox / "b").write_bytes(b"data")
    async with watching(connection, inbox, 10_000, incomplete_seconds=TIMEOUT * 2) as (wait, log):
        await wait(lambda: any("incomplete" in line["event"] for line in log))
        assert landed(connection) == []
        (inbox / "a").write_bytes(whole)
        await wait(lambda: (inbox / "done/a").exists() and (inbox / "done/b").exists())
    assert sorted(landed(connection)) == [("a", whole), ("b", b"data")]


async def test_a_file_whose_trailer_never_comes_lands_in_the_end(connection, inbox):
    cut = sample("CMR5", 3).payload.splitlines(keepends=True)[0]
    (inbox / "a").write_bytes(cut)
    async with watching(connection, inbox, 10_000, incomplete_seconds=0.5) as (wait, log):
        await wait((inbox / "done/a").exists)
    assert landed(connection) == [("a", cut)]
    assert [line["rule"] for line in log if line["log_level"] == "warning"] == ["missing_trailer"]


async def test_a_file_whose_marker_does_not_come_is_reported_and_stops_no_other(connection, inbox):
    for name in "a", "b", "b.ok":
        (inbox / name).write_bytes(b"data")
    async with watching(connection, inbox, marker=".ok", incomplete_seconds=0.2) as (wait, log):
        await wait(lambda: (inbox / "done/b").exists() and any("a.ok has not" in e.get("cause", "") for e in log))
    assert landed(connection) == [("b", b"data")]


async def test_a_stop_between_landing_and_moving_repeats_the_very_same_message(connection, inbox, monkeypatch):
    (inbox / "a").write_bytes(b"rates")
    monkeypatch.setattr(Watcher, "_move", lambda *_: asyncio.Event().wait())
    async with watching(connection, inbox) as (wait, log):
        await wait(lambda: any(line["event"] == "landed" for line in log))
    monkeypatch.undo()
    (inbox / "a").chmod(0o600)
    async with watching(connection, inbox) as (wait, _):
        await wait((inbox / "done/a").exists)
    first, second = map(headers_of, stored(connection, connection.topics.landing))
    assert first == second
    assert "dtc-received-at" in first


async def test_old_rates_stay_in_the_folder_and_show_as_waiting(connection, inbox):
    (inbox / "a").write_bytes(sample("CMR5", business_date=date(2024, 10, 1)).payload)
    (inbox / "b").write_bytes(b"data")
    async with watching(connection, inbox, 10_000) as (wait, log):
        port = log[0]["port"]
        await wait(lambda: any("would override any correction" in line.get("cause", "") for line in log))
        await wait(lambda: (inbox / "done/b").exists() and metric(port, "watcher_waiting_files") == 1)
        await wait(lambda: metric(port, "watcher_oldest_waiting_seconds", folder=str(inbox)) > 0)
        await wait(lambda: metric(port, "watcher_landed_files_total") == 1)
        (inbox / "a").unlink()
        await wait(lambda: metric(port, "watcher_oldest_waiting_seconds") == 0)
    assert landed(connection) == [("b", b"data")]


async def test_a_watcher_that_hangs_on_a_file_fails_its_probes_until_it_goes_on(connection, inbox, monkeypatch):
    read, file_server_is_back = Arrival.read, threading.Event()
    monkeypatch.setattr(watch, "_HUNG_SECONDS", 0.5)
    monkeypatch.setattr(Arrival, "read", lambda *given: file_server_is_back.wait(TIMEOUT) and read(*given))
    async with watching(connection, inbox) as (wait, log):
        port = log[0]["port"]
        await wait(lambda: get(port, "/readyz")[0] == 200)
        (inbox / "a").write_bytes(b"data")
        await wait(lambda: "has hung" in get(port, "/healthz")[1] and get(port, "/readyz")[0] == 503)
        file_server_is_back.set()
        await wait(lambda: (inbox / "done/a").exists() and get(port, "/healthz")[0] == 200)


def test_the_command_waits_for_its_topics_keeps_order_and_stops_on_sigterm(bare_connection, inbox, tmp_path):
    log, files = tmp_path / "log", [(name, todays_sample(name).payload) for name in ("BMA5", "CMOPTS", "MADMON")]
    for name, payload in files:
        (inbox / name).write_bytes(payload)
    flags = "--settle-seconds", 0.1, "--http-port", 0
    with background(bare_connection, log, "land", "--watch", inbox, *flags) as watcher:
        wait_for(lambda: "does not exist" in log.read_text())
        listening = json.loads(log.read_text().splitlines()[0])
        assert listening["host"] == "127.0.0.1"
        assert [get(listening["port"], path)[0] for path in ("/healthz", "/readyz")] == [200, 503]
        assert metric(listening["port"], "watcher_waiting_files") == 3
        assert not list((inbox / "done").glob("[A-Z]*"))
        asyncio.run(ensure_topics(bare_connection, partitions=1))
        wait_for((inbox / "done/MADMON").exists)
        watcher.send_signal(signal.SIGTERM)
        assert watcher.wait(TIMEOUT) == 0
    assert landed(bare_connection) == files
    assert [json.loads(line)["event"] for line in log.read_text().splitlines()][-3:] == ["landed"] * 3


@pytest.mark.slow
def test_it_outlasts_a_broker_that_dies_under_it(inbox, tmp_path):
    log = tmp_path / "log"
    with jvm_cluster() as cluster:
        connection, [node] = Connection(cluster.bootstrap_servers), cluster.nodes
        run(connection, "topics")
        with background(connection, log, "land", "--watch", inbox, "--settle-seconds", 0.1):
            (inbox / "a").write_bytes(b"before")
            wait_for((inbox / "done/a").exists)
            node.kill()
            (inbox / "b").write_bytes(b"during")
            wait_for(lambda: "connection refused" in log.read_text())
            assert (inbox / "b").exists()
            node.start()
            wait_for((inbox / "done/b").exists)
        assert landed(connection) == [("a", b"before"), ("b", b"during")]
        assert all(json.loads(line)["event"] for line in log.read_text().splitlines())


FORMS = {
    "lines": {},
    "fixed": {"encoding": "ebcdic", "framing": "fixed"},
    "rdw": {"encoding": "ebcdic", "framing": "rdw"},
}
ENVELOPES = [("CMR5", {}), ("BMA5", {}), ("CMOADJ", {"envelope": "ccf2"}), ("MADMON", {"envelope": "ccf"})]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("function", "envelope"), ENVELOPES)
def test_a_file_with_a_trailer_or_count_is_incomplete_wherever_it_is_cut(function, envelope, form):
    whole = sample(function, 6, form=WireForm(**FORMS[form], **envelope)).payload
    assert incomplete(whole, None, Policy()) is None
    cuts = range(len(whole) // 3, len(whole) * 5 // 6, 7)
    assert [cut for cut in cuts if not incomplete(whole[:cut], None, Policy())] == []


def test_a_gzip_is_incomplete_until_its_end_and_what_is_no_dtc_file_is_not():
    zipped = gzip.compress(sample("CMOPTS", 6).payload)
    assert [incomplete(each, None, Policy()) for each in (zipped[:-1], zipped, b"", b"notes")] == [
        "broken gzip",
        *[None] * 3,
    ]
