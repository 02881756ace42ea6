import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.pipeline.diagnosis import diagnose
from karmarkar_sparse.problem import to_linear_program
from karmarkar_sparse.proof.check import measure_solution


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"A": [[1, 1e-3], [1e4, 1e10]]}, "column 1 (t4) spans 13 orders of magnitude"),
        ({"c": [1e15, 2]}, "the costs of column 0 (t3) and column 1 (t4) differ by 15 orders"),
        ({"col_upper": [1, 1e17]}, "column 1 (t4) has a bound of size 1e+17"),
        ({}, "row 1 is nearly dependent on others"),
    ],
)
def test_the_likeliest_cause_comes_first(changes, cause):
    problem = ks.Problem(
        **{"c": [1, 2], "A": np.ones((2, 2)), "row_lower": [0, 1], "col_names": ["t3", "t4"]} | changes
    )
    lp = to_linear_program(problem)
    assert diagnose(problem, lp, measure_solution(lp, Solution(np.zeros(2), np.zeros(2)))).startswith(
        f"Likely cause: {cause}"
    )


@pytest.mark.parametrize(("size", "is_told"), [(1e3, False), (1e12, False), (1e17, True)])
def test_the_message_tells_if_rounding_is_as_large_as_the_data(size, is_told):
    """No two doubles near 1e17 differ by 0.3."""
    sides = [1, 0, 0.3]
    result = ks.solve(ks.Problem([1, 1, 1], [[1, 0, 0], [size, -1, 0], [0, 1, -1]], sides, sides))
    assert result.status == "optimal"
    assert ("miss row 2 by 3.0e-01" in result.message) == ("rounding" in result.message) == is_told
