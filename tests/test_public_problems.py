"""The public problems reach their published verdicts."""

import numpy as np
import pytest

import karmarkar_sparse as ks
from tests import problems, public
from tests.proofs import assert_proven

NETLIB = public.references("netlib")
# Dense columns, dependent rows, free variables, degeneracy and bad scaling.
HARD = ["fit1p", "israel", "seba", "degen2", "scorpion", "capri", "perold", "pilot4", "greenbea", "cycle", "modszk1"]
# Purification should end at an optimal basis, whatever the size. The margin is for other processors' rounding.
MOST_CLEANUP_PIVOTS = 20


def solve_to_reference(problem, name, **options):
    result = ks.solve(problem, **options)
    vertex = options.get("vertex", True)
    assert_proven(problem, result, vertex)
    assert result.objective == pytest.approx(float(NETLIB[name]["objective"]), rel=1e-7 if vertex else 1e-6)
    return result


@pytest.mark.parametrize("name", NETLIB)
def test_netlib(name):
    problem = ks.read(public.path("netlib", name))
    result = solve_to_reference(problem, name, method="primal-dual")
    assert result.stats.cleanup_pivots <= MOST_CLEANUP_PIVOTS
    solve_to_reference(problem, name, method="projective")
    solve_to_reference(problem, name)


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("presolve", [True, False])
def test_netlib_by_the_simplex_method(name, presolve):
    solve_to_reference(ks.read(public.path("netlib", name)), name, method="simplex", presolve=presolve)


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("options", [{"vertex": False}, {"presolve": False}, {"linear_solver": "cholmod"}], ids=str)
def test_netlib_by_other_routes(name, options):
    if "linear_solver" in options:
        pytest.importorskip("sksparse")
    solve_to_reference(ks.read(public.path("netlib", name)), name, method="primal-dual", **options)


@pytest.mark.parametrize("name", HARD)
def test_netlib_restated(name):
    problem = ks.read(public.path("netlib", name))
    solve_to_reference(problems.shuffled(problem, np.random.default_rng(0)), name, method="primal-dual")
    solve_to_reference(problems.dual_of(problem), name, method="primal-dual")


@pytest.mark.parametrize("seed", range(24))
def test_a_face_that_is_still_undecided_is_not_handed_over(seed):
    """wood1p's error leaps while many of its variables are neither clearly inside nor at a bound."""
    problem = problems.shuffled(ks.read(public.path("netlib", "wood1p")), np.random.default_rng(seed))
    assert solve_to_reference(problem, "wood1p", method="primal-dual").stats.cleanup_pivots <= MOST_CLEANUP_PIVOTS


# cplex2 is within tolerance of feasible, so either verdict is right.
@pytest.mark.parametrize("name", sorted(set(public.references("infeasible")) - {"cplex2"}))
@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", ["primal-dual", "simplex"])
def test_infeasible(name, presolve, method):
    problem = ks.read(public.path("infeasible", name))
    result = ks.solve(problem, method, presolve=presolve)
    assert result.status == "infeasible"
    assert_proven(problem, result)


def test_refinement_ends_on_a_degenerate_problem_with_huge_duals():
    problem = ks.read(public.path("miplib", "irish-electricity"), relax_integers=True)
    result = ks.solve(problem, "primal-dual")
    assert_proven(problem, result)
    assert result.stats.cleanup_pivots <= problem.A.shape[0] // 20


def test_rows_with_tiny_pivots_do_not_spoil_an_augmented_system():
    """Late in momentum1, many rows have next to no pivot beside their terms from the columns that are kept.

    Unraised, they cost 90 steps or more in every order. One order alone can be unlucky in its rounding.
    """
    given, steps = ks.read(public.path("miplib", "momentum1"), relax_integers=True), []
    for seed in range(3):
        problem = problems.shuffled(given, np.random.default_rng(seed))
        assert_proven(problem, result := ks.solve(problem, "primal-dual"))
        steps.append(result.iterations)
    assert np.median(steps) <= 50
