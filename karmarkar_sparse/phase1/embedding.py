"""The blocks of H′ for a linear program, and the way back to its variables.

The program is written as min cᵀx, Ax = b, with x ≥ 0 except for the first `free` columns. Any other bound is a
*cap*, S·x + w = u with w ≥ 0, where each row of S has one entry, ±1. Karmarkar's embedding, with the gap slack κ, is

    A·x                      − b·τ + α·θ = 0
    S·x + w                  − u·τ + ω·θ = 0
    Aᵀy + v − Sᵀs            − c·τ + β·θ = 0
    cᵀx − bᵀy + uᵀs + κ            + γ·θ = 0        minimise θ over x, w, v, s, κ, τ, θ ≥ 0

Here v has no entry for a free column. The column of θ is whatever makes the start feasible, so it is the residual of
the other terms. Phase II recomputes it at every step rather than storing it, which keeps rounding from piling up.
"""

from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.phase1.standard_form import StandardForm
from karmarkar_sparse.core.arrays import Floats, Indices
from karmarkar_sparse.core.lp import LinearProgram, Matrix
from karmarkar_sparse.phase1.block_matrix import BlockMatrix, column_block, identity_block, row_block, unit_rows


class Caps(NamedTuple):
    column: Indices
    sign: Floats
    limit: Floats


class Embedding(StandardForm):
    def __init__(self, lp: LinearProgram) -> None:
        arrays, caps = self.convert(lp)
        self.structurals, self.caps = lp.matrix.cols, Caps(*caps)
        self.matrix = Matrix(lp.matrix.rows, len(self.c), *arrays)
        self.columns, self.rows = Lines(self.matrix), Lines(self.matrix.transposed())

    def block_matrix(self, start: Floats) -> BlockMatrix:
        """H′, with the column of θ for a start that has an entry for every other column. A and Aᵀ are not copied."""
        m, n, (column, sign, u) = len(self.b), len(self.c), self.caps
        caps, signed = len(u), np.arange(self.free, n, dtype=np.int32)
        blocks = {
            ("primal", "x"): self.rows.matrix,
            ("primal", "tau"): column_block(-self.b),
            ("bounds", "x"): unit_rows(column, sign, n),
            ("bounds", "w"): identity_block(caps, 1),
            ("bounds", "tau"): column_block(-u),
            ("dual", "tau"): column_block(-self.c),
            ("dual", "v"): unit_rows(signed, np.ones(len(signed)), n).transposed(),
            ("dual", "s"): unit_rows(column, -sign, n).transposed(),
            ("dual", "y"): self.columns.matrix,
            ("gap", "x"): row_block(self.c),
            ("gap", "s"): row_block(u),
            ("gap", "kappa"): identity_block(1, 1),
            ("gap", "y"): row_block(-self.b),
        }
        widths = {"x": n, "w": caps, "tau": 1, "v": len(signed), "s": caps, "kappa": 1, "y": m, "theta": 1}
        return BlockMatrix({"primal": m, "bounds": caps, "dual": n, "gap": 1}, widths, blocks, np.append(start, 1.0))
