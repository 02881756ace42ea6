"""One solve from end to end: the attempts' claims go to the examiner, and the first that passes is the result."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NoReturn, Protocol

import numpy as np

from karmarkar_sparse._ext.core.intake import first_crossed
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.blas_threads import serial_blas_on_demand
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.linalg.cholesky.backends import require_back_end
from karmarkar_sparse.options import Options
from karmarkar_sparse.pipeline.attempts import claims
from karmarkar_sparse.pipeline.ending import Outcome, describe_crossing, to_result
from karmarkar_sparse.problem import Problem, to_linear_program
from karmarkar_sparse.proof.check import Measured, measure_solution
from karmarkar_sparse.proof.claim import Claim
from karmarkar_sparse.proof.examiner import VERTEX_ALLOWANCE, Examiner
from karmarkar_sparse.proof.leniency import Leniency, uncrossed
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import Status

# So much work may go into refining the last basis on a widened program, before that is solved from the beginning.
RESUMED_WORK = 1e8


class HeadStart(Protocol):
    """A caller that has the problem as a program already, and claims of its own to try ahead of the attempts."""

    @property
    def lp(self) -> LinearProgram: ...

    def claims(self, lp: LinearProgram, run: Run) -> Iterable[Claim]:
        """On its program or, after an improving ray has passed, on that program without its costs."""


def solve_with(
    problem: Problem,
    options: Options,
    reporter: Reporter,
    on_poll: Callable[[], object] | None = None,
    head_start: HeadStart | None = None,
) -> Result:
    """`on_poll` is called about ten times a second, and stops the solve by raising KeyboardInterrupt."""
    if options.linear_solver == "mumps" and on_poll is None:  # the first process comes back here, with a poll
        from karmarkar_sparse.pipeline.together import solve_together

        solve_alone = partial(solve_with, problem, reporter=reporter, head_start=head_start)
        return solve_together(head_start.lp if head_start else problem, options, solve_alone)
    require_back_end(options.linear_solver)
    # Overflow on extreme data needs no warning: whatever it spoils fails the check.
    with Run(options, reporter) as run, np.errstate(all="ignore"):
        run.watch.on_poll = on_poll
        lp = to_linear_program(problem) if head_start is None else head_start.lp
        sense = -1.0 if problem.maximize else 1.0
        with serial_blas_on_demand(lp.matrix.rows):
            outcome = _decide_any(problem, lp, run, sense, head_start)
        return to_result(problem, lp, outcome, run, sense)


def refuse_options(error: Exception, linear_solver: object) -> NoReturn:
    """Raise it. Under `mpirun` the other processes are waiting to solve, and must raise it too."""
    if isinstance(linear_solver, str) and linear_solver == "mumps":
        from karmarkar_sparse.cluster.group import GROUP

        GROUP.refuse(error)
    raise error


def _decide_any(problem: Problem, lp: LinearProgram, run: Run, sense: float, head_start: HeadStart | None) -> Outcome:
    """The bounds may cross."""
    if first_crossed(lp.lower, lp.upper) is None:
        return _decide(lp, run, sense, head_start)
    met = uncrossed(lp, VERTEX_ALLOWANCE * run.options.tolerance)
    if (crossed := first_crossed(met.lower, met.upper)) is not None:
        message = describe_crossing(problem, lp, crossed)
        return Outcome(Status.INFEASIBLE, Examiner(lp, run).point, message=message)
    return _decide(met, run, sense, None)._replace(forgiven=True)


def _decide(lp: LinearProgram, run: Run, sense: float, head_start: HeadStart | None) -> Outcome:
    examiner = _examine(lp, run, sense, head_start.claims(lp, run) if head_start else ())
    if examiner.status is Status.INFEASIBLE:
        return _settle_margin(examiner, run, sense)
    if examiner.status is Status.UNBOUNDED:
        return _settle_feasibility(lp, examiner.ray, run, head_start)
    return Outcome(examiner.status or run.limit_reached() or Status.NUMERICAL_ERROR, examiner.point)


def _examine(lp: LinearProgram, run: Run, sense: float, first_claims: Iterable[Claim] = ()) -> Examiner:
    """Examine claims until one passes."""
    examiner = Examiner(lp, run)
    with run.surviving_ctrl_c():
        for claim in chain(first_claims, claims(lp, run, sense)):
            if examiner.accepts(claim):
                break
    return examiner


def _settle_margin(examiner: Examiner, run: Run, sense: float) -> Outcome:
    """A certificate makes a problem infeasible only if it still is with its rows widened within the tolerance."""
    leniency, last, ray = Leniency(examiner, VERTEX_ALLOWANCE * run.options.tolerance), examiner, examiner.ray
    while last.status is Status.INFEASIBLE and last.certificate:
        ray = last.ray
        if (widened := leniency.widened(last.certificate, last.point.solution.x)) is None:
            return Outcome(Status.INFEASIBLE, examiner.point, ray)
        resumed = [Claim(Status.NUMERICAL_ERROR, last.refuted, refining_work=RESUMED_WORK)] if last.refuted else []
        last = _examine(widened, run, sense, resumed)
    if last.status is Status.UNBOUNDED:
        return _settle_feasibility(examiner.lp, last.ray, run, None)
    if last.status is Status.OPTIMAL and any(map(examiner.forgives, _optima(last.point, leniency, run, sense))):
        return Outcome(Status.OPTIMAL, examiner.point, forgiven=True)
    limit = run.limit_reached()
    return Outcome(limit, examiner.point) if limit else Outcome(Status.INFEASIBLE, examiner.point, ray)


def _optima(found: Measured, leniency: Leniency, run: Run, sense: float) -> Iterator[Measured]:
    """Of a widened program. If its rows hold the optimum back, the one with more room comes first."""
    if loosened := leniency.loosened(found):
        freer = _examine(loosened, run, sense)
        if freer.status is Status.OPTIMAL and leniency.was_held_back(found, freer.point):
            yield freer.point
    yield found


def _settle_feasibility(lp: LinearProgram, ray: Floats | None, run: Run, head_start: HeadStart | None) -> Outcome:
    """An improving ray makes a problem unbounded only if it is feasible. Without its costs it says which."""
    found = _decide(replace(lp, cost=np.zeros_like(lp.cost), offset=0.0), run, 1.0, head_start)
    point = measure_solution(lp, found.point.solution)
    if found.status is Status.OPTIMAL:
        return Outcome(Status.UNBOUNDED, point, ray, forgiven=found.forgiven)
    return Outcome(found.status, point, found.ray)
