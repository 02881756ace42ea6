"""The public `embed`: Phase I as `solve` runs it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from karmarkar_sparse._ext.core.intake import first_crossed
from karmarkar_sparse._ext.phase2.iterate import Iterate
from karmarkar_sparse.core import validation
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.blas_threads import serial_blas_on_demand
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.linalg.newton.plan import plan_systems
from karmarkar_sparse.options import Options
from karmarkar_sparse.phase1.block_matrix import BlockMatrix
from karmarkar_sparse.phase1.embedding import Embedding
from karmarkar_sparse.phase2.search import PRIMAL_DUAL
from karmarkar_sparse.pipeline.ending import describe_crossing
from karmarkar_sparse.pipeline.forms import Form, Forms
from karmarkar_sparse.problem import Problem, to_linear_program
from karmarkar_sparse.proof.claim import Claim


@dataclass(frozen=True, eq=False)
class EmbeddedProblem:
    """Minimise θ subject to matrix·z = 0, with z ≥ 0 except where `free` is true. `start` is feasible."""

    rows: dict[str, slice]
    columns: dict[str, slice]
    start: Floats
    _block_matrix: BlockMatrix
    _embedding: Embedding
    _form: Form
    _run: Run

    @cached_property
    def blocks(self) -> dict[tuple[str, str], sp.csr_array]:
        """By the names of their rows and columns. A block that is not listed is zero."""
        return {
            names: sp.csr_array((block.value, block.row, block.start), shape=(block.cols, block.rows), copy=True)
            for names, block in self._block_matrix.blocks.items()
        }

    @cached_property
    def matrix(self) -> sp.csr_array:
        return self._block_matrix.assemble(np.ones(len(self.start)))

    @cached_property
    def free(self) -> np.ndarray:
        free = np.zeros(len(self.start), bool)
        free[: self._embedding.free] = free[self.columns["y"]] = True
        return free

    def recover(self, z: ArrayLike) -> Floats:
        """The problem's x at the point z."""
        point = validation.to_checked_vector("z", z, len(self.start))
        if (tau := point[self.columns["tau"]].item()) <= 0:
            raise ValueError(f"τ is {tau}, so z stands for no point of the problem")
        x = self._embedding.values(point[self.columns["x"]] / tau)[: self._embedding.structurals]
        solution = self._form.restore(Claim(None, Solution(x, point[self.columns["y"]] / tau)), self._run).solution
        assert solution is not None
        return solution.x


def embed(problem: Problem, presolve: bool = True) -> EmbeddedProblem:
    """Phase I as `solve` runs it: the self-dual embedding H′ of the presolved, scaled problem.

    Where presolve alone settles the problem, it is embedded without presolve.

    Raises:
        ValueError: for bad data, or a variable whose bounds no value satisfies.
    """
    lp = to_linear_program(problem)
    with Run(Options(presolve=presolve), Reporter()) as run, serial_blas_on_demand(lp.matrix.rows):
        if (crossed := first_crossed(lp.lower, lp.upper)) is not None:
            raise ValueError(describe_crossing(problem, lp, crossed))
        forms = Forms(lp, run, 1.0)
        if presolve:
            next(forms.presolve(), None)
        if (form := forms.reduced()) is None or len(form.lp.lower) == 0:
            form = forms.whole()
        embedding = Embedding(form.lp)
        whole = embedding.block_matrix(_start(embedding, run))
    return EmbeddedProblem(whole.rows, whole.columns, whole.start, whole, embedding, form, run)


def _start(embedding: Embedding, run: Run) -> Floats:
    """It defines the column of θ, and takes one factorisation."""
    iterate, plan = Iterate(embedding, run.team), plan_systems(embedding.columns, embedding.rows, run.watch, run.team)
    if plan is None or not iterate.start(plan.new_system(PRIMAL_DUAL.regularisation, "auto", run.team), run.watch):
        raise KeyboardInterrupt  # nothing else stops a watch without a time limit
    return iterate.coordinates()
