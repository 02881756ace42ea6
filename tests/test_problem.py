import copy
import pickle
from decimal import Decimal
from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds

import karmarkar_sparse as ks
from karmarkar_sparse.problem import to_linear_program

pytestmark = pytest.mark.filterwarnings("error")

DENSE = np.array([[1.0, 0, 2], [0, 3, 4]])
FORMATS = ["csc", "csr", "coo", "bsr", "dia", "lil", "dok"]


def small(**changes):
    return ks.Problem(**{"c": [1, 2, 3], "A": DENSE} | changes)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def assert_canonical(A, dense=DENSE):
    expected = sp.csc_array(dense)
    assert type(A) is sp.csc_array
    assert (A.shape, A.data.dtype, A.indices.dtype) == (dense.shape, np.float64, np.int32)
    for name in ("indptr", "indices", "data"):
        assert np.array_equal(getattr(A, name), getattr(expected, name))


def untidy():
    """Unsorted, with a repeat, a stored zero, a pair that cancels and 64-bit indices."""
    A = sp.csc_array(([0.0, 1, 3, 5, -5, 1, 2, 3], [1, 0, 1, 0, 0, 1, 0, 1], [0, 2, 5, 8]), shape=(2, 3))
    A.indices, A.indptr = A.indices.astype(np.int64), A.indptr.astype(np.int64)
    return A


def test_defaults():
    problem = small()
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([-inf] * 2, [inf] * 2)
    assert (problem.col_lower.tolist(), problem.col_upper.tolist()) == ([0] * 3, [inf] * 3)
    assert (problem.offset, problem.maximize, problem.name, problem.row_names) == (0, False, "", None)


@pytest.mark.parametrize(
    "A",
    [
        DENSE.tolist(),
        *(DENSE.astype(dtype) for dtype in (np.int8, np.uint64, np.float16, np.float32, np.longdouble, ">f8", object)),
        np.asfortranarray(DENSE),
        np.repeat(DENSE, 2, axis=1)[:, ::2],
        read_only(DENSE),
        np.ma.array(DENSE),
        [[Fraction(1), 0, Decimal(2)], [False, 3, 4]],
        *(getattr(sp, f"{format}_{kind}")(DENSE) for format in FORMATS for kind in ("array", "matrix")),
        sp.csr_array(DENSE.astype(np.int16)),
        sp.bsr_array(DENSE, blocksize=(2, 3)),
        untidy(),
        untidy().tocoo(),
    ],
)
def test_any_matrix_becomes_canonical(A):
    assert_canonical(small(A=A).A)


def test_repeats_are_summed_without_overflow():
    A = sp.coo_array((np.array([100, 100], np.int8), ([0, 0], [0, 0])))
    assert ks.Problem([1], A).A[0, 0] == 200


@pytest.mark.parametrize(
    "c",
    [(1, 2, 3), range(1, 4), [[1], [2], [3]], [[1, 2, 3]], np.arange(3.0, 0, -1)[::-1], sp.csr_array([[1, 2, 3]])],
)
def test_any_vector_becomes_contiguous(c):
    found = small(c=c).c
    assert (found.tolist(), found.dtype, found.flags.c_contiguous) == ([1, 2, 3], np.float64, True)


@pytest.mark.parametrize("code", np.typecodes["AllInteger"] + np.typecodes["Float"])
def test_every_real_type_is_solved(code):
    """Which of them are as wide as a double, and so pass for one, differs between systems."""
    c, A, b = (np.array(values, code) for values in ([2, 3], [[1, 2], [3, 1]], [4, 6]))
    for matrix in (A, sp.csc_array(A), sp.csr_array(A), sp.coo_array(A)) if code != "e" else (A,):
        model = ks.Model(ks.Problem(c, None, col_upper=b))
        model.add_rows(matrix, lower=b)
        assert model.solve().objective == pytest.approx(6.8)
        assert ks.solve(ks.Problem(c, matrix, row_lower=b, col_upper=b)).objective == pytest.approx(6.8)
        assert ks.linprog(c, A_eq=matrix, b_eq=b).fun == pytest.approx(6.8)


def test_pandas_objects():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(DENSE, columns=["a", "b", "c"])
    for A in (frame, frame.astype("Int64"), frame.astype(pd.SparseDtype(float, 0))):
        problem = ks.Problem(pd.Series([1, 2, 3], index=[9, 8, 7]), A, row_names=frame.index, col_names=frame.columns)
        assert_canonical(problem.A)
        assert (problem.c.tolist(), problem.row_names, problem.col_names) == ([1, 2, 3], ["0", "1"], ["a", "b", "c"])
    with pytest.raises(ValueError, match=r"c\[1\]"):
        small(c=pd.Series([1, None, 3], dtype="Int64"))


@pytest.mark.parametrize(("c", "A", "shape"), [([1], [], (0, 1)), ([1], None, (0, 1)), ([], [[], []], (2, 0))])
def test_no_rows_or_no_columns(c, A, shape):
    matrix = to_linear_program(ks.Problem(c, A)).matrix
    assert (matrix.rows, matrix.cols) == shape


