"""Each stage on its own. No other benchmark knows how the package is put together."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.blas_threads import serial_blas
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.linalg.cholesky.backends import new_factor
from karmarkar_sparse.linalg.newton.plan import SystemPlan, plan_systems
from karmarkar_sparse.options import Options
from karmarkar_sparse.phase1.embedding import Embedding
from karmarkar_sparse.phase2.last_system import LastSystem
from karmarkar_sparse.phase2.search import PRIMAL_DUAL, PROJECTIVE, Search
from karmarkar_sparse.phase3.vertex import purify, shows_its_face
from karmarkar_sparse.pipeline.driver import solve_with
from karmarkar_sparse.presolve.reduce import presolve
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.problem import to_linear_program
from karmarkar_sparse.simplex.pivots import Vertex

# Barely dominant: under a heavier diagonal the fill would decay into subnormal numbers, which are slow.
DOMINANCE = 1e-6


class _Kept(NamedTuple):
    """A factorisation that outlasts Phase III, so that Phase III can be timed again."""

    system: LastSystem

    @property
    def team(self) -> Team:
        return self.system.team

    @property
    def work(self) -> float:
        return self.system.work

    @property
    def fits_point(self) -> bool:
        return self.system.fits_point

    @property
    def fell_short(self) -> bool:
        return self.system.fell_short

    def reweigh(self, weight: Floats, slack: float, watch: Watch) -> None:
        self.system.reweigh(weight, slack, watch)

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        return self.system.solve(f, g)

    def release(self) -> None:
        pass


class Stages:
    """Each method runs one stage anew. The properties keep what the stages before it gave."""

    def __init__(self, problem: ks.Problem, **options: Any) -> None:
        self._original = to_linear_program(problem)
        self._run = Run(Options(iteration_limit=None, **options), Reporter())
        self._held = ExitStack()
        self._held.enter_context(self._run)
        self._held.enter_context(serial_blas())  # once, so that no stage is timed with it

    def close(self) -> None:
        self._held.close()

    def presolve(self) -> LinearProgram:
        return presolve(self._original, self._run.watch).lp

    def phase1(self) -> Embedding:
        return Embedding(self.program)

    def ordering(self) -> SystemPlan:
        plan = plan_systems(self.embedding.columns, self.embedding.rows, self._run.watch, self._run.team)
        assert plan is not None
        return plan

    def phase2(self) -> Search:
        strategy = PROJECTIVE if self._run.options.method == "projective" else PRIMAL_DUAL
        search = Search(self.embedding, self.plan, strategy, self._run, 1.0)
        for _ in search.signs():
            if search.is_accurate or shows_its_face(search.best_point()):
                break
        return search

    def phase3(self) -> ks.Status:
        return self.vertex(with_factor=True).status

    def vertex(self, with_factor: bool) -> Vertex:
        """Steps on a large face overwrite Phase II's last factor, so a second call projects with another."""
        point, system = self.search.best_point(), self.search.last_system()
        return purify(self.program, point, _Kept(system) if system and with_factor else None, self._run.watch)

    @cached_property
    def program(self) -> LinearProgram:
        return Scaled(self.presolve()).lp

    embedding = cached_property(phase1)
    plan = cached_property(ordering)
    search = cached_property(phase2)

    def factorisation(self) -> Callable[[], int]:
        """A function that does one numeric factorisation of `matrix`, and returns how many pivots it repaired."""
        run, values = self._run, self._values()
        factor = new_factor(self.plan.analysis, np.ones(self._size, np.int8), run.options.linear_solver, run.team)
        return lambda: factor.update(values, run.team, run.watch)

    def matrix(self) -> Any:
        """The lower triangle of a definite matrix with the Newton system's pattern, in the order of elimination."""
        from karmarkar_sparse.linalg.cholesky.cholmod import permuted_pattern

        matrix = permuted_pattern(self.plan.analysis)
        matrix.data = self._values()[matrix.data.astype(np.int64)]
        return matrix

    @property
    def _size(self) -> int:
        return len(self.plan.analysis.start) - 1

    def _values(self) -> Floats:
        """The Laplacian of the pattern's graph, made definite. A factorisation's work depends on the pattern alone."""
        start = self.plan.analysis.start
        row = self.plan.analysis.row[: start[-1]]
        values = np.full(len(row), -1.0)
        values[start[:-1]] = (np.diff(start) + np.bincount(row, minlength=self._size) - 2 + DOMINANCE) * (1 + DOMINANCE)
        return values


def solve_watching_stages(problem: ks.Problem, on_stage: Callable[[str], object], **options: Any) -> ks.Result:
    class Watcher(Reporter):
        def stage(self, name: str, stats: ks.Stats) -> None:
            on_stage(name)

    return solve_with(problem, Options(**options), Watcher())
