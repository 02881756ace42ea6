import io
import multiprocessing
import pickle
import signal
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor, wait
from functools import partial

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.batch import dispatch, many
from karmarkar_sparse.options import processors
from tests.analysis.problems import planted
from tests.batch.problems import Fatal, objectives, scenario


class Huge(ks.Problem):
    def _check_sizes(self):
        if self.name == "armed":
            raise MemoryError("the factor would not fit")


def new_process_pool():
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return ProcessPoolExecutor(2)
    multiprocessing.set_forkserver_preload([__name__])  # each worker then starts at once
    return ProcessPoolExecutor(2, multiprocessing.get_context("forkserver"))


@pytest.fixture(scope="module")
def processes():
    with new_process_pool() as pool:
        yield pool


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    import dask

    quiet = {"distributed.scheduler.allowed-failures": 0, "distributed.scheduler.http.routes": []}
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    local["scheduler_kwargs"]["dashboard"] = False
    with (
        dask.config.set(quiet),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=100, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client.get_executor()


@pytest.fixture(params=["default", "processes", "dask"])
def executor(request):
    return None if request.param == "default" else request.getfixturevalue(request.param)


def test_results_are_those_of_solve_and_in_order(executor):
    problems = [planted(seed, degenerate=False, shape=(40 - 3 * seed, 30)) for seed in range(12)]
    results = ks.solve_many(problems, executor, presolve=False)
    for problem, result in zip(problems, results, strict=True):
        alone = ks.solve(problem, presolve=False, threads=1)
        assert np.array_equal(result.x, alone.x)
        assert result.basis == alone.basis


def test_a_failure_is_reported_in_its_place(executor):
    spoilt, huge = scenario(1), Huge([1], [[1]])
    spoilt.c[1], huge.name = np.nan, "armed"
    results = ks.solve_many([scenario(1), spoilt, "model.mps", huge, scenario(2)], executor)
    assert objectives(results) == [1, None, None, None, 2]
    assert [type(result.error) for result in results[1:4]] == [ValueError, TypeError, MemoryError]
    assert results[1].status == "numerical_error"
    assert "c[1]" in results[1].message
    assert "_check_sizes" in results[3].error.__notes__[0]


def test_a_generator_may_change_one_problem_in_place(executor):
    def scenarios(problem):
        for demand in range(30):
            problem.row_lower[0] = demand
            yield problem

    results = ks.solve_many(scenarios(scenario(0)), executor, warm_start=ks.solve(scenario(1)))
    assert objectives(results) == list(range(30))
    assert all(result.stats.warm_started for result in results)


def test_an_iterator_that_raises_loses_nothing(monkeypatch):
    monkeypatch.setattr(dispatch, "MOST_FAILED_DRAWS", 5)
    assert objectives(ks.solve_many(map(scenario, [1, "much", 3]))) == [1, None, 3]
    assert objectives(ks.solve_many(scenario(demand) for demand in [1, "much", 3])) == [1, None]
    with pytest.warns(RuntimeWarning, match="5 times in a row") as caught:
        assert len(ks.solve_many(iter(lambda: 1 / 0, None))) == 5
    assert caught[0].filename == __file__
    assert ks.solve_many([]) == []


def note_step(folder, step):
    (folder / str(step.iteration)).touch()
    time.sleep(0.1)


class Recording(Executor):
    def __init__(self, executor):
        self.executor, self.futures = executor, []

    def submit(self, *arguments):
        self.futures.append(self.executor.submit(*arguments))
        return self.futures[-1]


@pytest.mark.parametrize("kind", ["processes", "dask"])
def test_ctrl_c_reaches_other_processes_and_keeps_what_is_finished(kind, request, tmp_path):
    executor, slow = Recording(request.getfixturevalue(kind)), planted(0, degenerate=False, shape=(30, 40))

    def problems():
        yield scenario(7)
        wait(executor.futures)
        yield slow
        while not ((tmp_path / "1").exists() or executor.futures[-1].done()):
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)
        yield slow

    results = ks.solve_many(problems(), executor, callback=partial(note_step, tmp_path), method="projective")
    assert [result.status for result in results] == ["optimal", "interrupted"]
    assert objectives(ks.solve_many([scenario(3)], executor)) == [3]
    time.sleep(0.3)
    steps = len(list(tmp_path.iterdir()))
    time.sleep(0.3)
    assert len(list(tmp_path.iterdir())) == steps < ks.solve(slow, method="projective").iterations


def test_after_ctrl_c_a_sequence_still_gets_a_result_for_each_problem():
    once = threading.Lock()

    def press(step):
        if step.iteration == 3 and once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)
        time.sleep(0.1)

    problems = [planted(0, degenerate=False, shape=(30, 40))] * 1000
    results = ks.solve_many(problems, callback=press, method="projective")
    assert [result.status for result in results] == ["interrupted"] * 1000
    assert any(len(result.x) == 40 for result in results)


def test_ctrl_c_shows_also_if_every_solve_has_finished():
    class Pressing(io.StringIO):
        def write(self, text):
            if text.startswith("0:"):
                raise KeyboardInterrupt

    results = ks.solve_many(iter([scenario(1)]), log=Pressing())
    assert [result.status for result in results] == ["optimal", "interrupted"]
    with pytest.raises(KeyboardInterrupt):
        ks.solve_many([scenario(1)], log=Pressing())


