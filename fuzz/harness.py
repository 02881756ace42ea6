"""The fuzz target: every input gives a FormatError, or a sound result that the writers keep. Start it by run.py.

An input's first byte holds the choices below; the rest is the file.
"""

import io
import sys
import warnings
from pathlib import Path

import atheris
import numpy as np
import scipy.sparse  # noqa: F401 (loaded before instrumentation starts)

with atheris.instrument_imports(include=["karmarkar_sparse"]):
    from karmarkar_sparse.io.basis_files import read_basis, write_basis
    from karmarkar_sparse.io.errors import FormatError, FormatWarning
    from karmarkar_sparse.io.limits import ReadLimits
    from karmarkar_sparse.io.reading import read
    from karmarkar_sparse.io.spelling import LP_NAMES, MPS_NAMES, namespaces
    from karmarkar_sparse.io.writing import write
    from karmarkar_sparse.problem import Problem, to_linear_program

KINDS = ("mps", "lp", "basis", None)  # the two lowest bits; None finds the format by content
RELAX, SMALL_BLOCKS, ROUND_TRIP = 4, 8, 16
LIMITS = ReadLimits(unpacked_size=2**20)
SMALL_LIMITS = ReadLimits(unpacked_size=2**16, line_length=70, name_length=12)  # a block is at most a line long
BASIS_PROBLEM = read(Path(__file__).parent / "seeds" / "fixed.mps")


def check_round_trip(problem: Problem, format: str) -> None:
    if format == "mps" and (problem.row_lower > problem.row_upper).any():
        return
    file = io.BytesIO()
    write(problem, file, format)
    again = read(io.BytesIO(file.getvalue()))
    for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper", "offset", "maximize"):
        assert np.array_equal(getattr(problem, name), getattr(again, name)), name
    for name in ("indptr", "indices", "data"):
        assert np.array_equal(getattr(problem.A, name), getattr(again.A, name)), name
    written = namespaces(problem, LP_NAMES if format == "lp" else MPS_NAMES)
    assert [again.row_names or [], again.col_names or []] == list(map(list, written))


def test_one(data: bytes) -> None:
    choices, file = data[0] if data else 0, io.BytesIO(data[1:])
    kind, limits = KINDS[choices % 4], SMALL_LIMITS if choices & SMALL_BLOCKS else LIMITS
    try:
        if kind == "basis":
            write_basis(read_basis(file, BASIS_PROBLEM, limits=limits), BASIS_PROBLEM, io.BytesIO())
            return
        problem = read(file, bool(choices & RELAX), kind, limits=limits)
    except FormatError:
        return
    to_linear_program(problem)
    assert (len(problem.row_names or []), len(problem.col_names or [])) == problem.shape
    if choices & ROUND_TRIP:
        check_round_trip(problem, "mps")
        check_round_trip(problem, "lp")


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", FormatWarning)
    atheris.Setup(sys.argv, test_one)
    atheris.Fuzz()
