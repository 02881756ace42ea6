"""The paper's Phase II, for any matrix in Karmarkar's standard form.

With D = diag(z), the projection of D·c on the null space of H·D is a Newton system with the weights z². The row of
ones is orthogonal to those of H·D, so it only subtracts a mean.
"""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton.system import NewtonSystem
from karmarkar_sparse._ext.phase2.projective import line_search
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import Matrix
from karmarkar_sparse.linalg.newton.plan import LIGHT_REGULARISATION, plan_systems
from karmarkar_sparse.problem import Problem, to_linear_program

STEPS = ("line-search", "fixed")
# The centre counts as feasible when each row sums to less than this share of its entries' sizes.
CENTRE_TOLERANCE = 1e-9
# When the optimum is 0, the fixed step lowers the potential by over 1/5. Less than this shows that it is not.
LEAST_POTENTIAL_FALL = 0.01
# Each projection is refined to this share of the size of its terms.
PROJECTION_ACCURACY = 1e-15


class ProjectiveStep(NamedTuple):
    """The state after a step, whose length is in the transformed simplex."""

    objective: float
    potential: float
    step_length: float


@dataclass(frozen=True, eq=False)
class ProjectiveResult:
    """`converged` is False at the iteration limit, or when the potential stops falling: the optimum is then not 0."""

    z: Floats
    objective: float
    converged: bool
    history: list[ProjectiveStep]

    @property
    def iterations(self) -> int:
        return len(self.history)


def projective_method(
    H: Any,
    c: ArrayLike,
    step: str = "line-search",
    tolerance: float = 1e-10,
    iteration_limit: int | None = 100_000,
    callback: Callable[[Floats, Floats], object] | None = None,
) -> ProjectiveResult:
    """Minimise cᵀz over Hz = 0, Σz = 1, z ≥ 0, from the centre, until cᵀz is below `tolerance`.

    The centre must be feasible and the optimum 0. `step` is "line-search", on Karmarkar's potential, or the paper's
    "fixed". `callback(z, c_p)` sees each point and its projected cost before the step is taken.
    """
    if step not in STEPS:
        raise ValueError(f"step must be one of {STEPS}, not {step!r}")
    if not (isinstance(tolerance, Real) and tolerance >= 0):
        raise ValueError(f"tolerance must be a number of at least 0, not {tolerance!r}")
    if not (iteration_limit is None or isinstance(iteration_limit, Real)):
        raise ValueError(f"iteration_limit must be a number or None, not {iteration_limit!r}")
    most_steps = math.inf if iteration_limit is None else iteration_limit
    lp = to_linear_program(Problem(c, H))
    _require_feasible_centre(lp.matrix)
    z, history = np.full(lp.matrix.cols, 1 / lp.matrix.cols), list[ProjectiveStep]()
    with closing(Team(1)) as team:
        projector = _Projector(lp.matrix, team)
        while lp.cost @ z >= tolerance and len(history) < most_steps:
            projected, correction = projector.project(z, lp.cost)
            if callback is not None:
                callback(z, projected)
            moved, length = _move(z, lp.cost, projected, correction, step)
            if not _potential(moved, lp.cost) < _potential(z, lp.cost) - LEAST_POTENTIAL_FALL:
                break
            z = moved
            history.append(ProjectiveStep(float(lp.cost @ z), _potential(z, lp.cost), length))
    objective = float(lp.cost @ z)
    return ProjectiveResult(z, objective, abs(objective) < tolerance, history)


class _Projector:
    def __init__(self, matrix: Matrix, team: Team) -> None:
        self._matrix, self._team, self._watch = matrix, team, Watch()
        plan = plan_systems(Lines(matrix), Lines(matrix.transposed()), self._watch, team)
        if plan is None:
            raise KeyboardInterrupt
        self._system: NewtonSystem = plan.new_system(LIGHT_REGULARISATION, "native", team)

    def project(self, z: Floats, cost: Floats) -> tuple[Floats, Floats]:
        """c_p, and the relative change of z that removes what rounding has left in Hz."""
        if not self._system.set_diagonal(z**-2.0, self._team, self._watch):
            raise KeyboardInterrupt
        accuracy = PROJECTION_ACCURACY * float(np.abs(self._matrix.value).max(initial=1) * z.max())
        scale = float(np.abs(z * cost).max())
        along, _ = self._system.solve_one(-cost / scale, np.zeros(self._matrix.rows), self._team, accuracy)
        back, _ = self._system.solve_one(np.zeros(len(z)), -self._matrix.times(z), self._team, accuracy)
        projected = scale * along / z
        return projected - projected.mean(), back / z


def _move(z: Floats, cost: Floats, projected: Floats, correction: Floats, step: str) -> tuple[Floats, float]:
    count, size = len(z), float(np.linalg.norm(projected))
    if not 0 < size < math.inf:
        return z, 0.0
    rho = -count * projected / size
    if step == "fixed":
        length = (count - 1) / (3 * count) / math.sqrt(count * (count - 1))
    else:
        length = line_search(rho, float((cost * z) @ rho / (cost @ z)))
    change = 1 + length * rho
    # On a face so thin that the correction is not small, it would do harm.
    moved = z * (change + correction if (np.abs(correction) < 0.5 * change).all() else change)
    return moved / moved.sum(), length


def _potential(z: Floats, cost: Floats) -> float:
    objective = float(cost @ z)
    return len(z) * math.log(objective) - float(np.log(z).sum()) if objective > 0 else -math.inf


def _require_feasible_centre(matrix: Matrix) -> None:
    if matrix.cols == 0:
        raise ValueError("H has no columns")
    ones = np.ones(matrix.cols)
    sums = matrix.times(ones)
    off = np.abs(sums) > CENTRE_TOLERANCE * matrix.absolute().times(ones)
    if off.any():
        i = int(off.argmax())
        raise ValueError(f"the centre is not feasible: row {i} of H sums to {sums[i]:g}, not 0")