def test_a_dead_process_costs_only_its_own_result():
    problems = [scenario(0), Fatal([1], [[1]]), *map(scenario, range(2, 12))]
    with new_process_pool() as pool:
        results = ks.solve_many(problems, pool)
    assert objectives(results) == [0, None, *range(2, 12)]
    assert "BrokenProcessPool" in results[1].message


def test_bad_options_fail_before_anything_is_drawn(processes):
    problems = iter([scenario(1)])
    with pytest.raises(ValueError, match="method"):
        ks.solve_many(problems, method="ellipsoid")
    with pytest.raises(TypeError, match="unknown option 'tol'"):
        ks.solve_many(problems, tol=1e-6)
    with pytest.raises(TypeError, match="Executor"):
        ks.solve_many(problems, 4)
    with pytest.raises(ValueError, match="callback"):
        ks.solve_many(problems, processes, callback=lambda step: False)
    assert len(list(problems)) == 1


def test_a_closed_executor_is_an_error():
    pool = ThreadPoolExecutor()
    pool.shutdown()
    with pytest.raises(RuntimeError, match="shutdown"):
        ks.solve_many([scenario(1)], pool)


@pytest.mark.parametrize("threads", [None, 2])
def test_threads_do_not_outnumber_processors(threads, monkeypatch):
    seen, solve_job = set(), dispatch.solve_job

    def watched(job):
        seen.add((threading.get_ident(), job.options.thread_count()))
        return solve_job(job)

    monkeypatch.setattr(dispatch, "solve_job", watched)
    ks.solve_many(map(scenario, range(20)), threads=threads)
    assert sum(count for _, count in seen) <= processors()
    assert max(count for _, count in seen) <= (threads or 1)


def test_verbose_prints_a_line_for_each_problem(capsys):
    ks.solve_many([scenario(1), None], verbose=True)
    first, second = sorted(capsys.readouterr().out.splitlines())
    assert first.startswith("0: <Result: optimal")
    assert second.startswith("1: <Failure: TypeError")


def test_problems_and_results_pickle():
    problem = planted(0, degenerate=False, shape=(12, 18))
    solved, failed = pickle.loads(pickle.dumps(ks.solve_many([problem, None], method="primal-dual")))
    again = ks.solve(pickle.loads(pickle.dumps(problem)), warm_start=solved)
    assert again.objective == pytest.approx(solved.objective)
    assert len(solved.history) == solved.iterations > 0
    assert isinstance(failed.error, TypeError)


class NeedsTwo(Exception):
    """Pickles, but does not unpickle."""

    def __init__(self, step, reason):
        super().__init__(f"{reason} at {step}")


class NeedsTwoToExit(SystemExit):
    def __init__(self, step, reason):
        super().__init__(reason)


def give_up(kind, step):
    raise LookupError("gave up", threading.Lock()) if kind is LookupError else kind(step.iteration, "gave up")


@pytest.mark.parametrize("kind", [NeedsTwo, NeedsTwoToExit, LookupError])
def test_an_error_that_cannot_travel_is_named_and_spares_the_pool(kind, executor):
    problems = [planted(0, degenerate=False, shape=(12, 18))] * 2
    for result in ks.solve_many(problems, executor, callback=partial(give_up, kind), method="primal-dual"):
        assert result.message.startswith(kind.__name__) and "gave up" in result.message
        assert type(result.error) is (kind if executor is None else RuntimeError)
        assert "give_up" in result.error.__notes__[0]
    if executor is not None:
        assert executor.submit(abs, -1).result() == 1


class OneWayCallback:
    def __call__(self, step):
        return False

    def __reduce__(self):
        return OneWayCallback, ("an argument too many",)


def test_a_callback_that_does_not_unpickle_is_refused(processes):
    with pytest.raises(ValueError, match="callback cannot be sent"):
        ks.solve_many([scenario(1)], processes, callback=OneWayCallback())


def assert_drawn_as_needed(executor, monkeypatch, first):
    ended, ahead, record = [], [], dispatch.Batch._record
    monkeypatch.setattr(dispatch.Batch, "_record", lambda *given: (ended.append(1), record(*given)))
    monkeypatch.setattr(many, "processors", lambda: 2)

    def problems():
        for demand in range(60):
            ahead.append(demand - len(ended))
            yield scenario(demand) if demand else first

    assert objectives(ks.solve_many(problems(), executor))[1:] == list(range(1, 60))
    assert max(ahead) <= 2 * 2 * many.JOBS_PER_WORKER


def test_a_generator_is_drawn_only_as_workers_need_it(executor, monkeypatch):
    assert_drawn_as_needed(executor, monkeypatch, scenario(0))


def test_a_broken_pool_does_not_draw_the_whole_generator(monkeypatch):
    monkeypatch.setattr(dispatch, "checked_copy", lambda problem: problem)  # a copy would not be fatal
    with new_process_pool() as pool:
        assert_drawn_as_needed(pool, monkeypatch, Fatal([1], [[1]]))


def test_a_dead_dask_worker_costs_only_its_own_result(dask):
    """Last, because it leaves the module's cluster without workers."""
    results = ks.solve_many([scenario(0), Fatal([1], [[1]]), *map(scenario, range(2, 6))], dask)
    assert objectives(results) == [0, None, *range(2, 6)]
    assert "KilledWorker" in results[1].message
