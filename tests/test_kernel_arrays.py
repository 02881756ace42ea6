"""Compiled code reads NumPy vectors through plain pointers, so whatever does not fit must be refused first."""

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.intake import require_canonical
from karmarkar_sparse.core.lp import Matrix
from tests import problems

MATRIX = Matrix(2, 3, np.array([0, 1, 1, 3], np.int64), np.array([1, 0, 1], np.int32), np.array([2.0, 3.0, 5.0]))
UNFIT = {
    "list": [1.0, 1.0, 1.0],
    "short": np.ones(2),
    "long": np.ones(4),
    "single precision": np.ones(3, np.float32),
    "integers": np.ones(3, np.int64),
    "swapped": np.ones(3, np.dtype(float).newbyteorder()),
    "strided": np.ones(6)[::2],
    "two-dimensional": np.ones((3, 1)),
    "unaligned": np.frombuffer(bytes(25), offset=1),
}


@pytest.mark.parametrize("kind", UNFIT)
def test_a_vector_that_does_not_fit_is_refused(kind):
    assert MATRIX.times(np.ones(3)).tolist() == [3, 7]
    with pytest.raises(ValueError, match="expected"):
        MATRIX.times(UNFIT[kind])


def test_a_matrix_is_canonical_exactly_if_its_rows_ascend_within_range():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(2000):
        start = np.array([0, *np.sort(rng.integers(0, 5, 3)), 4], np.int64)
        row = rng.integers(-1, 7, 4).astype(np.int32)
        ascend = all((np.diff(column) > 0).all() for column in np.split(row, start[1:-1]))
        seen.add(sound := bool(ascend and row.min() >= 0 and row.max() < 6))
        if sound:
            require_canonical(Matrix(6, 4, start, row, np.ones(4)))
        else:
            with pytest.raises(ValueError, match="not canonical"):
                require_canonical(Matrix(6, 4, start, row, np.ones(4)))
    assert seen == {False, True}


@pytest.mark.parametrize("kind", [np.int16, np.uint32, np.int64, np.uint64])
def test_indices_of_any_integer_type_give_the_same_answer(kind):
    problem = ks.Problem([-1, -2], sp.csc_array([[1.0, 1.0], [0.0, 1.0]]), row_upper=[4, 3])
    problem.A.indptr, problem.A.indices = problem.A.indptr.astype(kind), problem.A.indices.astype(kind)
    assert ks.solve(problem).x.tolist() == [1, 3]


@pytest.mark.parametrize("method", ["primal-dual", "projective"])
@pytest.mark.parametrize("limit", [3, None])
def test_steps_in_a_row_are_those_taken_one_at_a_time(method, limit):
    problem, seen = problems.transport(12), []
    watched = ks.solve(problem, method, iteration_limit=limit, callback=seen.append)
    alone = ks.solve(problem, method, iteration_limit=limit)
    assert [step[:-1] for step in alone.history] == [step[:-1] for step in seen]
    assert (alone.status, alone.stats.factorisations) == (watched.status, watched.stats.factorisations)
    assert np.array_equal(alone.x, watched.x)
