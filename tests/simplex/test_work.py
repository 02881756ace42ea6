"""Counted work: it grows with the problem and not with its square, and a limit on it loses nothing."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.simplex.pivots import cold_start, optimise, start_from
from karmarkar_sparse.status import BasisStatus, Status
from tests.programs import as_sparse, program
from tests.simplex.problems import arbitrary, solvable
from tests.simplex.proofs import assert_proven

INF = np.inf


def knapsack(size, tied=False):
    rng = np.random.default_rng(size)
    weights = rng.uniform(1, 2, size)
    values = weights if tied else rng.uniform(1, 2, size)
    return program(weights[None], -values, np.r_[np.zeros(size), -INF], np.r_[np.ones(size), 0.1 * weights.sum()])


def solved(lp):
    simplex = cold_start(lp, Watch())
    assert optimise(simplex).status is Status.OPTIMAL
    return simplex


def warm(lp, edited):
    return start_from(edited, solved(lp).tableau.basis.statuses(), Watch())


def knapsack_with_more_room(size, tied=False):
    lp = knapsack(size, tied)
    return warm(lp, replace(lp, upper=np.r_[lp.upper[:-1], 7 * lp.upper[-1]]))


def tied_knapsack_with_more_room(size):
    return knapsack_with_more_room(size, tied=True)


def knapsack_with_other_values(size):
    lp = knapsack(size)
    return warm(lp, replace(lp, cost=lp.cost[::-1].copy()))


def many_broken_rows(size):
    """Each pivot mends one of them. Every column also lies in one long row, which never binds."""
    entries = sp.vstack([sp.eye_array(size), np.ones((1, size))])
    lower = np.r_[np.zeros(size), np.random.default_rng(0).uniform(1, 2, size), 0]
    return cold_start(program(entries, np.ones(size), lower, np.full(2 * size + 1, INF)), Watch())


def many_wrong_signs(size):
    upper = np.r_[np.full(size, INF), np.ones(size)]
    return cold_start(program(sp.eye_array(size), -np.ones(size), np.zeros(2 * size), upper), Watch())


def long_rows_without_costs(size):
    entries = np.random.default_rng(0).uniform(1, 2, (3, size))
    middle = entries.sum(axis=1) / 2
    lower, upper = np.r_[np.zeros(size), middle], np.r_[np.ones(size), middle]
    return cold_start(program(entries, np.zeros(size), lower, upper), Watch())


@pytest.mark.parametrize(
    "start",
    [
        knapsack_with_more_room,
        tied_knapsack_with_more_room,
        knapsack_with_other_values,
        many_broken_rows,
        many_wrong_signs,
        long_rows_without_costs,
    ],
)
def test_ten_times_the_size_takes_at_most_25_times_the_work(start):
    small, large = start(8000), start(80_000)
    for simplex in (small, large):
        vertex = optimise(simplex)
        assert vertex.status is Status.OPTIMAL
    assert 5 * small.work < large.work <= 25 * small.work


@pytest.mark.parametrize("tied", [False, True])
def test_the_long_step_fills_a_knapsack_as_the_greedy_rule_does(tied):
    simplex = knapsack_with_more_room(3000, tied)
    lp, vertex = simplex.tableau.basis.lp, optimise(simplex)
    order = np.argsort(lp.cost / lp.matrix.value)
    weights, costs = (np.r_[0, np.cumsum(each[order])] for each in (lp.matrix.value, lp.cost))
    assert lp.cost @ vertex.solution.x == pytest.approx(np.interp(lp.upper[-1], weights, costs), rel=1e-12)
    assert vertex.counts.cleanup_pivots <= 2


def test_pauses_change_no_pivot():
    pauses = 0
    for lp in [*map(arbitrary, range(60)), *(solvable(seed, rows=80, cols=120, density=0.08) for seed in range(5))]:
        whole, halting = cold_start(lp, Watch()), cold_start(lp, Watch())
        expected, pivots, work = optimise(whole), 0, 0
        while True:
            vertex = optimise(halting, work_limit=300)
            pivots, work = pivots + halting.pivots, work + halting.work
            if not halting.is_paused:
                break
            pauses += 1
        assert (vertex.status, pivots, work) == (expected.status, whole.pivots, pytest.approx(whole.work))
        assert np.array_equal(vertex.solution.x, expected.solution.x)
    assert pauses > 500


@pytest.mark.parametrize("work", [0, 1e4, 1e5])
def test_an_edit_ends_a_pause(work):
    lp = solvable(1, rows=80, cols=120, density=0.08)
    simplex = cold_start(lp, Watch())
    assert optimise(simplex, work_limit=work).status is Status.ITERATION_LIMIT
    simplex.tableau.basis.reload(edited := replace(lp, lower=2 * lp.lower, upper=2 * lp.upper, cost=3 * lp.cost))
    assert not simplex.is_paused
    assert_proven(edited, optimise(simplex))


def test_the_crash_basis_is_regular_and_takes_the_place_of_equalities():
    size = 200
    chain = sp.eye_array(size, size + 1) - sp.eye_array(size, size + 1, k=1)
    cost, lower = np.r_[np.zeros(size), 1], np.r_[np.full(size, -INF), 0, np.ones(size)]
    lp = program(chain, cost, lower, np.r_[np.full(size + 1, INF), np.ones(size)])
    vertex = optimise(cold_start(lp, Watch()))
    assert_proven(lp, vertex)
    assert vertex.counts.cleanup_pivots <= size // 2
    assert np.all(vertex.solution.basis[:size] == BasisStatus.BASIC)


def test_a_solve_after_an_edit_recomputes_only_what_the_edit_touched():
    lp = knapsack(1000)
    simplex = solved(lp)
    basis, first = simplex.tableau.basis, optimise(simplex).solution
    optimise(simplex)
    assert simplex.work == 0
    works = []
    for cost, upper in [(2, 1), (2, 2), (3, 3)]:
        basis.reload(edited := replace(lp, cost=cost * lp.cost, upper=upper * lp.upper))
        vertex = optimise(simplex)
        assert_proven(edited, vertex)
        np.testing.assert_allclose(np.r_[vertex.solution.x / upper, vertex.solution.y / cost], np.r_[first.x, first.y])
        works.append(simplex.work)
    assert max(works[:2]) < 0.6 * works[2]


def pivots_with_kept_and_fresh_weights(seed):
    lp = solvable(seed, rows=150, cols=200, density=0.05)
    rng, wider = np.random.default_rng(0), np.r_[:200, -1, 200:350].astype(np.int32)
    kept, pivots = solved(lp), np.zeros(2)
    entries = sp.hstack([as_sparse(lp.matrix), sp.csc_array((150, 1))])
    for former in [wider] + [None] * 20:
        lower, upper = (np.insert(side, 200, 0) for side in (lp.lower, lp.upper))
        edited = program(entries, np.r_[lp.cost, 0], lower - rng.random(351), upper + rng.random(351))
        kept.tableau.basis.reload(edited, former)
        fresh = start_from(edited, kept.tableau.basis.statuses(), Watch())
        pivots += [optimise(simplex).counts.cleanup_pivots for simplex in (kept, fresh)]
    return pivots


def test_steepest_edge_weights_outlive_a_call_and_a_reshaping():
    kept, fresh = sum(map(pivots_with_kept_and_fresh_weights, range(3)))
    assert kept < 0.95 * fresh


def test_ties_in_the_ratio_test_go_to_short_columns():
    """Each row is covered equally well by a column of its own, and by one that also fills twenty idle rows."""
    size, idle = 100, 20
    entries = sp.bmat([[sp.eye_array(size), sp.eye_array(size)], [np.ones((idle, size)), None]])
    lower = np.r_[np.zeros(2 * size), np.ones(size), np.zeros(idle)]
    lp = program(entries, np.ones(2 * size), lower, np.full(len(lower), INF))
    assert np.array_equal(optimise(cold_start(lp, Watch())).solution.x, np.repeat([0, 1], size))


@pytest.mark.parametrize("reach", [1, 1e9, INF, -1])
def test_the_artificial_bounds_of_phase_one_decide_nothing(reach):
    """The optimum lies within them or far beyond them, or the problem is unbounded or infeasible."""
    size = 50
    entries = sp.eye_array(size) + sp.eye_array(size, k=1)
    upper = np.r_[np.full(size, INF), reach * np.linspace(1, 2, size)]
    lp = program(entries, -np.linspace(2, 1, size), np.r_[np.zeros(size), np.full(size, -INF)], upper)
    lp.lower[size] = min(upper[size], 0.5)  # a broken bound, so that the dual method runs
    vertex = optimise(cold_start(lp, Watch()))
    assert vertex.status is {INF: Status.UNBOUNDED, -1: Status.INFEASIBLE}.get(reach, Status.OPTIMAL)
    assert_proven(lp, vertex)


@pytest.mark.parametrize("entry", [1e-12, 1e-13])
def test_a_violation_without_a_pivot_is_not_tried_round_after_round(entry):
    """The entry is too small for a pivot, and too large for the row to prove anything."""
    stuck, plain = (cold_start(program([[a]], [1], [0, 1e-6], [INF, INF]), Watch()) for a in (entry, 1))
    assert optimise(stuck).status is Status.NUMERICAL_ERROR
    assert optimise(plain).status is Status.OPTIMAL
    assert stuck.work <= 3 * plain.work
