"""A worker dies at an awkward moment. Run as a program, since each of these could hang for good.

Most races hold the submitting thread at one point of `ProcessPoolExecutor.submit` while the pool sees to the death.
"""

import json
import multiprocessing
import os
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, process
from multiprocessing import connection, context

import numpy as np

import karmarkar_sparse as ks
from tests.batch.problems import Fatal, objectives, scenario

PATIENCE = 3  # seconds; a pool that locks itself against `submit` does nothing until the hold is over
MOMENT = 0.2
LARGE = 100_000
FATAL = Fatal([1], [[1]])


class CutShort(ks.Problem):
    """Ends the worker that solves it, halfway through sending the result."""

    def _check_sizes(self):
        if multiprocessing.parent_process():
            connection.Connection._send = send_half


def send_half(pipe, message):
    os.write(pipe.fileno(), message[: len(message) // 2])
    os._exit(1)


def die_on_large_jobs():
    receive = connection.Connection._recv

    def fatal(pipe, size):
        if size > LARGE:
            time.sleep(MOMENT)
            os._exit(1)
        return receive(pipe, size)

    connection.Connection._recv = fatal


def too_large_for_a_pipe():
    return ks.Problem(np.ones(LARGE), np.ones((1, LARGE)), 1)


class Pool(ProcessPoolExecutor):
    """Sets `noticed` when it fails its first job, and lingers there."""

    def __init__(self, workers, slow_worker=None, linger=0):
        super().__init__(workers, multiprocessing.get_context("spawn"), start_slowly, (slow_worker,))
        self.noticed, self.linger = threading.Event(), linger

    def submit(self, *arguments):
        future = super().submit(*arguments)
        future.add_done_callback(self.note)
        return future

    def note(self, future):
        if future.exception() is not None and not self.noticed.is_set():
            self.noticed.set()
            time.sleep(self.linger)

    def hold(self, *_):
        self.noticed.wait(PATIENCE)
        time.sleep(MOMENT)


def start_slowly(name):
    if multiprocessing.current_process().name == name:
        time.sleep(3600)


def after_call(owner, name, number, hold):
    original, calls = getattr(owner, name), []

    def held(self, *arguments):
        original(self, *arguments)
        calls.append(self)
        if len(calls) == number:
            hold(self)

    setattr(owner, name, held)


def worker_starts_in_a_broken_pool():
    pool = Pool(2, slow_worker="SpawnProcess-2")
    after_call(context.SpawnProcess, "start", 2, pool.hold)
    return pool, [FATAL, scenario(1)]


def worker_dies_before_the_pool_lists_it():
    after_call(context.SpawnProcess, "start", 2, lambda worker: connection.wait([worker.sentinel]))
    return Pool(2, slow_worker="SpawnProcess-1"), [FATAL, scenario(1)]


def job_comes_after_the_others_were_failed():
    pool = Pool(1)
    after_call(process._WorkItem, "__init__", 2, pool.hold)
    return pool, [FATAL, scenario(1)]


def job_comes_while_the_others_are_failed():
    pool = Pool(1, linger=3 * MOMENT)
    after_call(process._WorkItem, "__init__", 3, pool.hold)
    return pool, [FATAL, too_large_for_a_pipe(), scenario(1)]


def worker_dies_while_it_sends():
    return Pool(2), [CutShort([1], [[1]]), scenario(1), scenario(1)]


def forked_worker_dies_while_it_sends():
    """Each worker then holds the pipes of all earlier pools open."""
    return ProcessPoolExecutor(2, multiprocessing.get_context("fork")), [CutShort([1], [[1]]), *[scenario(1)] * 9]


def forked_worker_dies_while_it_receives():
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("fork"), die_on_large_jobs)
    return pool, [too_large_for_a_pipe(), *[scenario(1)] * 9]


RACES = [
    worker_starts_in_a_broken_pool,
    worker_dies_before_the_pool_lists_it,
    job_comes_after_the_others_were_failed,
    job_comes_while_the_others_are_failed,
]
if sys.platform == "linux":
    RACES += [worker_dies_while_it_sends, forked_worker_dies_while_it_sends, forked_worker_dies_while_it_receives]

if __name__ == "__main__":
    pool, problems = globals()[sys.argv[1]]()
    with pool:
        print(json.dumps(objectives(ks.solve_many(problems, pool))))
