"""Large faces without Phase II's factor: the first basis, the blocks, and how the work grows."""

import numpy as np
import pytest
import scipy.sparse as sp

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.simplex.basis import FactoredBasis
from karmarkar_sparse._ext.simplex.rounds import Simplex
from karmarkar_sparse.core.interior import InteriorPoint
from karmarkar_sparse.phase3.blocks import independent_blocks
from karmarkar_sparse.phase3.route import Route
from karmarkar_sparse.phase3.vertex import purify
from karmarkar_sparse.simplex.pivots import optimise
from karmarkar_sparse.status import Status
from tests.phase3.bases import first_basis
from tests.phase3.problems import chain_under_long_rows, long_rows, scattered, shared_budgets, tied_transport
from tests.programs import program
from tests.simplex.proofs import assert_proven

INF = np.inf


def centre(lp, x, y):
    values = lp.variables(x)
    return InteriorPoint(values, y, 1e9 * np.minimum(values - lp.lower, lp.upper - values).clip(0).round(9))


def work_to_a_vertex(lp, x, y):
    route = Route(FactoredBasis(lp, Watch(), 1e-9), centre(lp, x, y), None)
    vertex = optimise(Simplex(route.purify()))
    assert (vertex.status, vertex.counts.cleanup_pivots) == (Status.OPTIMAL, 0)
    return route.work


@pytest.mark.parametrize("make", [tied_transport, long_rows, chain_under_long_rows, shared_budgets])
def test_ten_times_the_size_is_little_more_than_ten_times_the_work(make):
    assert work_to_a_vertex(*make(80_000)) < 15 * work_to_a_vertex(*make(8_000))


@pytest.mark.parametrize("make", [tied_transport, long_rows])
def test_a_stopped_watch_is_heeded_in_the_blocks(make):
    lp, x, y = make(8_000)
    vertex = purify(lp, centre(lp, x, y), None, Watch(0))
    assert (vertex.status, vertex.counts.primal_moves) == (Status.INTERRUPTED, 0)


@pytest.mark.parametrize("seed", range(3))
def test_blocks_keep_shared_rows_and_use_the_slack_of_their_own(seed):
    rng, groups = np.random.default_rng(seed), 1500
    own = sp.kron(sp.eye_array(groups), np.ones((1, 5))).multiply(rng.uniform(0.5, 2, 5 * groups))
    entries = sp.vstack([rng.normal(size=(4, 5 * groups)), own]).tocsc()[:, rng.permutation(5 * groups)]
    x, slack = rng.uniform(0.2, 0.8, 5 * groups), rng.choice([0, 0.3, INF], groups + 4)
    rhs, y = entries @ x, rng.normal(size=groups + 4) * (slack == 0)
    lower, upper = np.r_[np.zeros(len(x)), rhs - slack], np.r_[np.ones(len(x)), rhs + np.minimum(slack, 1)]
    lp = program(entries, entries.T @ y, lower, upper)
    point = centre(lp, x, y)
    moved = [block.variables[block.own] for block in independent_blocks(lp, point.values, point.basic_weight > 1)]
    assert len(moved) >= 3
    assert len(np.unique(np.concatenate(moved))) == sum(map(len, moved))
    vertex = purify(lp, point, None, Watch())
    assert_proven(lp, vertex)
    assert vertex.counts.cleanup_pivots == 0


def test_columns_without_entries_form_no_block():
    lp = program(sp.csc_array((1, 5000)), np.zeros(5000), np.zeros(5001), np.ones(5001))
    assert_proven(lp, purify(lp, centre(lp, np.full(5000, 0.5), np.zeros(1)), None, Watch()))


def test_rounds_of_blocks_end_though_free_columns_stay_inside():
    """Each round would move them again. The empty rows make those moves outnumber the face's dimensions."""
    cols, rows = 10_000, 5000
    entries = sp.csc_array((np.ones(cols), (np.arange(cols) // 100, np.arange(cols))), shape=(rows, cols))
    rhs = entries @ np.ones(cols)
    lp = program(entries, np.zeros(cols), np.r_[np.full(cols, -INF), rhs], np.r_[np.full(cols, INF), rhs])
    point = InteriorPoint(lp.variables(np.ones(cols)), np.zeros(rows), np.r_[np.full(cols, 1e9), np.zeros(rows)])
    vertex = purify(lp, point, None, Watch(60))
    assert vertex.status == Status.OPTIMAL
    assert vertex.counts.primal_moves <= 3 * cols  # one round moves each twice, and the whole program once


def after_dual_moves(entries, rng):
    """The purifier. Those moves make up for each row that the first basis left to a logical."""
    x, y = rng.uniform(1, 2, entries.shape[1]), rng.normal(size=entries.shape[0])
    rhs = entries @ x
    lp = program(entries, entries.T @ y, np.r_[np.zeros(len(x)), rhs], np.r_[np.full(len(x), INF), rhs])
    _, purifier = first_basis(lp, centre(lp, x, y))
    purifier.move_duals()
    return purifier


@pytest.mark.parametrize("seed", range(5))
def test_the_matching_finds_a_full_basis_also_where_no_column_is_spare(seed):
    rng = np.random.default_rng(seed)
    square = 9 * sp.eye_array(200) + scattered(rng, 200, 200, 3)
    entries = sp.block_diag([square, scattered(rng, 100, 2000, 4)]).tocsc()
    assert after_dual_moves(entries[:, rng.permutation(2200)], rng).dual_moves == 0
