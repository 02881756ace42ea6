"""Reading text, and comparing a problem with another reading of it."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks

VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def read_text(text, **options):
    return ks.read(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


class Pipe:
    """Cannot seek, and gives what `pieces` yields."""

    def __init__(self, pieces):
        self.pieces = iter(pieces)

    def read(self, size):
        return next(self.pieces, b"")


def byte_by_byte(data):
    return Pipe(data[k : k + 1] for k in range(len(data)))


def refusal(text, **options):
    with pytest.raises(ks.FormatError) as caught:
        read_text(text, **options)
    return caught.value


def row_bounds(problem):
    return list(zip(problem.row_lower, problem.row_upper, strict=True))


def col_bounds(problem):
    return list(zip(problem.col_lower, problem.col_upper, strict=True))


def assert_same(found, expected, names=True, rtol=0.0):
    for name in (*VECTORS, "offset"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), rtol=rtol, err_msg=name)
    assert found.maximize == expected.maximize
    assert found.A.shape == expected.A.shape
    assert (found.A != expected.A).nnz == 0
    if names:
        assert (found.row_names, found.col_names) == (expected.row_names, expected.col_names)


def new_highs():
    highs = pytest.importorskip("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def read_with_highs(path):
    highs = new_highs()
    assert int(highs.readModel(str(path))) >= 0
    lp = highs.getLp()
    matrix = lp.a_matrix_
    arrays = np.array(matrix.value_), np.array(matrix.index_, np.int32), np.array(matrix.start_, np.int32)
    return SimpleNamespace(
        c=lp.col_cost_,
        A=sp.csc_array(arrays, shape=(lp.num_row_, lp.num_col_)),
        **{name: getattr(lp, f"{name}_") for name in (*VECTORS[1:], "offset", "row_names", "col_names")},
        maximize=lp.sense_.name == "kMaximize",
    )
