"""The public `solve`."""

from karmarkar_sparse.basis import Basis
from karmarkar_sparse.core.log import Log, reporting
from karmarkar_sparse.options import DEFAULT_ITERATION_LIMIT, DEFAULT_TOLERANCE, Callback, Options
from karmarkar_sparse.pipeline.driver import refuse_options, solve_with
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result


def solve(
    problem: Problem,
    method: str = "auto",
    vertex: bool = True,
    linear_solver: str = "auto",
    presolve: bool = True,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    iteration_limit: int | None = DEFAULT_ITERATION_LIMIT,
    threads: int | None = None,
    warm_start: Result | Basis | None = None,
    verbose: bool = False,
    callback: Callback | None = None,
    log: Log | None = None,
) -> Result:
    """Solve a linear program by an interior-point method with crossover, or by the simplex method.

    Args:
        method: "primal-dual" is the usual interior-point (barrier) step, and "projective" is Karmarkar's own.
            "simplex" is the simplex method alone. "auto" tries that briefly, and goes on with primal-dual steps.
        vertex: False skips crossover, and gives an interior optimum with no basis.
        linear_solver: "native", "cholmod", "iterative" (conjugate gradients), or "auto" for the one predicted to win.
            "mumps" spreads the factor over the processes of `mpirun`, each of which must make this call.
        presolve: whether to reduce the problem first.
        tolerance: the relative accuracy to aim for.
        time_limit: seconds of wall-clock time, counted from this call.
        iteration_limit: the most interior-point iterations. Simplex pivots do not count.
        threads: the most threads to use. By default one per processor, up to eight.
        warm_start: an earlier result or basis to pivot from. Rows and columns may have been added at the end.
        verbose: print a line for each stage and step.
        callback: called with each `Step`. A true return value stops the solve.
        log: a path to append to, a text stream or a `logging.Logger`, for the lines that `verbose` prints.

    Returns:
        A result, also for a problem without a solution, at a limit and after Ctrl-C: see its `status`.

    Raises:
        ValueError: for bad data or options.
        MemoryError: if a named factor would not fit in the memory that is available. "auto" iterates instead.
    """
    limits = tolerance, time_limit, iteration_limit, threads
    try:
        options = Options(method, vertex, linear_solver, presolve, *limits, warm_start, callback)
    except ValueError as error:
        refuse_options(error, linear_solver)
    with reporting(verbose, log, linear_solver=linear_solver) as reporter:
        result = solve_with(problem, options, reporter)
        reporter.finish(result)
    return result
