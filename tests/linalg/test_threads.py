"""The team, and the jobs shared among it."""

import os
import subprocess
import sys
import threading

import pytest

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.shared_calls import map_shared
from tests.forks import holds_in_a_child, ignores_fork_warning, needs_fork


def threads_by_worker(team):
    threads = {}
    team.call(lambda worker: threads.update({worker: threading.get_native_id()}))
    return threads


def test_every_run_has_the_same_workers_until_the_team_closes():
    with Team(4) as team:
        first = threads_by_worker(team)
        assert len(set(first.values())) == 4 and first[0] == threading.get_native_id()
        assert all(threads_by_worker(team) == first for _ in range(20))
    assert threads_by_worker(team) == {0: threading.get_native_id()}


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs processor sets")
def test_workers_may_run_wherever_their_creator_may():
    with Team(4) as team:
        allowed = [os.sched_getaffinity(thread) for thread in threads_by_worker(team).values()]
    assert allowed == 4 * [os.sched_getaffinity(0)]


def test_a_run_within_a_run_is_serial():
    inner = []
    with Team(2) as team:
        team.call(lambda _: inner.append(list(threads_by_worker(team))))
    assert inner == [[0], [0]]


def test_a_team_needs_a_thread():
    with pytest.raises(ValueError, match="at least one"):
        Team(0)


@needs_fork
@ignores_fork_warning
def test_a_forked_child_runs_alone_on_an_old_team_and_can_make_a_new_one():
    def child():
        alone = len(threads_by_worker(team)) == 1
        team.close()
        with Team(2) as fresh:
            return alone and len(threads_by_worker(fresh)) == 2

    with Team(2) as team:
        threads_by_worker(team)
        assert holds_in_a_child(child)


@pytest.mark.skipif(sys.platform != "linux" or "LD_PRELOAD" in os.environ, reason="needs a plain limit on memory")
def test_a_team_makes_do_with_the_threads_that_start():
    script = """
import resource
from karmarkar_sparse._ext.core.team import Team
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (1 << 20), resource.getrlimit(resource.RLIMIT_AS)[1]))
with Team(64) as team:
    workers = []
    team.call(workers.append)
    print(team.size < 64, len(workers) == team.size)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True True\n"


def test_shared_jobs_keep_their_order_and_pass_errors_on():
    with Team(3) as team:
        assert map_shared(lambda k: k * k, range(50), Watch(), team) == [k * k for k in range(50)]
        with pytest.raises(ZeroDivisionError):
            map_shared(lambda k: 1 / (k - 7), range(50), Watch(), team)
