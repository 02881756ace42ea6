"""Phase II's own ray proves that a budget is too tight. Crossover from a point that is no optimum takes far longer."""

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from tests import public
from tests.phase2 import models
from tests.proofs import assert_proven

PUBLIC = ["bnl1", "cycle", "forplan", "maros", "perold", "pilot-ja", "pilot-we", "pilotnov", "stair", "stocfor2"]


def over_budget(problem, shortfall):
    """With a row that asks for this share less than the least cost."""
    least = ks.solve(problem).objective - problem.offset
    sides = np.r_[problem.row_lower, -np.inf], np.r_[problem.row_upper, least - shortfall * (1 + abs(least))]
    return ks.Problem(problem.c, sp.vstack([problem.A, [problem.c]]), *sides, problem.col_lower, problem.col_upper)


def assert_proven_by_phase2(problem):
    result = ks.solve(problem, "primal-dual")
    assert result.status == "infeasible"
    assert_proven(problem, result)
    assert "phase3" not in result.stats.seconds


@pytest.mark.parametrize("shortfall", [0.001, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_an_energy_model_over_budget(seed, shortfall):
    assert_proven_by_phase2(over_budget(models.seasonal_storage(1000, seed), shortfall))


@pytest.mark.parametrize("shortfall", [0.001, 0.1])
@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_problem_over_budget(name, shortfall):
    assert_proven_by_phase2(over_budget(ks.read(public.path("netlib", name)), shortfall))


def test_a_stall_on_the_way_is_not_taken_for_a_ray():
    """Among many rows, the dual objective of an ordinary point dwarfs every single cost and bound, as a ray's does."""
    assert_proven_by_phase2(over_budget(ks.read(public.path("miplib", "momentum1"), relax_integers=True), 0.1))
