"""What a solve returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

from karmarkar_sparse.basis import Basis
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.status import Status


class Residuals(NamedTuple):
    """Relative errors of the returned vectors on the original data."""

    primal: float
    dual: float
    gap: float


class Step(NamedTuple):
    """One interior-point iteration. The objectives are in your units; the residuals are the scaled problem's."""

    iteration: int
    primal_objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    potential: float
    step_length: float
    seconds: float


@dataclass(slots=True)
class Stats:
    """Where the time went. Counts add up over every attempt that the solve made.

    `cleanup_pivots` are all the simplex pivots. The three kinds of moves are those of crossover.
    """

    seconds: dict[str, float] = field(default_factory=dict)
    method: str | None = None
    linear_solver: str | None = None
    linear_system: str | None = None
    presolved_rows: int | None = None
    presolved_cols: int | None = None
    factor_nonzeros: int = 0
    factor_flops: float = 0.0
    factorisations: int = 0
    face_moves: int = 0
    primal_moves: int = 0
    dual_moves: int = 0
    lu_factorisations: int = 0
    cleanup_pivots: int = 0
    warm_started: bool = False
    factor_shares: tuple[int, ...] = ()

    def __setstate__(self, state: tuple[None, dict[str, object]]) -> None:
        """A pickle from an earlier release lacks the newer fields."""
        Stats.__init__(self)
        for name, value in state[1].items():
            setattr(self, name, value)

    @property
    def total_seconds(self) -> float:
        return sum(self.seconds.values())


@dataclass(slots=True, eq=False, repr=False)
class Result:
    """The outcome of `solve`, in the problem's own units, sense and order.

    `row_duals` are the shadow prices: the objective's derivatives by the rows' active bounds, whether it is minimised
    or maximised. `reduced_costs` are `c - A.T @ row_duals`. `ray` is the Farkas certificate of an infeasible problem,
    or the improving direction of an unbounded one. `iterations` counts interior-point iterations, not pivots.

    Without an optimum the vectors hold the best point found, and `residuals` says how good it is. The objective of
    an infeasible problem is NaN, and that of an unbounded one is infinite.
    """

    status: Status
    message: str
    objective: float
    x: Floats
    row_activity: Floats
    row_duals: Floats
    reduced_costs: Floats
    basis: Basis | None
    ray: Floats | None
    iterations: int
    residuals: Residuals
    stats: Stats
    history: list[Step]

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective:.12g}, {self.iterations} iterations>"

    def __str__(self) -> str:
        lines = {
            "status": f"{self.status}: {self.message}",
            "objective": f"{self.objective:.12g}",
            "residuals": ", ".join(f"{name} {error:.1e}" for name, error in self.residuals._asdict().items()),
            "iterations": f"{self.iterations}" + (f" ({self.stats.method})" if self.stats.method else ""),
            **({"pivots": f"{self.stats.cleanup_pivots}"} if self.stats.cleanup_pivots else {}),
            "seconds": f"{self.stats.total_seconds:.3g}",
        }
        return "\n".join(f"{label:<11}{text}" for label, text in lines.items())
