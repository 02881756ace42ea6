"""Turn claims into verdicts by checking them on the user's data, and keep the best point among those that fail."""

import math
from functools import cached_property

import numpy as np

from karmarkar_sparse._ext.core.watch import Stopped
from karmarkar_sparse.core.arrays import Codes, Floats, Wide
from karmarkar_sparse.core.lp import LinearProgram, Solution
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.presolve.rounded import has_fine_detail
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.proof.accurate import Budget, OutOfWork
from karmarkar_sparse.proof.check import Measured, measure_solution, tidied
from karmarkar_sparse.proof.claim import Claim
from karmarkar_sparse.proof.rays import Certificate, improving_ray, proof_of_infeasibility
from karmarkar_sparse.proof.refinement import Refined, refinements
from karmarkar_sparse.status import Status

# The tolerance is what the phases aim for on the scaled problem, in norms. The check is harsher: entry by entry on
# the user's data. It allows these multiples of the tolerance.
VERTEX_ALLOWANCE = 10
INTERIOR_ALLOWANCE = 100
# All the refinements of a solve may visit this many entries, plus this many for each entry of the program.
REFINING_WORK, REFINING_PASSES = 1e9, 2e4
# Once the objective has settled, this share of that is left for making it exact.
POLISHING_SHARE = 0.02


class Examiner:
    """`status` is None until a claim passes. UNBOUNDED then means only that `ray` improves without end."""

    def __init__(self, lp: LinearProgram, run: Run) -> None:
        self.lp, self._run = lp, run
        self.status: Status | None = None
        self.certificate: Certificate | None = None
        self.refuted: Solution | None = None  # the refined basis that gave the certificate, if one did
        self._best: Measured | None = None
        self._unconfirmed: Measured | None = None  # a refined vertex that keeps the promise, but was not proved exact
        self._work = REFINING_WORK + REFINING_PASSES * (len(lp.matrix.value) + len(lp.lower))
        self._budget = Budget(self._work, run.watch)

    @property
    def ray(self) -> Floats | None:
        return None if self.certificate is None else self.certificate.ray

    @property
    def point(self) -> Measured:
        """The optimum, or else the best point seen, or else the point within the columns' bounds nearest to zero."""
        if self._best is None:
            rows, cols = self.lp.matrix[:2]
            x = np.minimum(np.maximum(self.lp.lower[:cols], 0.0), self.lp.upper[:cols])
            x[np.isinf(x)] = 0.0
            return measure_solution(self.lp, Solution(x, np.zeros(rows)))
        return self._best

    @cached_property
    def scaled(self) -> Scaled:
        return Scaled(self.lp)

    def accepts(self, claim: Claim) -> bool:
        """A claim with a basis that does not plainly hold is refined, and may end as another verdict."""
        self._run.begin("check")
        solution = claim.solution
        try:
            if claim.status is Status.OPTIMAL and solution:
                self._examine_optimum(solution)
            elif solution:
                self._consider(solution)
            if claim.ray is not None:
                self._examine_ray(claim.status, claim.ray)
            if self.status is None and claim.status is not None and solution and solution.basis is not None:
                with self._budget.at_most(claim.refining_work):
                    self._refine(solution.basis)
        except Stopped:
            pass
        return self.status is not None

    def forgives(self, point: Measured) -> bool:
        """Whether the optimum of a slightly widened program keeps the promise on this one. If so it is the verdict."""
        on_these_bounds = self._in_units(point)
        allowance = INTERIOR_ALLOWANCE if point.solution.basis is None else VERTEX_ALLOWANCE
        if on_these_bounds.excess <= allowance * self._run.options.tolerance:
            self.status, self.certificate, self._best = Status.OPTIMAL, None, on_these_bounds
        return self.status is Status.OPTIMAL

    def _consider(self, solution: Solution) -> Measured:
        point = measure_solution(self.lp, solution)
        if self._best is None or point.error < self._best.error:
            self._best = point
        return point

    def _examine_ray(self, status: Status | None, ray: Floats | Wide) -> None:
        certify = proof_of_infeasibility if status is Status.INFEASIBLE else improving_ray
        self.certificate = certify(self.lp, ray, self._run.watch)
        self.status = None if self.certificate is None else status

    def _examine_optimum(self, solution: Solution) -> None:
        is_vertex = solution.basis is not None
        point = self._consider(tidied(self.lp, solution, drop_noise=is_vertex))
        if is_vertex and self._is_plainly_optimal(point):
            self.status, self._best = Status.OPTIMAL, point
        elif not is_vertex and self._keeps_promise(point, INTERIOR_ALLOWANCE):
            self.status, self._best = Status.OPTIMAL, self._vertex_confirmed_by(point) or point

    def _vertex_confirmed_by(self, interior: Measured) -> Measured | None:
        """All that was in doubt is its objective. With the same one it is as good an answer, and has a basis."""
        vertex, allowed = self._unconfirmed, VERTEX_ALLOWANCE * self._run.options.tolerance
        return vertex if vertex and math.isclose(vertex.objective, interior.objective, rel_tol=allowed) else None

    def _is_plainly_optimal(self, point: Measured) -> bool:
        allowed = VERTEX_ALLOWANCE * self._run.options.tolerance
        if has_fine_detail(self.lp.matrix.value):
            return False
        return point.is_plainly_optimal(allowed) or self._in_units(point).is_plainly_optimal(allowed)

    def _keeps_promise(self, point: Measured, allowance: float) -> bool:
        allowed = allowance * self._run.options.tolerance
        if point.keeps_promise(allowed, 0):
            return True
        return self._in_units(point).keeps_promise(allowed, self.scaled.units.of_objective)

    def _in_units(self, point: Measured) -> Measured:
        """Most points pass without, and so without the cost of scaling the whole program."""
        return measure_solution(self.lp, point.solution, self.scaled.units)

    def _refine(self, statuses: Codes) -> None:
        """An inexact vertex passes if its objective has settled, and it plainly holds or the work has run out."""
        good, settled, objective = None, False, math.nan
        self._run.begin("repair")
        try:
            for refined in refinements(self.lp, self.scaled, statuses, self._run, self._budget):
                if refined.ray is not None:
                    self._examine_ray(refined.status, refined.ray)
                    self.refuted = refined.solution if self.certificate else None
                else:
                    good, before, objective = self._vertex_that_keeps_promise(refined), objective, refined.objective
                    settled = good is not None and math.isclose(before, objective, rel_tol=self._run.options.tolerance)
                    if good is not None:
                        self._unconfirmed = good
                        self.status = Status.OPTIMAL if settled and self._is_plainly_optimal(good) else refined.status
                if self.status is not None:
                    break
                if settled:
                    self._budget.left = min(self._budget.left, POLISHING_SHARE * self._work)
        except OutOfWork:
            self.status = Status.OPTIMAL if settled else None
        if self.status is Status.OPTIMAL:
            self._best = good

    def _vertex_that_keeps_promise(self, refined: Refined) -> Measured | None:
        point = self._consider(tidied(self.lp, refined.solution))
        return point._replace(objective=refined.objective) if self._keeps_promise(point, VERTEX_ALLOWANCE) else None
