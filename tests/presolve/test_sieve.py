"""The sieve, judged as the rest of presolve is: by optimality conditions on the original LP."""

from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sp

from karmarkar_sparse._ext.presolve.sieve import Sieve, is_worth_sieving
from karmarkar_sparse.presolve import reduce
from tests.presolve.generate import random_lp
from tests.presolve.oracle import check_round_trip
from tests.programs import as_sparse, program

INF = np.inf


def shape_left(lp):
    *_, cost, lower, _ = Sieve(lp).take_arrays()
    return len(lower) - len(cost), len(cost)


def as_a_modelling_layer_writes(lp, rng):
    """With most bounds as rows of either sign, and a chain of columns that a row holds at zero, in the other rows."""
    (rows, cols), chain = lp.matrix[:2], int(rng.integers(1, 6))
    moved, signs = rng.random(cols) < 0.7, rng.choice([-1.0, 1.0], cols)
    ends = np.sort([signs * lp.lower[:cols], signs * lp.upper[:cols]], axis=0)[:, moved]
    links = sp.diags_array([rng.uniform(1, 3, chain), rng.uniform(-3, -1, chain - 1)], offsets=[0, -1])
    entries = sp.block_array(
        [
            [as_sparse(lp.matrix), sp.csr_array(rng.integers(-1, 2, (rows, chain)).astype(float))],
            [sp.diags_array(signs, format="csr")[moved], None],
            [None, links],
        ]
    )
    lower = np.r_[np.where(moved, -INF, lp.lower[:cols]), np.zeros(chain), lp.lower[cols:], ends[0]]
    upper = np.r_[np.where(moved, INF, lp.upper[:cols]), np.full(chain, INF), lp.upper[cols:], ends[1]]
    lower, upper = np.r_[lower, rng.choice([-INF, 0], chain)], np.r_[upper, np.zeros(chain)]
    return program(entries, np.r_[lp.cost, rng.integers(-3, 4, chain)], lower, upper)


def test_bounds_as_rows_and_zero_columns_come_back_proved():
    verdicts = Counter()
    for seed in range(300):
        plain = random_lp(seed)
        lp = as_a_modelling_layer_writes(plain, np.random.default_rng(seed))
        rows, cols = shape_left(lp)
        verdicts[
            check_round_trip(lp), is_worth_sieving(lp) and rows <= plain.matrix.rows and cols <= plain.matrix.cols
        ] += 1
    assert min(verdicts[verdict, True] for verdict in ("optimal", "infeasible", "ray")) > 0
    assert verdicts["optimal", True] > 100


def test_any_problem_comes_back_proved_if_it_is_sieved(monkeypatch):
    monkeypatch.setattr(reduce, "is_worth_sieving", lambda lp: True)
    assert {check_round_trip(random_lp(seed)) for seed in range(600, 800)} == {"optimal", "infeasible", "ray"}


@pytest.mark.parametrize(
    ("entry", "lower", "upper", "left"),
    [
        (-1, -0.7, 5, (1, 2)),
        (0.3, -INF, 0, (0, 1)),  # the other row follows
        (0.3, -INF, 0.1, (2, 2)),  # the quotient would be rounded
        (1e-9, -INF, 0, (2, 2)),  # the entry may be noise
        (1, -INF, 1e-12, (2, 2)),  # the bounds may be meant as equal
        (1, -INF, -1, (2, 2)),  # the bounds would cross
    ],
)
def test_only_exact_changes_are_made(entry, lower, upper, left):
    lp = program([[entry, 0], [1, 1]], [1, 1], [0, 0, lower, 1], [INF, INF, upper, 2])
    assert shape_left(lp) == left