@pytest.mark.parametrize("A", [untidy(), sp.csc_array(DENSE), sp.coo_array(DENSE)])
def test_the_callers_arrays_are_neither_changed_nor_shared(A):
    c, upper = np.ones(3), np.array([1.0, 1e20, 3])
    before = pickle.dumps((c, A, upper))
    problem = ks.Problem(c, A, col_upper=upper, maximize=True)
    to_linear_program(problem)
    for array in (problem.c, problem.col_upper, problem.A.data, problem.A.indices, problem.A.indptr):
        array[:] = 7
    assert pickle.dumps((c, A, upper)) == before


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"c": [1, 2]}, "c has 2 entries, but A has 3 columns"),
        ({"c": [1, nan, 3]}, r"c\[1\] is nan"),
        ({"c": [1, 2, -inf]}, r"c\[2\] is -inf"),
        ({"c": [1, 10**400, 3]}, r"c\[1\] is inf"),
        ({"c": [1, None, 3]}, r"c\[1\] is None"),
        ({"c": ["1", "2", "3"]}, "c must hold real numbers"),
        ({"c": [1j, 2, 3]}, "c must hold real numbers"),
        ({"c": np.ma.array([1, 2, 3], mask=[0, 0, 1])}, r"c\[2\] is masked"),
        ({"c": DENSE}, "c must be one-dimensional"),
        ({"A": [1, 2, 3]}, "A must be two-dimensional"),
        ({"A": [[1, 2, 3], [4]]}, "A is not a rectangular"),
        ({"A": [[1, 0, 0], [0, 0, inf]]}, r"A\[1, 2\] is inf"),
        ({"A": sp.csr_array([[0, nan, 0]])}, r"A\[0, 1\] is nan"),
        ({"A": sp.csr_array(DENSE * 1j)}, "real numbers"),
        ({"A": sp.coo_array((2**31, 3))}, "rows and columns together"),
        ({"A": sp.coo_array((2**30 - 3, 3))}, "more than 1,073,741,823 rows and columns together"),
        ({"row_lower": [0]}, "row_lower has 1 entries, but A has 2 rows"),
        ({"row_upper": [0, nan]}, r"row_upper\[1\] is nan"),
        ({"col_lower": None}, "col_lower must hold numbers"),
        ({"offset": inf}, "offset is inf"),
        ({"offset": [1, 2]}, "offset must be one number"),
        ({"maximize": "min"}, "maximize must be True or False"),
        ({"col_names": ["x"]}, "col_names has 1 entries"),
        ({"col_names": "xyz"}, "col_names must be a sequence"),
    ],
)
def test_errors_name_the_entry(changes, words):
    with pytest.raises(ValueError, match=words):
        small(**changes)


@pytest.mark.parametrize("value", [-1, 4, 2**31 - 1, 2**32])
@pytest.mark.parametrize(
    ("format", "array"),
    [("csc", "indices"), ("csr", "indices"), ("bsr", "indices"), ("csc", "indptr"), ("csr", "indptr")],
)
def test_corrupt_compressed_indices_are_refused(format, array, value):
    A = sp.csc_array(np.eye(3)).asformat(format)
    corrupt = getattr(A, array).astype(np.int64)
    corrupt[1] = value
    setattr(A, array, corrupt)
    with pytest.raises(ValueError, match=rf"A\.{array}\[[12]\]"):
        small(A=A)


@pytest.mark.parametrize(
    ("format", "corrupt", "words"),
    [
        ("coo", lambda A: A.row.put(2, 2), r"A\.row\[2\] is 2"),
        ("coo", lambda A: A.col.put(0, -1), r"A\.col\[0\] is -1"),
        ("coo", lambda A: setattr(A, "data", A.data[:1]), "1 values"),
        ("lil", lambda A: A.rows[0].append(1), "differ"),
        ("lil", lambda A: A.rows[0].__setitem__(1, 9), "out of range"),
        ("dia", lambda A: setattr(A, "offsets", A.offsets[:1]), "1 offsets"),
        ("csr", lambda A: setattr(A, "indptr", A.indptr[:2]), "needs 3"),
        ("csr", lambda A: setattr(A, "data", A.data[:1]), "only 1 entries"),
        ("csr", lambda A: setattr(A, "indices", A.indices + 0.5), "integers"),
    ],
)
def test_other_corrupt_matrices_are_refused(format, corrupt, words):
    A = sp.csc_array(DENSE).asformat(format)
    corrupt(A)
    with pytest.raises(ValueError, match=words):
        small(A=A)


def test_the_linear_program_minimises_and_stacks_the_bounds():
    problem = small(row_lower=[5, -1e20], row_upper=4, col_upper=[1, 9e19, 2], offset=2, maximize=True)
    problem.col_upper[2] = 1e20
    lp = to_linear_program(problem)
    assert (lp.cost.tolist(), lp.offset) == ([-1, -2, -3], -2)
    assert (lp.lower.tolist(), lp.upper.tolist()) == ([0, 0, 0, 5, -inf], [1, 9e19, inf, 4, 4])
    assert lp.matrix.times(np.array([1.0, 10, 100])).tolist() == [201, 430]


