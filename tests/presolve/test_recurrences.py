"""Substitutions along a recurrence must not multiply up to a matrix that no scaling mends."""

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.presolve.reduce import presolve
from tests.presolve.oracle import check_round_trip
from tests.programs import as_problem, program
from tests.proofs import assert_proven

INF = np.inf


def rod(diffusion, points=30, periods=6):
    """Implicit steps of the heat equation. Only the two ends of the rod are bounded, and heated."""
    along = sp.diags_array([-diffusion, 1 + 2 * diffusion, -diffusion], offsets=[-1, 0, 1], shape=(points, points))
    states = sp.kron(sp.eye_array(periods), along) - sp.eye_array(points * periods, k=-points)
    heaters = sp.kron(sp.eye_array(periods), -diffusion * np.eye(points)[:, [0, -1]])
    limit = np.tile(np.r_[0.5, np.full(points - 2, INF), 0.5], periods)
    cost = np.r_[-np.ones(points * periods), np.full(2 * periods, 0.1)]
    zeros = np.zeros(points * periods)
    lower, upper = np.r_[-limit, np.zeros(2 * periods), zeros], np.r_[limit, np.ones(2 * periods), zeros]
    return program(sp.hstack([states, heaters]), cost, lower, upper)


@pytest.mark.parametrize("diffusion", [0.05, 1.0, 8.0])
def test_the_entries_stay_near_those_that_were_given(diffusion):
    lp = rod(diffusion)
    given, left = abs(lp.matrix.value), abs(presolve(lp, Watch()).lp.matrix.value)
    assert np.all((1e-6 * given.min() < left) & (left < 1e3 * given.max()))
    assert check_round_trip(lp) == "optimal"
    result = ks.solve(as_problem(lp), "primal-dual")
    assert_proven(as_problem(lp), result)
    assert result.iterations < 20
