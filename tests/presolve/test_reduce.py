"""Whatever presolve removes, the restored answer must prove itself on the original LP."""

from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.presolve.reduce import Finding, presolve
from karmarkar_sparse.problem import to_linear_program
from karmarkar_sparse.status import BasisStatus
from tests import public
from tests.presolve.generate import random_lp
from tests.presolve.oracle import MODEL, check_round_trip, errors, run_highs, solution_of
from tests.problems import dual_of, shuffled
from tests.programs import program


def read(collection, name):
    return to_linear_program(ks.read(public.path(collection, name)))


def test_random_problems_come_back_proved():
    verdicts = Counter(check_round_trip(random_lp(seed)) for seed in range(600))
    assert set(verdicts) == {"optimal", "infeasible", "ray"}


@pytest.mark.parametrize("name", ["agg", "beaconfd", "boeing2", "bore3d", "capri", "finnis", "recipe", "vtpbase"])
@pytest.mark.parametrize(
    "form",
    [ks.Problem.copy, lambda problem: shuffled(problem, np.random.default_rng(1)), dual_of],
    ids=["as is", "shuffled", "dual"],
)
def test_netlib_comes_back_proved(name, form):
    assert check_round_trip(to_linear_program(form(ks.read(public.path("netlib", name))))) == "optimal"


@pytest.mark.parametrize("name", ["bgdbg1", "box1", "galenet", "itest6", "mondou2", "reactor", "woodinfe"])
def test_infeasible_problems_come_back_certified(name):
    assert check_round_trip(read("infeasible", name)) == "infeasible"


def test_a_vertex_that_is_not_optimal_comes_back_feasible_with_a_basis():
    restored = 0
    for seed in range(400):
        lp = random_lp(seed)
        presolved = presolve(lp, Watch())
        reduced = presolved.lp
        if presolved.finding is not Finding.REDUCED or not reduced.matrix.cols:
            continue
        highs = run_highs(type(lp)(reduced.matrix, -reduced.cost, reduced.lower, reduced.upper))
        if highs.getModelStatus() == MODEL.kOptimal:
            solution = presolved.postsolve().restore(solution_of(highs, vertex=True))
            assert errors(lp, solution)[0] < 1e-9
            assert np.count_nonzero(solution.basis == BasisStatus.BASIC) == lp.matrix.rows
            restored += 1
    assert restored > 50


def test_restoring_changes_nothing_that_it_is_given():
    lp = random_lp(7)
    arrays = [*lp.matrix[2:], lp.cost, lp.lower, lp.upper]
    for array in arrays:
        array.flags.writeable = False
    presolved = presolve(lp, Watch())
    point = Solution(np.ones(presolved.lp.matrix.cols), np.ones(presolved.lp.matrix.rows))
    first, second = presolved.postsolve().restore(point), presolved.postsolve().restore(point)
    assert np.array_equal(first.x, second.x) and np.array_equal(first.y, second.y)
    assert (point.x == 1).all() and (point.y == 1).all()


def test_a_solution_of_another_size_is_refused():
    presolved = presolve(random_lp(7), Watch())
    with pytest.raises(ValueError, match="size"):
        presolved.postsolve().restore(Solution(np.zeros(99), np.zeros(presolved.lp.matrix.rows)))


def test_a_stop_at_any_moment_leaves_an_equivalent_problem():
    n = 1000
    chain = sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1)
    lp = program(chain, np.ones(n), np.zeros(2 * n - 1), np.r_[np.ones(n), np.zeros(n - 1)])
    stopped = Watch()
    stopped.interrupt()
    assert presolve(lp, stopped).lp.matrix.rows == n - 1
    for limit in (0, 5e-5, 1e-4, 2e-4):
        assert check_round_trip(lp, Watch(limit)) == "optimal"


@pytest.mark.parametrize(("rows", "cols"), [(0, 0), (0, 3), (3, 0), (2, 2)])
def test_a_problem_without_entries_vanishes(rows, cols):
    lp = program(np.zeros((rows, cols)), np.ones(cols), -np.ones(rows + cols), np.ones(rows + cols))
    assert presolve(lp, Watch()).lp.offset == -cols
    assert check_round_trip(lp) == "optimal"


@pytest.mark.parametrize("shape", [(40, 30_000), (30_000, 40), (9_000, 9_001)])
def test_a_team_leaves_the_same_program_as_one_thread(shape):
    rng = np.random.default_rng(0)
    rows, cols = shape
    entries = sp.coo_array((rng.normal(size=50_000), rng.integers(0, shape, (50_000, 2)).T), shape=shape)
    lp = to_linear_program(ks.Problem(rng.normal(size=cols), entries, -1, rng.integers(1, 4, rows), -1, 1))
    with Team(3) as team:
        shared, alone = presolve(lp, Watch(), team).lp, presolve(lp, Watch()).lp
    assert 0 < len(alone.lower) < len(lp.lower)
    for ours, theirs in zip(
        *((*each.matrix, each.cost, each.lower, each.upper) for each in (shared, alone)), strict=True
    ):
        np.testing.assert_array_equal(ours, theirs)