def test_a_problem_may_be_changed_between_solves():
    problem = small()
    problem.c, problem.col_upper = (4, 5, 6), 5
    problem.col_upper[1] = 7
    problem.A = sp.vstack([problem.A, [[1, 1, 1]]])
    with pytest.raises(ValueError, match="row_lower has 2 entries, but A has 3 rows"):
        to_linear_program(problem)
    problem.row_lower, problem.row_upper = 0, [1, 2, 3]
    lp = to_linear_program(problem)
    assert (lp.cost.tolist(), lp.upper.tolist()) == ([4, 5, 6], [5, 7, 5, 1, 2, 3])
    with pytest.raises(AttributeError):
        problem.maximise = True


@pytest.mark.parametrize(
    "change",
    [
        lambda A: A.data.put(0, 0),
        lambda A: A.indices.put([2, 3], [1, 0]),
        lambda A: A.indices.put(3, 0),
        lambda A: A.indptr.put(3, 3),
        lambda A: setattr(A, "data", A.data.astype(np.float32)),
        lambda A: setattr(A, "data", A.data[::-1]),
        lambda A: setattr(A, "indices", A.indices.astype(np.int64)),
    ],
)
def test_a_matrix_made_untidy_in_place_is_tidied(change):
    problem = small()
    change(problem.A)
    matrix, expected = to_linear_program(problem).matrix, sp.csc_array(problem.A.toarray())
    assert (matrix.start.dtype, matrix.row.dtype, matrix.value.dtype) == (np.int64, np.int32, np.float64)
    for found, wanted in zip(matrix[2:], (expected.indptr, expected.indices, expected.data), strict=True):
        assert np.array_equal(found, wanted)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda problem: problem.c.put(1, inf), r"c\[1\] is inf"),
        (lambda problem: problem.row_lower.put(1, nan), r"row_lower\[1\] is nan"),
        (lambda problem: problem.col_upper.put(2, nan), r"col_upper\[2\] is nan"),
        (lambda problem: setattr(problem, "offset", nan), "offset is nan"),
        (lambda problem: problem.A.data.put(1, nan), r"A\[1, 1\] is nan"),
        (lambda problem: problem.A.indices.put(0, -1), r"A\.indices\[0\] is -1"),
        (lambda problem: problem.A.indices.put(3, 2), r"A\.indices\[3\] is 2"),
        (lambda problem: setattr(problem.A, "indices", problem.A.indices + np.full(4, 2**32)), r"A\.indices\[0\]"),
        (lambda problem: problem.A.indptr.put(1, 99), r"A\.indptr\[2\]"),
        (lambda problem: problem.A.indptr.put(0, -1), r"A\.indptr\[0\]"),
        (lambda problem: problem.A.resize(2, 4), "c has 3 entries"),
    ],
)
def test_faults_made_in_place_are_found(change, words):
    problem = small()
    change(problem)
    with pytest.raises(ValueError, match=words):
        to_linear_program(problem)


@pytest.mark.parametrize("clone", [ks.Problem.copy, copy.deepcopy, lambda problem: pickle.loads(pickle.dumps(problem))])
def test_copies_are_equal_and_independent(clone):
    problem = small(name="diet", col_names="x y z".split(), maximize=True)  # noqa: SIM905
    twin = clone(problem)
    problem.c[0], problem.A.data[0], problem.col_names[0] = 9, 9, "w"
    assert_canonical(twin.A)
    assert (twin.c.tolist(), twin.col_names) == ([1, 2, 3], ["x", "y", "z"])
    assert repr(twin) == "<Problem 'diet': maximize, 2 rows, 3 columns, 4 nonzeros>"


@pytest.mark.parametrize("rows", [0, 1, 3])
def test_scipys_bounds_broadcast(rows):
    box, band = Bounds(0, 7), Bounds(-1, 20)
    problem = ks.Problem([1, 2], np.ones((rows, 2)), band.lb, band.ub, box.lb, box.ub)
    assert (problem.col_lower.tolist(), problem.col_upper.tolist()) == ([0, 0], [7, 7])
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([-1] * rows, [20] * rows)


@pytest.mark.parametrize("use", [ks.solve, ks.Problem.copy])
def test_the_one_bound_of_a_smaller_matrix_is_not_broadcast(use):
    problem = ks.Problem([1, 2], [[1, 1]], 1)
    problem.A = np.eye(2)
    with pytest.raises(ValueError, match="row_lower has 1 entries, but A has 2 rows"):
        use(problem)


@pytest.mark.parametrize("call", [ks.solve, ks.Model, ks.iis])
def test_what_holds_a_problem_is_refused_with_the_way_to_it(call, tmp_path):
    for given, advice in (("plan.mps", "ks.read"), (tmp_path, "ks.read"), (ks.Model(), r"its \.problem"), (3, "int$")):
        with pytest.raises(TypeError, match=advice):
            call(given)
