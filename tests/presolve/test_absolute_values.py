"""The two rows of an absolute value become one, and every answer comes back."""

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


def fit(data, given, above=1.0, below=1.0, least=-INF, dead_zone=0.0, budget=None):
    """The least sum of t, which is at least `above` times each residual, and `below` times its negative."""
    points, unknowns = data.shape
    each = sp.eye_array(points)
    blocks = [[above * data, each], [-below * data, each]]
    lower, upper = np.r_[above * given, -below * given] - dead_zone, np.full(2 * points, INF)
    if budget is not None:
        blocks.append([None, np.ones((1, points))])
        lower, upper = np.r_[lower, -INF], np.r_[upper, budget]
    cost = np.r_[np.zeros(unknowns), np.ones(points)]
    return ks.Problem(cost, sp.block_array(blocks), lower, upper, np.where(cost, least, -INF), INF)


def noisy(points, unknowns):
    rng = np.random.default_rng(0)
    return rng.normal(size=(points, unknowns)), rng.normal(size=points)


@pytest.mark.parametrize(
    ("unknowns", "shape", "rows"),
    [
        (8, {}, 70),
        (8, {"least": 0.0}, 70),
        (8, {"above": 0.9, "below": 0.1, "least": 0.0}, 70),
        (8, {"above": 0.1, "below": 0.9}, 70),
        (8, {"dead_zone": 0.1, "least": -0.1}, 70),
        (8, {"below": -0.01}, 70),
        (3, {"budget": 90.0}, 71),
        (8, {"dead_zone": 0.1, "least": 0.0}, 140),
        (8, {"least": 1e-11}, 140),
        (8, {"below": -0.5, "least": 0.0}, 140),
        (8, {"budget": 90.0}, 141),
    ],
)
def test_a_row_goes_only_where_the_pair_says_all(unknowns, shape, rows):
    lp = to_linear_program(fit(*noisy(70, unknowns), **shape))
    assert presolve(lp, Watch()).lp.matrix.rows == rows
    assert check_round_trip(lp) == "optimal"


@pytest.mark.parametrize("method", ["simplex", "primal-dual", "projective"])
@pytest.mark.parametrize("level", [0.0, 1e6])
@pytest.mark.parametrize("share", [0.5, 0.1, 0.75])
def test_the_best_constant_is_the_quantile(share, level, method):
    given = level + noisy(101, 1)[1]
    problem = fit(np.ones((101, 1)), given, share, 1 - share, least=0.0)
    result = ks.solve(problem, method)
    proofs.assert_proven(problem, result)
    assert result.stats.presolved_rows <= 101
    assert result.x[0] == pytest.approx(np.sort(given)[int(101 * share)], abs=1e-8)


def test_absolute_values_under_a_maximum_leave_no_column():
    data, given = noisy(70, 3)
    each, ones = sp.eye_array(70), np.ones((70, 1))
    entries = sp.block_array([[data, each, None], [-data, each, None], [None, -each, ones]])
    lp = to_linear_program(ks.Problem(np.eye(74)[-1], entries, np.r_[given, -given, np.zeros(70)], INF, -INF, INF))
    assert presolve(lp, Watch()).lp.matrix[:2] == (140, 4)


def with_absolute_values(seed):
    """On either side, in any units, some with a bound of their own and some in a row that was there."""
    lp, rng = random_lp(seed), np.random.default_rng([seed, 1])
    rows, cols = lp.matrix[:2]
    count = rng.integers(1, 5)
    sums = rng.choice([0, 0, 0, 1, -2, 0.3], (count, cols))
    slopes, given = rng.choice([-1, -1, -3, -0.1, 2], count), rng.integers(-2, 3, count)
    own = np.diag(rng.choice([1, 1, -1, 0.7, -4], count))
    budgets = rng.choice([0, 1, -1], (rows, count), p=[1 - 0.4 / rows, 0.2 / rows, 0.2 / rows])
    entries = np.block([[as_sparse(lp.matrix).toarray(), budgets], [sums, own], [slopes[:, None] * sums, own]])
    rises, least = own.diagonal() > 0, rng.choice([-INF, 0, 0, -1, 1], count)
    held = np.r_[given, slopes * given + rng.choice([0, 0, 1, -1], count)]
    units = rng.choice([1, -1, 0.3], 2 * count)
    entries[rows:] *= units[:, None]
    ends = np.sort([units * held, units * INF], axis=0)
    lower = np.r_[lp.lower[:cols], np.where(rises, least, -INF), lp.lower[cols:], ends[0]]
    upper = np.r_[lp.upper[:cols], np.where(rises, INF, -least), lp.upper[cols:], ends[1]]
    return program(entries, np.r_[lp.cost, own.diagonal() * rng.choice([0, 1, 1, 2.5], count)], lower, upper)


def test_random_problems_with_absolute_values_come_back_proved():
    verdicts = Counter(check_round_trip(with_absolute_values(seed)) for seed in range(400))
    assert set(verdicts) == {"optimal", "infeasible", "ray"}
