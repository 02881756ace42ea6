"""The paper's Phase I."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import Matrix
from karmarkar_sparse.core.validation import to_checked_vector
from karmarkar_sparse.phase1.block_matrix import BlockMatrix, column_block, identity_block, row_block
from karmarkar_sparse.problem import Problem, to_linear_program


@dataclass(frozen=True, eq=False)
class KarmarkarForm:
    """min cost·z subject to matrix·z = 0, Σz = 1, z ≥ 0. The columns are x, y, u, v, θ, τ, and κ if asked for."""

    matrix: sp.csr_array
    cost: Floats
    _start: Floats
    _shape: tuple[int, int]

    def recover(self, z: ArrayLike) -> Floats:
        """The x of the linear program at the point z."""
        return self._unscaled(z)[: self._shape[1]]

    def recover_dual(self, z: ArrayLike) -> Floats:
        """The dual variables u at the point z."""
        m, n = self._shape
        return self._unscaled(z)[n + m : n + 2 * m]

    def _unscaled(self, z: ArrayLike) -> Floats:
        point = to_checked_vector("z", z, len(self.cost))
        tau = float(point[2 * sum(self._shape) + 1])
        if tau <= 0:
            raise ValueError(f"τ is {tau}, so z stands for no point of the linear program")
        return point * self._start / tau


def to_karmarkar_form(
    A: Any, b: ArrayLike, c: ArrayLike, start: Sequence[ArrayLike] | ArrayLike | None = None, gap_slack: bool = False
) -> KarmarkarForm:
    """Embed min cᵀx, Ax ≥ b, x ≥ 0 in Karmarkar's standard form, whose centre is feasible.

    `start` is the positive (x₀, y₀, u₀, v₀), as four vectors or joined in one; all ones by default. The optimum of
    the form is 0 when the program has one. With `gap_slack` it is 0 always, and κ₀ may follow as a fifth part.
    """
    lp = to_linear_program(Problem(c, A))
    m, n = lp.matrix.rows, lp.matrix.cols
    values = _start_values(start, m, n, gap_slack)
    matrix = _block_matrix(lp.matrix, to_checked_vector("b", b, m), lp.cost, values).assemble(values)
    cost = np.zeros(len(values))
    cost[2 * (m + n)] = 1
    return KarmarkarForm(matrix, cost, values, (m, n))


def _block_matrix(matrix: Matrix, b: Floats, c: Floats, start: Floats) -> BlockMatrix:
    """The paper's layout. Its rows are all inequalities, so their multipliers u have a sign and need no slack.

              x    y    u    v    θ    τ   (κ)
    H′  =  [  A   −I    0    0    α   −b    0  ]
           [  0    0    Aᵀ   I    β   −c    0  ]
           [  cᵀ   0   −bᵀ   0    γ    0    1  ]
    """
    m, n = matrix.rows, matrix.cols
    widths = {"x": n, "y": m, "u": m, "v": n, "theta": 1, "tau": 1, "kappa": len(start) - 2 * (m + n + 1)}
    blocks = {
        ("primal", "x"): matrix.transposed(),
        ("primal", "y"): identity_block(m, -1),
        ("primal", "tau"): column_block(-b),
        ("dual", "u"): matrix,
        ("dual", "v"): identity_block(n, 1),
        ("dual", "tau"): column_block(-c),
        ("gap", "x"): row_block(c),
        ("gap", "u"): row_block(-b),
        ("gap", "kappa"): row_block(np.ones(widths["kappa"])),
    }
    return BlockMatrix({"primal": m, "dual": n, "gap": 1}, widths, blocks, start)


def _start_values(start: Any, m: int, n: int, gap_slack: bool) -> Floats:
    size = 2 * (m + n)
    given = np.ones(size) if start is None else start
    if isinstance(given, Sequence) and len(given) in (4, 4 + gap_slack) and any(np.ndim(part) for part in given):
        parts = zip(("x₀", "y₀", "u₀", "v₀", "κ₀"), given, (n, m, m, n, 1), strict=False)
        given = np.concatenate([to_checked_vector(f"start's {name}", part, length) for name, part, length in parts])
    given = to_checked_vector("start", given, size + (gap_slack and np.size(given) == size + 1))
    if (given <= 0).any():
        k = int(np.argmax(given <= 0))
        raise ValueError(f"start must be positive, but its entry {k} is {given[k]}")
    kappa = [given[size] if len(given) > size else 1.0] if gap_slack else []
    return np.concatenate((given[:size], [1.0, 1.0], kappa))
