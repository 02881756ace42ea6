import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog
from scipy.stats import poisson

import karmarkar_sparse as ks
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.problem import to_linear_program
from tests import problems
from tests.control import FORMS, least_fuel
from tests.proofs import assert_proven

GRID, DEGREES = np.linspace(0.002, 0.98, 300)[:, None], np.arange(1, 100)
FADING = {
    "powers": (DEGREES * GRID ** (DEGREES - 1), -np.log(1 - GRID[:, 0])),
    "probabilities": (poisson.pmf(DEGREES - 1, 100 * GRID), 1 + np.sin(9 * GRID[:, 0]) ** 2),
}


def test_scaling_is_exact_and_undoes_bad_units():
    rng = np.random.default_rng(0)
    lp = to_linear_program(problems.rescaled(problems.small(2, 12, 14), rng, bits=20))
    scaled = Scaled(lp)
    sizes = abs(scaled.lp.matrix.value)
    assert 0.01 < sizes.min() <= sizes.max() < 1.5
    assert (np.frexp(scaled.lp.matrix.value)[0] == np.frexp(lp.matrix.value)[0]).all()

    x, y = rng.normal(size=14), rng.normal(size=12)
    restored = scaled.restore(Solution(x, y))
    products = scaled.lp.reduced_costs(y) * (scaled.lp.variables(x) - scaled.lp.lower) / scaled.cost_factor
    np.testing.assert_array_equal(lp.reduced_costs(restored.y) * (lp.variables(restored.x) - lp.lower), products)


@pytest.mark.parametrize("kind", FADING)
@pytest.mark.parametrize("transposed", [False, True])
def test_entries_that_fade_do_not_drag_the_factors_after_them(kind, transposed):
    entries, needed = FADING[kind]
    ones = np.ones(len(DEGREES))
    optimum = linprog(ones, -entries, -needed).fun
    problem = (
        ks.Problem(needed, entries.T, -np.inf, 1, maximize=True) if transposed else ks.Problem(ones, entries, needed)
    )
    units = Scaled(to_linear_program(problem)).units.of_values
    assert units.max() < 1e4 * units.min()
    result = ks.solve(problem, "primal-dual")
    assert_proven(problem, result)
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert result.iterations < 25


@pytest.mark.parametrize("plant", ["four integrators", "crane", "motor"])
@pytest.mark.parametrize("form", FORMS)
def test_a_small_time_step_is_not_taken_for_a_mismatch_of_units(plant, form):
    coarse, problem = least_fuel(plant, 200), FORMS[form](least_fuel(plant, 2000))
    bounds = np.c_[coarse.col_lower, coarse.col_upper]
    fuel = linprog(coarse.c, A_eq=coarse.A, b_eq=coarse.row_lower, bounds=bounds).fun / 200
    result = ks.solve(problem, "primal-dual")
    assert_proven(problem, result)
    assert result.objective / 2000 == pytest.approx(fuel, rel=0.01)
    assert result.iterations < 35


def test_networks_in_different_units_are_still_brought_to_one():
    nodes = 300
    path = sp.eye_array(nodes) - sp.eye_array(nodes, k=-1)
    A = sp.block_array([[path, None], [None, path], [sp.eye_array(nodes), 1e-6 * sp.eye_array(nodes)]])
    sizes = abs(Scaled(to_linear_program(ks.Problem(np.ones(2 * nodes), A, 0, 1))).lp.matrix.value)
    assert sizes.min() > 0.01


@pytest.mark.parametrize("method, most", [("primal-dual", 25), ("projective", 50)])
def test_states_that_pass_through_zero_do_not_hold_the_steps_back(method, most):
    problem = least_fuel("crane", 12_000)
    result = ks.solve(problem, method)
    assert_proven(problem, result)
    assert result.iterations < most
