"""Seeded symmetric matrices of every shape that the factorisation treats differently."""

import numpy as np
import scipy.sparse as sp

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.lp import Matrix
from karmarkar_sparse.linalg.ordering.analysis import analyse


def scattered(rows, cols, per_column, seed):
    rng = np.random.default_rng(seed)
    where = rng.integers(rows, size=cols * per_column), np.repeat(np.arange(cols), per_column)
    return sp.csc_array((rng.standard_normal(cols * per_column), where), shape=(rows, cols))


def normal(rows, cols, per_column, seed=0):
    matrix = scattered(rows, cols, per_column, seed)
    return sp.csc_array(matrix @ matrix.T + 0.1 * sp.identity(rows))


def augmented(rows, cols, per_column, seed=0):
    matrix = scattered(rows, cols, per_column, seed)
    return sp.csc_array(sp.bmat([[-sp.identity(cols), matrix.T], [matrix, 0.1 * sp.identity(rows)]]))


def grid(*sides):
    matrix = sp.csc_array([[0.01]])
    for side in sides:
        matrix = sp.kronsum(matrix, sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side)))
    return sp.csc_array(matrix)


def banded(size, band):
    offsets = range(-band, band + 1)
    return sp.csc_array(sp.diags([-1.0 if k else 2.5 * band for k in offsets], offsets, shape=(size, size)))


def dense(size):
    matrix = np.random.default_rng(size).standard_normal((size, size))
    return sp.csc_array(matrix @ matrix.T / size + np.eye(size))


def arrow(size, spikes):
    border = np.random.default_rng(size).standard_normal((spikes, size))
    return sp.csc_array(sp.bmat([[-sp.identity(spikes), border], [border.T, banded(size, 1)]]))


def periods(count, links):
    """Short blocks that meet only in a few last rows."""
    border = np.random.default_rng(count).standard_normal((links, 3 * count)) / count
    blocks = sp.kron(sp.identity(count), banded(3, 1))
    return sp.csc_array(sp.bmat([[blocks, border.T], [border, -sp.identity(links)]]))


SHAPES = {
    "single": lambda: dense(1),
    "diagonal": lambda: sp.csc_array(sp.diags(np.r_[1.0:20.0, -9.0:0.0])),
    "path": lambda: banded(500, 1),
    "band": lambda: banded(9000, 24),
    "arrow": lambda: arrow(600, 3),
    "periods": lambda: periods(4000, 3),
    "dense": lambda: dense(700),
    "sparse normal": lambda: normal(400, 450, 2),
    "filled normal": lambda: normal(1500, 3000, 3),
    "augmented": lambda: augmented(1200, 2500, 3),
    "plane": lambda: grid(90, 90),
    "cube": lambda: grid(17, 17, 17),
    "forest": lambda: sp.csc_array(sp.block_diag([normal(150, 300, 4, seed) for seed in range(40)])),
}


def as_matrix(A):
    A = sp.csc_array(A, copy=True)
    A.sum_duplicates()
    A.eliminate_zeros()
    return Matrix(*A.shape, A.indptr.astype(np.int64), A.indices.astype(np.int32), A.data)


def lower_triangle(matrix):
    """(start, row, values): the diagonal first in each column, and the other rows shuffled."""
    size = matrix.shape[0]
    below = sp.tril(matrix, -1).tocoo()
    shuffle = np.random.default_rng(0).permutation(below.nnz)
    row, col = np.r_[np.arange(size), below.row[shuffle]], np.r_[np.arange(size), below.col[shuffle]]
    order = np.argsort(col, kind="stable")
    start = np.r_[0, np.cumsum(np.bincount(col, minlength=size))].astype(np.int64)
    return start, row[order].astype(np.int32), np.r_[matrix.diagonal(), below.data[shuffle]][order]


def analysed(matrix):
    """(analysis, signs, values)."""
    start, row, values = lower_triangle(matrix)
    return analyse(start, row, Watch(), None), np.where(matrix.diagonal() < 0, -1, 1).astype(np.int8), values


def solved(factor, sides, team=None):
    solutions = np.array(sides, order="C")
    factor.solve_in_place(solutions, team)
    return solutions


def backward_error(matrix, solutions, sides):
    residual = np.abs(matrix @ solutions.T - sides.T).max(axis=0)
    return (residual / (abs(matrix).sum(axis=1).max() * np.abs(solutions).max(axis=1))).max()
