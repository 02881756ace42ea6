"""Products with packed lines are those of the matrix."""

from contextlib import closing

import numpy as np
import pytest
import scipy.sparse as sp

from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.linalg.newton.plan import plan_systems
from tests.linalg.matrices import as_matrix


def ragged(rows, cols, values, rng):
    """Columns of every length from 0 to 40, with slacks and one full row."""
    lengths = rng.integers(0, 41, cols)
    places = rng.integers(1, rows, lengths.sum()), np.repeat(np.arange(cols), lengths)
    A = sp.csc_array((np.ones(lengths.sum()), places), (rows, cols))
    A.data = rng.choice(rng.normal(size=values), A.nnz)
    A = sp.vstack([np.arange(cols) % 9 != 0, A])
    return sp.hstack([A, sp.identity(rows + 1)], format="csc")


SHAPES = {
    "few values": ("words", lambda rng: ragged(300, 5000, 7, rng)),
    "nearly too many values": ("words", lambda rng: ragged(300, 5000, 16_000, rng)),
    "too many values": (None, lambda rng: ragged(300, 5000, 40_000, rng)),
    "dense data": (
        "stretches",
        lambda rng: sp.csc_array(rng.normal(size=(100, 400)) * (rng.random((100, 400)) < 0.95)),
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_newton_system_holds_whether_or_not_the_lines_are_packed(shape):
    rng = np.random.default_rng(0)
    packs, make = SHAPES[shape]
    A = make(rng)
    matrix = as_matrix(A)
    columns, rows = Lines(matrix), Lines(matrix.transposed())
    diagonal, f, g = rng.uniform(1, 2, A.shape[1]), rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    solutions = []
    for threads in (3, 1):
        with closing(Team(threads)) as team:
            system = plan_systems(columns, rows, Watch(), team).new_system(0, "native", team)
            assert system.set_diagonal(diagonal, team, Watch())
            solutions.append(system.solve_one(f, g, team))
    assert columns.pack() == rows.pack() == packs
    (dx, dy), (same_dx, _) = solutions
    np.testing.assert_allclose(A @ dx, g, atol=1e-9)
    np.testing.assert_allclose(A.T @ dy - diagonal * dx, f, atol=1e-9)
    assert np.array_equal(dx, same_dx)


def test_long_indices_leave_room_for_fewer_values():
    rows = 1 << 24
    for values, packs in ((256, "words"), (257, None)):
        A = sp.csc_array((np.arange(1.0, values + 1), (rows - 1 - np.arange(values), np.arange(values))))
        assert Lines(as_matrix(A)).pack() == packs
