"""Row generation gives the verdicts of the whole program, which optimality conditions and certificates judge."""

from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.problem import to_linear_program
from karmarkar_sparse.simplex import working_rows
from karmarkar_sparse.simplex.pivots import cold_start, optimise
from karmarkar_sparse.simplex.working_rows import WorkingRows, cold_run
from tests import proofs
from tests.programs import as_problem
from tests.simplex.problems import arbitrary


def polytope(rows=3000, cols=12, reach=1.0):
    """Tangents to a ball, in free variables."""
    rng = np.random.default_rng(0)
    normals = rng.normal(size=(rows, cols))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return ks.Problem(rng.normal(size=cols), sp.csc_array(normals), -np.inf, reach, -np.inf, np.inf)


def assert_proven(lp, vertex):
    problem, solution = as_problem(lp), vertex.solution
    if vertex.status == "optimal":
        proofs.assert_optimal(problem, solution.x, solution.y, 1e-7)
        proofs.assert_vertex(problem, solution.x, solution.basis, 1e-7)
    else:
        {"infeasible": proofs.assert_farkas, "unbounded": proofs.assert_improving}[vertex.status](problem, vertex.ray)


@pytest.mark.parametrize("width", [1e5, 0.5])
def test_every_verdict_is_one_of_the_whole_program(monkeypatch, width):
    monkeypatch.setattr(working_rows, "FEW_ROWS", 1)
    monkeypatch.setattr(working_rows, "ARTIFICIAL_WIDTH", width)
    verdicts = Counter()
    for seed in range(200):
        vertex = optimise(WorkingRows(lp := arbitrary(seed), Watch()))
        assert_proven(lp, vertex)
        verdicts[vertex.status] += 1
    assert set(verdicts) == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("reach", [1, 1e7])
def test_a_tall_program_is_solved_also_beyond_the_artificial_bounds(reach):
    lp = to_linear_program(polytope(reach=reach))
    run = cold_run(lp, Watch())
    assert isinstance(run, WorkingRows)
    assert_proven(lp, vertex := optimise(run))
    assert vertex.status == "optimal"


def test_few_rows_join_and_the_work_is_less():
    lp = to_linear_program(polytope())
    run, whole = cold_run(lp, Watch()), cold_start(lp, Watch())
    assert optimise(run).status == optimise(whole).status == "optimal"
    assert len(run.tableau.basis.y()) < lp.matrix.rows / 5
    assert run.work < whole.work / 2


def test_a_pause_changes_no_pivot_and_shows_a_point_of_the_whole_program():
    lp = to_linear_program(polytope())
    run, pauses = cold_run(lp, Watch()), 0
    while (vertex := optimise(run, work_limit=2e4)).status == "iteration_limit":
        assert (len(vertex.solution.y), vertex.solution.basis) == (lp.matrix.rows, None)
        pauses += 1
    assert pauses > 5
    assert np.array_equal(vertex.solution.x, optimise(cold_run(lp, Watch())).solution.x)


def test_the_time_limit_leaves_a_point_of_the_users_shape():
    result = ks.solve(polytope(), method="simplex", presolve=False, time_limit=0)
    assert (result.status, len(result.x), len(result.row_duals)) == ("time_limit", 12, 3000)


def test_a_paused_run_counts_the_violated_rows_outside_its_working_set_too():
    problem = polytope()
    run, seen = WorkingRows(to_linear_program(problem), Watch()), []
    while run.optimise(10**6, 2000) == "iteration_limit":
        violated = np.count_nonzero(problem.A @ run.point()[0] > 1 + 1e-6)
        assert violated <= run.violations() <= violated + problem.A.shape[1]
        seen.append(violated)
    assert len(set(seen)) > 5
