"""The last Newton system of Phase II, as Phase III sees it: see `LastFactorisation`."""

from dataclasses import dataclass

import numpy as np

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton.system import DualisedSystem, NewtonSystem
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.phase1.embedding import Embedding

# A plan counts streaming multiplications, which are quicker than the LU's scattered ones.
WORK_PER_COST = 0.4


@dataclass(slots=True)
class LastSystem:
    system: NewtonSystem
    embedding: Embedding
    team: Team
    cost: float  # of an iteration, as its plan counts it
    fits_point: bool

    @property
    def work(self) -> float:
        return WORK_PER_COST * self.cost

    @property
    def fell_short(self) -> bool:
        return self.system.guide is not None and self.system.guide.gave_up

    def reweigh(self, weight: Floats, slack: float, watch: Watch) -> None:
        if self.system.guide is not None:
            self.system.guide.head_for_vertex()
        if isinstance(self.system, DualisedSystem):
            self.system.equality_slack = slack
        self.system.set_diagonal(1 / weight.take(self.embedding.variable), self.team, watch)

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        dx, dy = self.system.solve_one(self.embedding.gradient(f), np.ascontiguousarray(g), self.team)
        return self.embedding.direction(dx), dy

    def release(self) -> None:
        del self.system, self.embedding
