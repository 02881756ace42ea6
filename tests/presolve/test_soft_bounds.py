"""Soft bounds on one sum share a row, and every answer comes back."""

from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.presolve.reduce import presolve
from karmarkar_sparse.problem import to_linear_program
from tests import proofs
from tests.presolve.generate import random_lp
from tests.presolve.oracle import check_round_trip
from tests.programs import as_sparse, program

INF = np.inf
METHODS = ["simplex", "primal-dual", "projective"]


def penalised(sums, levels, prices, reach=INF):
    """A positive price is paid for each unit above the level, and a negative one for each below. The rest is free."""
    rows, cols = sums.shape
    entries = sp.hstack([sp.csr_array(sums), sp.diags_array(-np.sign(prices))])
    lower, upper = np.where(prices > 0, -INF, levels), np.where(prices > 0, levels, INF)
    least, most = np.r_[np.full(cols, -INF), np.zeros(rows)], np.r_[np.full(cols, INF), np.broadcast_to(reach, rows)]
    return ks.Problem(np.r_[np.zeros(cols), abs(prices)], entries, lower, upper, least, most)


@pytest.mark.parametrize(
    ("levels", "prices", "reach", "rows_each"),
    [
        ([0, 0], [-0.9, 0.1], INF, 1),
        ([-0.3, 0.3], [-1, 1], INF, 1),
        ([-0.3, 0.3], [-1, 1], 5, 1),
        ([1, -1, 0.5, 0.1, 0.5, -0.2], [3, -2, 1, 1, 0.25, -1], INF, 1),
        ([0, 1, 2, -9], [1, 1, 1, -1], [4, 9, 1, INF], 1),
        ([0.3, -0.3], [-1, 1], INF, 2),
        ([1e-11, 0], [-1, 1], INF, 2),
        ([0, 1, 2, 3], [1, -1, 1, -1], INF, 2),
        ([-1, 0, 1], [-1, 1, 1e-9], INF, 2),
    ],
)
def test_the_soft_bounds_of_a_sum_share_a_row_unless_its_sides_overlap(levels, prices, reach, rows_each):
    rng, each = np.random.default_rng(0), len(levels)
    sums, given = np.tile(rng.normal(size=(70, 8)), (each, 1)), np.tile(rng.normal(size=70), each)
    levels, prices, reach = (
        np.repeat(np.broadcast_to(part, each), 70).astype(float) for part in (levels, prices, reach)
    )
    lp = to_linear_program(penalised(sums, given + levels, prices, reach))
    assert presolve(lp, Watch()).lp.matrix.rows == 70 * rows_each
    assert check_round_trip(lp) == "optimal"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [0.0, 1e6])
@pytest.mark.parametrize("digits", [1, 15])
def test_a_newsvendor_orders_the_quantile_of_demand(digits, level, method):
    demand = level + np.random.default_rng(0).normal(size=1001).round(digits)
    problem = penalised(np.ones((2002, 1)), np.tile(demand, 2), np.repeat([-0.8, 0.2], 1001))
    result = ks.solve(problem, method)
    proofs.assert_proven(problem, result)
    assert result.stats.presolved_rows <= 2
    assert result.x[0] == pytest.approx(np.sort(demand)[800], abs=1e-8)


def test_columns_that_were_shifted_in_vain_come_back():
    """The sides overlap, so nothing is removed."""
    entries = [[1, 2, 1, 0], [1, 2, 0, -1], [3, -1, 0, 0], [1, -3, 0, 0]]
    lp = program(entries, [1, 1, 2, 3], [-5, -5, 1, 1, 2, -INF, -1, -1], [5, 5, 9, 9, INF, -2, 1, 1])
    assert presolve(lp, Watch()).lp.matrix[:2] == (4, 4)
    assert check_round_trip(lp) == "optimal"


def test_a_stop_amid_one_sum_leaves_an_equivalent_problem():
    levels = np.linspace(-1, 1, 1200)
    lp = to_linear_program(penalised(np.ones((1200, 1)), levels, np.sign(levels)))
    for limit in np.geomspace(5e-5, 1e-3, 8):
        assert check_round_trip(lp, Watch(limit)) == "optimal"


def with_soft_bounds(seed):
    """In any units and order, with ties, with columns that rest at either bound, and some that soon run out."""
    lp, rng = random_lp(seed), np.random.default_rng([seed, 2])
    rows, cols = lp.matrix[:2]
    count = rng.integers(2, 13)
    sums = rng.choice([0, 0, 0, 1, -2, 0.3], (3, cols))[rng.integers(3, size=count)]
    outwards = rng.choice([-1, 1], count)
    levels = outwards * rng.choice([0, 0, 1, 1, 2.5, 4, -1], count)
    own, rest = rng.choice([1, 1, -1, 0.7, -4], count), rng.choice([0, 0, 1, -0.3], count)
    own_ends = np.sort([rest, rest - outwards * rng.choice([INF, INF, INF, 1, 3, 40], count) / own], axis=0)
    units = rng.choice([1, -1, 0.3], count)
    ends = np.sort(units * np.array([levels + own * rest, -outwards * INF]), axis=0)
    added = units[:, None] * np.hstack([sums, np.diag(own)])
    entries = np.vstack([np.hstack([as_sparse(lp.matrix).toarray(), np.zeros((rows, count))]), added])
    lower = np.r_[lp.lower[:cols], own_ends[0], lp.lower[cols:], ends[0]]
    upper = np.r_[lp.upper[:cols], own_ends[1], lp.upper[cols:], ends[1]]
    return program(entries, np.r_[lp.cost, -outwards * own * rng.choice([0.1, 1, 1, 2.5], count)], lower, upper)


def test_random_problems_with_soft_bounds_come_back_proved():
    verdicts = Counter(check_round_trip(with_soft_bounds(seed)) for seed in range(400))
    assert set(verdicts) == {"optimal", "infeasible", "ray"}
