"""The slight change of a vector that makes some of its sums vanish.

It is sought in relative terms: each entry as a share of itself, and each sum as a share of its terms. The pivots then
fall on the terms that matter, so small entries keep their signs and small sums come out as exactly as large ones.
"""

from collections.abc import Callable

import numpy as np

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.lu.factor import BasisFactor
from karmarkar_sparse._ext.proof.sums import accumulate
from karmarkar_sparse.core.arrays import Floats, Mask, Wide
from karmarkar_sparse.core.lp import Matrix

REFINING_STEPS = 3
# An entry that ends below this share of what it was is meant to be zero.
CANCELLED = 1e-12


def cancel_sums(matrix: Matrix, vector: Wide, sums: Callable[[Wide], Floats], vanishing: Mask, watch: Watch) -> None:
    """In place. `sums` gives −matrixᵀ·vector, accurately, and `vanishing` marks some of them. May raise `Stopped`."""
    before = np.abs(vector[:, 0])
    sizes = matrix.absolute().transposed_times(before)
    chosen = np.flatnonzero(vanishing & (sizes > 0))
    weight, unit = _power_of_two(before) * (before > 0), _power_of_two(sizes[chosen])
    part = matrix.some_columns(chosen)
    terms = part.value * weight[part.row] / unit[part.entry_columns()]
    factor = BasisFactor(part._replace(value=terms).keeping(terms != 0))
    factor.choose_basis(np.arange(len(chosen), dtype=np.int32), watch)
    for _ in range(REFINING_STEPS):
        left = np.concatenate((sums(vector)[chosen] / unit, np.zeros(matrix.rows)))
        accumulate(vector, weight * factor.multipliers(left))
    vector *= (np.abs(vector[:, 0]) > CANCELLED * before)[:, None]


def _power_of_two(sizes: Floats) -> Floats:
    return np.asarray(np.ldexp(1.0, np.frexp(sizes)[1]))
