"""The forms of one program that the attempts work on. Each is made when it is asked for."""

from collections.abc import Iterator
from typing import NamedTuple

from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.linalg.newton.plan import SystemPlan
from karmarkar_sparse.phase1.embedding import Embedding
from karmarkar_sparse.phase2.search import Search
from karmarkar_sparse.presolve.noise import without_noise
from karmarkar_sparse.presolve.postsolve import Postsolve
from karmarkar_sparse.presolve.reduce import Finding, presolve
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.proof.claim import Claim
from karmarkar_sparse.status import Status

FINDINGS = {Finding.INFEASIBLE: Status.INFEASIBLE, Finding.IMPROVING_RAY: Status.UNBOUNDED}
# Presolve has no use for a team below this, and making one would show in the time of the smallest solves.
TEAM_ENTRIES = 10_000


class Groundwork(NamedTuple):
    """Phase I and the ordering."""

    embedding: Embedding
    plan: SystemPlan


class Form:
    """A scaled program, with the way back to the user's."""

    def __init__(self, scaled: Scaled, sense: float, postsolve: Postsolve | None = None) -> None:
        self.lp = scaled.lp
        self.objective_factor = sense / scaled.cost_factor  # turns an objective into the user's
        self._scaled, self._postsolve = scaled, postsolve
        self.groundwork: Groundwork | None = None  # which one run of the three phases leaves here for the next
        self.search: Search | None = None  # for the next run, if that was begun ahead
        self.reached_phase3 = False

    def restore(self, claim: Claim, run: Run) -> Claim:
        claim = claim.restored(self._scaled)
        if self._postsolve is None:
            return claim
        run.resume("postsolve")
        return claim.restored(self._postsolve)


class Forms:
    """`sense` is −1 if the user maximises, and otherwise 1."""

    def __init__(self, lp: LinearProgram, run: Run, sense: float) -> None:
        self.lp, self.run, self.sense = without_noise(lp), run, sense
        self._reduced: Form | None = None

    def presolve(self) -> Iterator[Claim]:
        """Claim the ray that presolve found, if any. Unless that is accepted, make the reduced form."""
        self.run.begin("presolve")
        team = self.run.team if len(self.lp.matrix.row) >= TEAM_ENTRIES else None
        presolved = presolve(self.lp, self.run.watch, team)
        if presolved.finding is not Finding.REDUCED:
            yield Claim(FINDINGS[presolved.finding], ray=presolved.ray)
        if presolved.lp is not self.lp and not self.run.limit_reached():
            scaled = self._scale(presolved.lp)
            self._reduced = Form(scaled, self.sense, presolved.postsolve(scaled))

    def reduced(self) -> Form | None:
        """None unless presolve ran and changed something."""
        return self._reduced

    def whole(self) -> Form:
        """The program without presolve. The attempts on the reduced form are over by now, so that is dropped."""
        self._reduced = None
        return Form(self._scale(self.lp), self.sense)

    def _scale(self, lp: LinearProgram) -> Scaled:
        self.run.resume("scaling")
        self.run.stats.presolved_rows, self.run.stats.presolved_cols = lp.matrix[:2]
        return Scaled(lp)
