import io
import subprocess
from math import inf

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.basis import Basis
from karmarkar_sparse.status import BasisStatus

BASIC, LOWER, UPPER, FREE = BasisStatus
PROBLEM = ks.Problem(
    np.ones(6),
    np.ones((3, 6)),
    row_lower=[1, -inf, 0],
    row_upper=[2, 3, inf],
    col_lower=[0, 0, 0, 0, -inf, -inf],
    col_upper=[inf, inf, 1, 1, 1, inf],
    name="model",
    row_names=["r", "s", "t"],
    col_names=["a", "b", "c", "d", "e", "f"],
)
BASIS = Basis([BASIC, BASIC, UPPER, LOWER, UPPER, FREE], [LOWER, UPPER, BASIC])


def read(records, problem=PROBLEM, **options):
    return ks.read_basis(io.StringIO(f"NAME\n{records}\nENDATA\n"), problem, **options)


def test_the_standard_records_are_written():
    file = io.StringIO()
    ks.write_basis(BASIS, PROBLEM, file)
    records = [" XL a         r", " XU b         s", " UL c         _dummy_", " UL e         _dummy_"]
    assert file.getvalue().splitlines() == ["NAME          model", *records, "ENDATA"]


@pytest.mark.parametrize(
    "records",
    [
        " XL a r\n XU b s\n UL c\n LL d\n UL e",
        " XU a s\n* paired otherwise, and e left to its only bound\n xl b r\n ul c",
        " XL a r 1.5\n XL b s 0\n UL c _dummy_ 1",
    ],
)
def test_records_are_read(records):
    assert read(records) == BASIS


def test_fixed_format_names_may_hold_spaces():
    problem = ks.Problem([1, 1], [[1, 1]], 0, 1, 0, 1, row_names=["ROW 1"], col_names=["X 1", "X"])
    assert read(" XU X 1       ROW 1\n UL X", problem) == Basis([BASIC, UPPER], [UPPER])


@pytest.mark.parametrize("names", [None, ["a b", "a_b", "", "NAME", "twice", "twice"], ["a", "b", "a b", *"def"]])
def test_a_basis_survives_whatever_the_names(names, tmp_path):
    problem = PROBLEM.copy()
    problem.col_names, problem.row_names = names, names and names[:3]
    ks.write_basis(BASIS, problem, tmp_path / "a.bas.gz")
    assert ks.read_basis(tmp_path / "a.bas.gz", problem) == BASIS


@pytest.mark.parametrize(
    ("records", "words"),
    [
        (" XL q r", "line 2: unknown column 'q'"),
        (" XL a q", "line 2: unknown row 'q'"),
        (" XL a r\n XL b r", "line 3: row 'r' is listed twice"),
        (" XL a r\n UL a", "line 3: column 'a' is listed twice"),
        (" XL a", "line 2: expected XU"),
        (" ZZ a", "line 2: expected XU"),
        ("ENDATA\n UL c", "line 3: text follows ENDATA"),
        (" UL " + "a" * 5000, "line 2: .*name_length"),
    ],
    ids=range(8),
)
def test_errors_name_the_cause_and_the_line(records, words):
    with pytest.raises(ks.FormatError, match=words):
        read(records)


def test_a_truncated_file_is_refused():
    with pytest.raises(ks.FormatError, match="without ENDATA"):
        ks.read_basis(io.StringIO("NAME\n XL a r\n"), PROBLEM)


@pytest.mark.parametrize(
    ("basis", "words"), [(Basis([BASIC], []), "the problem has"), (Basis([BASIC] * 6, [LOWER] * 3), "one per row")]
)
def test_a_basis_must_fit_its_problem(basis, words):
    with pytest.raises(ValueError, match=words):
        ks.write_basis(basis, PROBLEM, io.StringIO())


def test_cbc_and_we_read_each_other(tmp_path):
    cbc = getattr(getattr(pytest.importorskip("pulp"), "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    if cbc is None:
        pytest.skip("this PuLP carries no CBC")
    # The optimum is (3, 1, 2), with one ranged row at each of its ends and the last column at its upper bound.
    problem = ks.Problem([-1, 2, -1], [[1, 1, 0], [1, -1, 0], [1, 0, 1]], [4, -5, 0], [9, 2, 50], 0, [inf, inf, 2])
    optimal = Basis([BASIC, BASIC, UPPER], [LOWER, UPPER, BASIC])
    ks.write(problem, tmp_path / "a.mps")
    ks.write_basis(optimal, problem, tmp_path / "ours.bas")
    command = [cbc, "a.mps", "-presolve", "off", "-basisI", "ours.bas", "-primalS", "-basisO", "theirs.bas"]
    log = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert "Optimal objective -3 - 0 iterations" in log
    assert ks.read_basis(tmp_path / "theirs.bas", problem) == optimal
