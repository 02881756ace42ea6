"""Each rule removes what it should from a problem that no other rule reduces."""

from functools import reduce

import numpy as np
import pytest
import scipy.sparse as sp

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.presolve.reduce import Finding, presolve
from tests.presolve.oracle import check_round_trip
from tests.programs import as_sparse, program

INF = np.inf
CORE = np.array([[1.0, 2, 3, 1], [3, 1, 2, 5], [2, 5, 1, 3]])


def extended(columns=(), rows=()):
    """The irreducible core, with columns (entries, cost, lower, upper) and then rows (entries, lower, upper)."""
    A = np.column_stack([CORE, *(column[0] for column in columns)])
    A = np.vstack([A, *(row[0] for row in rows)])
    cost = [1, -2, 3, -1] + [column[1] for column in columns]
    lower = [0] * 4 + [column[2] for column in columns] + [5] * 3 + [row[1] for row in rows]
    upper = [2] * 4 + [column[3] for column in columns] + [12] * 3 + [row[2] for row in rows]
    return program(A, cost, lower, upper)


NEW = [1, -1, 2]
CASES = {
    "nothing": (extended(), (3, 4)),
    "empty row": (extended(rows=[([0, 0, 0, 0], -1, 0)]), (3, 4)),
    "singleton row": (extended(rows=[([0, -2, 0, 0], -3, INF)]), (3, 4)),
    "redundant row": (extended(rows=[([1, 1, -1, 0], -2, 4)]), (3, 4)),
    "row implied by another": (extended(rows=[([1, 1, 0, 0], -INF, 1.5), ([1, 0, 1, 0], -INF, 3.5)]), (4, 4)),
    "forcing row": (extended([(NEW, -1, 0, 1), ([2, 1, 1], -9, 0, 1)], [([0, 0, 0, 0, 1, 2], -INF, 0)]), (3, 4)),
    "parallel row": (extended(rows=[(-2 * CORE[0], -16, 0)]), (3, 4)),
    "doubleton equality": (extended([(NEW, 1, 0, 1)], [([1, 0, 0, 0, 3], 2, 2)]), (3, 4)),
    "fixed column": (extended([(NEW, 1, 1, 1)]), (3, 4)),
    "empty column": (extended([([0, 0, 0], -1, 0, 3)]), (3, 4)),
    "slack without cost": (extended([([0, 2, 0], 0, 0, 1)]), (3, 4)),
    "slack of an equality": (extended([([0, 0, 0], 2, 0, 1)], [([1, 1, -1, 0, 1], 1, 1)]), (4, 4)),
    "elastic equality": (extended([([0, 0, 0], 9, 0, INF)] * 2, [([1, 1, -1, 0, 1, -1], 1, 1)]), (4, 6)),
    "equality with little give": (extended([([0, 0, 0], 9, 0, 1)] * 2, [([1, 1, -1, 0, 1, -1], 1, 1)]), (4, 5)),
    "dual fixing": (extended([([0, 0, 0], 1, 0, 5)], [([1, 1, 1, 0, 1], -INF, 3)]), (4, 4)),
    "column that frees its row": (extended([([0, 0, 0], 0, 0, INF)], [([1, 1, 1, 0, 1], 5, INF)]), (3, 4)),
    "dominated column": (
        extended(
            [([0, 0, 0], 1, 0, INF)] * 2 + [([0, 0, 0], 3, 0, 1)],
            [([1, 1, 0, 0, 1, 0, 1], 3, INF), ([0, 1, 1, 0, 0, 1, 1], 3, INF)],
        ),
        (5, 6),
    ),
    "implied free column": (extended([(NEW, 1, 0, INF)], [([1, 1, 1, 0, -4], 0, 0)]), (3, 4)),
    "free column in a tight row": (extended([([0, 0, 0], 1, -INF, INF)], [([1, 1, 1, 0, 1], 2, INF)]), (3, 4)),
    "column that its row stops first": (extended([([0, 0, 0], 1, 0, 1)], [([1, 0, 0, 0, -1.5], -INF, 0)]), (3, 4)),
    "column that a longer row stops first": (extended([([0, 0, 0], 1, 0, 1)], [([1, 1, 0, 0, -3], -INF, 0)]), (4, 4)),
    "free column with a small pivot": (extended([([0, 0, 0], 1, 0, INF)], [([9, 8, 7, 0, -0.01], -INF, 0)]), (3, 4)),
    "column dominated by a longer one": (
        extended(
            [([0, 0, 0], 1, 0, INF), ([0, 0, 0], 3, 0, 1)],
            [([1, 1, 0, 0, 1, 1], 3, INF), ([0, 1, 1, 0, 2, 1], 3, INF)],
        ),
        (5, 5),
    ),
    "parallel column": (extended([(2 * CORE[:, 0], 2, 0, 1)]), (3, 4)),
    "dearer parallel column": (extended([(NEW, 1, 0, INF), (NEW, 2, 0, INF)]), (3, 5)),
}


@pytest.mark.parametrize("name", CASES)
def test_rule(name):
    lp, shape = CASES[name]
    assert presolve(lp, Watch()).lp.matrix[:2] == shape
    assert check_round_trip(lp) == "optimal"


def with_objective_as_row(lp, room):
    """A new free column is at least the objective, and at most `room` more."""
    rows, cols = lp.matrix[:2]
    entries = sp.block_array([[as_sparse(lp.matrix), None], [-lp.cost[None], np.ones((1, 1))]])
    lower, upper = np.insert(lp.lower, [cols, cols + rows], [-INF, 0]), np.insert(lp.upper, cols, INF)
    return program(entries, np.r_[np.zeros(cols), 1], lower, np.r_[upper, room])


