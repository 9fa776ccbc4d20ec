import operator
import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from dtc_ingest.pool.processes import Pool
from tests.support.service import wait_for


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")


def test_one_core_starts_no_process():
    assert Pool(1).workers() == []


def test_a_worker_that_failed_is_replaced_and_the_other_stays():
    with closing(Pool(3)) as pool:
        failing, other = pool.workers()
        calls = [failing.submit(int, text) for text in ("1", "no number", "2")]
        assert [call and call.result() for call in calls] == [1, None, None]
        failing.process.wait()
        assert failing.submit(int, "1") is None
        kept, new = pool.workers()
        assert kept is other
        assert new.submit(os.getpid).result() == new.process.pid != failing.process.pid
    assert not any(is_running(worker.process.pid) for worker in (kept, new))
    assert (new.submit(int, "1"), pool.workers()) == (None, [])


@pytest.mark.parametrize("has_memfd", [True, False])
def test_a_worker_goes_on_while_large_results_wait_and_each_comes_whole(monkeypatch, has_memfd):
    if not has_memfd:
        monkeypatch.delattr(os, "memfd_create", raising=False)
    with closing(Pool(2)) as pool:
        [worker] = pool.workers()
        for sizes in (5_000_000, 3, 2_000_000), (0, 6_000_000, 1):  # the second round writes over the first
            calls = [worker.submit(operator.mul, b"ab", size) for size in sizes]
            calls[-1].wait()
            assert all(call.is_done() for call in calls)
            assert [call.result() for call in reversed(calls)] == [b"ab" * size for size in reversed(sizes)]


def test_calls_that_are_given_up_leave_the_worker_running_and_nothing_open():
    with closing(Pool(2)) as pool:
        [worker] = pool.workers()
        assert worker.submit(int, "1").result() == 1
        before = len(list(Path("/dev/fd").iterdir()))
        for _ in range(20):
            worker.submit(time.sleep, 0.001)
        assert worker.submit(os.getpid).result() == worker.process.pid
        assert len(list(Path("/dev/fd").iterdir())) <= before


def test_few_files_stay_open_after_many_calls_at_once():
    with closing(Pool(2)) as pool:
        [worker], before = pool.workers(), len(list(Path("/dev/fd").iterdir()))
        assert [call.result() for call in [worker.submit(int, "1") for _ in range(20)]] == [1] * 20
        assert len(list(Path("/dev/fd").iterdir())) <= before + 3


def test_no_worker_outlives_a_parent_that_is_killed():
    program = (
        "import os; from dtc_ingest.pool.processes import Pool; workers = Pool(3).workers();"
        "print(*(worker.submit(os.getpid).result() for worker in workers), flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        pids = list(map(int, parent.stdout.readline().split()))
        assert list(map(is_running, pids)) == [True, True]
        parent.kill()
    wait_for(lambda: not any(map(is_running, pids)), "the workers to end")
