"""One numeric factorisation, native against CHOLMOD, on the same matrix in the same order.

CHOLMOD is called directly, without our wrapper's checks, and on a definite matrix, which its supernodal mode needs.
Its thread settings are read when it loads, so each has a process of its own.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from importlib import import_module
from itertools import product
from typing import Any

from benchmarks import machine, public
from benchmarks.internals import Stages
from benchmarks.markdown import duration, table
from benchmarks.timing import quickest
from benchmarks.worker import Worker

# Long enough for the previous contender's threads to stop spinning.
BUDGET_SECONDS = 0.3
MOST_RUNS = 200
# A dear factorisation fills the budget in one run, and one run is at the mercy of the machine.
ROUNDS = 3
# CHOLMOD asks for four OpenMP threads, however many cores there are.
CHOLMOD_THREADS = 4


def factorisation(names: list[str]) -> Iterator[str]:
    import_module("sksparse.cholmod")
    cores = machine.processors()
    with ExitStack() as stack:
        workers = {
            f"OpenMP {openmp}, BLAS {blas}": stack.enter_context(
                closing(Worker({"OMP_THREAD_LIMIT": str(openmp), "OPENBLAS_NUM_THREADS": str(blas)}))
            )
            for openmp, blas in product((1, CHOLMOD_THREADS), sorted({1, cores}))
        }
        header = "Problem", "Flops", "Native, 1 thread", "Native", "CHOLMOD", "Its best threads", "CHOLMOD ÷ native"
        yield from table(header, (_row(name, workers) for name in names))


def _row(name: str, workers: dict[str, Worker]) -> list[str]:
    problem = public.load(name)
    with closing(Stages(problem, linear_solver="native", threads=1)) as single:
        alone = _time(single.factorisation())
    with closing(Stages(problem, linear_solver="native")) as stages:
        stages.plan = single.plan
        native = _time(stages.factorisation())
    matrix = single.matrix()
    cholmod, setting = min((worker.call(_time_cholmod, matrix), setting) for setting, worker in workers.items())
    times = map(duration, (alone, native, cholmod))
    return [name, f"{single.plan.analysis.flops:.1e}", *times, setting, f"{cholmod / native:.2f}"]


def _time_cholmod(matrix: Any) -> float:
    factor = import_module("sksparse.cholmod").analyze(matrix, ordering_method="natural", use_long=True)
    return _time(lambda: factor.cholesky_inplace(matrix))


def _time(factorise: Callable[[], object]) -> float:
    factorise()  # the first one touches the factor's pages
    return min(quickest(factorise, BUDGET_SECONDS, MOST_RUNS)[0] for _ in range(ROUNDS))