@pytest.mark.parametrize("rooms", [[0], [INF], [0, INF, 0]])
@pytest.mark.parametrize("unit", [1, 1e5])
def test_an_objective_written_as_rows_hides_no_reduction(rooms, unit):
    """Flows x ≤ 2y meet a few demands, and the costs on y hold each against its row."""
    rng, n = np.random.default_rng(0), 300
    demands, cost = rng.uniform(1, 2, (5, n)), unit * rng.uniform(1, 2, 2 * n)
    entries = np.block([[demands, 0 * demands], [np.eye(n), -2 * np.eye(n)]])
    lower, upper = np.r_[np.full(5, 50), np.full(n, -INF)], np.r_[np.full(5, 50), np.zeros(n)]
    plain = program(entries, cost, np.r_[np.zeros(2 * n), lower], np.r_[np.ones(2 * n), upper])
    hidden = reduce(with_objective_as_row, rooms, plain)
    assert presolve(hidden, Watch()).lp.matrix[:2] == presolve(plain, Watch()).lp.matrix[:2] == (5, n)
    assert check_round_trip(hidden) == "optimal"


@pytest.mark.parametrize("lower", [0, 1.5])
def test_a_split_variable_becomes_free(lower):
    lp = extended([(NEW, 1, lower, INF), (-np.array(NEW), -1, 0, INF)])
    reduced = presolve(lp, Watch()).lp
    assert (reduced.matrix.cols, reduced.lower[4], reduced.upper[4]) == (5, -INF, INF)
    assert check_round_trip(lp) == "optimal"


@pytest.mark.parametrize(
    "lp",
    [
        extended(rows=[([0, 0, 0, 0], 3, 3)]),
        extended(rows=[([0, -1, 0, 0], 1, INF)]),
        extended(rows=[([1, 1, 0, 0], 4.1, INF)]),
        extended(rows=[(-CORE[1], -4, 0)]),
    ],
)
def test_infeasibility_is_found(lp):
    assert presolve(lp, Watch()).finding is Finding.INFEASIBLE
    assert check_round_trip(lp) == "infeasible"


@pytest.mark.parametrize("columns", [[([0, 0, 0], -1, 0, INF)], [(NEW, 1, 0, INF), (-np.array(NEW), -2, 0, INF)]])
def test_a_ray_is_found(columns):
    assert presolve(extended(columns), Watch()).finding is Finding.IMPROVING_RAY
    assert check_round_trip(extended(columns)) == "ray"


@pytest.mark.parametrize(("third", "rows_left"), [(1 / 3, 0), (0.333333333333, 1), (0.3333333, 1)])
def test_a_violation_beyond_rounding_is_left_to_the_solver(third, rows_left):
    bounds = [third, third, third, 1]
    presolved = presolve(program([[1, 1, 1]], [1, 1, 1], bounds, bounds), Watch())
    assert (presolved.finding, presolved.lp.matrix.rows) == (Finding.REDUCED, rows_left)


def test_a_violation_that_is_small_beside_the_original_terms_is_found():
    # x + y = 1e9 with y = 1e9 − 1 gives x = 1, against x + z ≤ 0.5.
    lp = program([[1, 1, 0], [1, 0, 1]], [1, 1, 1], [0, 1e9 - 1, 0, 1e9, -INF], [INF, 1e9 - 1, 1, 1e9, 0.5])
    assert presolve(lp, Watch()).finding is Finding.INFEASIBLE
    assert check_round_trip(lp) == "infeasible"


def test_a_huge_bound_leaves_no_rounding_in_an_activity():
    # Once the last column's bound of 1e16 is gone, the first row can reach exactly 0.7, and is forcing.
    lp = program([[1, 1, 1], [0, 0, 1]], [1, 2, 3], [0, 0, 0, 0.7, -INF], [0.1, 0.2, 1e16, INF, 0.4])
    assert presolve(lp, Watch()).lp.matrix.cols == 0
    assert check_round_trip(lp) == "optimal"


@pytest.mark.parametrize("entry", [1e-310, 1e-30, 1e30])
def test_an_extreme_entry_makes_no_extreme_bound(entry):
    reduced = presolve(extended([(NEW, 1, 0, INF)], [([0, 0, 0, 0, entry], 1, 2)]), Watch()).lp
    assert (reduced.lower[4], reduced.upper[4]) == (0, INF)


def test_substitution_gives_up_where_a_long_row_crosses_a_long_column():
    # x_j = y for every j, and Σ x_j ≥ 1: each substitution has to search a row or a column of length n.
    n = 20_000
    A = sp.block_array([[sp.eye_array(n), -np.ones((n, 1))], [np.ones((1, n)), None]])
    lp = program(A, np.ones(n + 1), np.r_[np.zeros(2 * n + 1), 1], np.r_[np.ones(n + 1), np.zeros(n), INF])
    assert 0 < presolve(lp, Watch()).lp.matrix.rows < n


@pytest.mark.parametrize(
    "lp",
    [
        extended([([0, 0, 0], 0, 0, 1e10)] * 2, [([1, 1, 1, 0, 1, 2], 5, INF), ([1, 0, 1, 2, 1, 1], 5, INF)]),
        extended([([0, 2, 0], 0, -1e10, 1e10)]),
        extended([(2 * CORE[:, 0], 2, -1e10, 1e10)]),
    ],
)
def test_no_column_is_put_at_a_huge_bound_without_need(lp):
    presolved = presolve(lp, Watch())
    origin = Solution(np.zeros(presolved.lp.matrix.cols), np.zeros(presolved.lp.matrix.rows))
    assert abs(presolved.postsolve().restore(origin).x).max() < 100
