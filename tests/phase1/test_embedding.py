"""The standard form describes the same program."""

import numpy as np
import pytest
from scipy.optimize import linprog

from karmarkar_sparse.phase1.embedding import Embedding
from karmarkar_sparse.problem import to_linear_program
from tests import problems
from tests.proofs import assert_feasible


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("far", [np.inf, 1e7])
def test_the_standard_form_has_the_same_optimum(seed, far):
    problem = problems.small(seed, 6, 8)
    problem = problems.changed(
        problem, col_lower=problem.col_lower.clip(-far), col_upper=problem.col_upper.clip(None, far)
    )
    A = problem.A.toarray()
    limits = np.r_[problem.row_upper, -problem.row_lower]
    finite, box = np.isfinite(limits), np.c_[problem.col_lower, problem.col_upper]
    expected = linprog(problem.c, np.r_[A, -A][finite], limits[finite], bounds=box).fun + problem.offset

    form = Embedding(to_linear_program(problem))
    units = np.eye(len(form.c))
    signs = [(None if j < form.free else 0, None) for j in range(len(form.c))]
    caps, rows = form.caps.sign[:, None] * units[form.caps.column], np.array([*map(form.matrix.times, units)]).T
    found = linprog(form.c, caps, form.caps.limit, rows, form.b, signs)
    assert found.fun + form.offset == pytest.approx(expected, abs=1e-6)
    assert_feasible(problem, form.values(found.x)[:8], 1e-7)
