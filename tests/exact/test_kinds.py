"""Awkward problems get their true verdicts. KARMARKAR_EXACT_CASES=2000 asks for that many of each kind."""

import os
from fractions import Fraction

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.problem import to_linear_program
from karmarkar_sparse.proof.rays import proof_of_infeasibility
from tests import public
from tests.exact import kinds
from tests.exact.oracle import solve_exactly
from tests.exact.survey import case, of_highs, ours

CASES = int(os.environ.get("KARMARKAR_EXACT_CASES", "40"))
WAYS = [{"method": "primal-dual"}, {"method": "projective"}, {"method": "simplex"}, {"presolve": False}]
ROUNDING = Fraction(4 * np.finfo(float).eps)


def test_the_oracle_agrees_with_highs_on_plain_problems():
    truths = []
    for seed in range(150):
        problem = kinds.plain(np.random.default_rng(seed), feasible=0.6)
        truths.append(solve_exactly(problem))
        assert of_highs(problem, truths[-1]) == "right"
    assert len({status for status, _ in truths}) == 3


@pytest.mark.parametrize("kind", kinds.KINDS)
def test_the_verdict_is_the_true_one(kind):
    for seed in range(CASES):
        problem, truth = case(kind, seed)
        for way in ({}, WAYS[seed % len(WAYS)]):
            assert ours(problem, truth, **way) == "right", (seed, way)


@pytest.mark.parametrize("seed", [158, 649, 719])
def test_a_violation_far_below_rounding_can_decide_the_optimum(seed):
    assert ours(*case("nearly_parallel", seed)) == "right"


def test_rounding_in_the_check_of_a_ray_proves_no_infeasibility():
    """Exact rows that hold as equalities at the upper bounds, so that their combinations prove exactly zero."""
    for seed in range(200):
        rng = np.random.default_rng(seed)
        rare = 2.0**-40
        a, b = rng.integers(1, 8, 2) / 8
        A = np.array([[a, -a], [-b, b]]) + rare * rng.integers(1, 4, (2, 2))
        lp = to_linear_program(ks.Problem([1, 1], A, A.sum(axis=1), np.inf, 0, 1))
        exact = -Fraction(A[1, 1]) / Fraction(A[0, 1])
        y = np.array([[float(exact), float(exact - Fraction(float(exact)))], [1, 0]])
        assert proof_of_infeasibility(lp, y, Watch()) is None, seed


def exact_sum(factors, others, start=0.0):
    terms = [Fraction(start), *(Fraction(a) * Fraction(b) for a, b in zip(factors, others, strict=True))]
    return sum(terms), ROUNDING * sum(map(abs, terms))


@pytest.mark.parametrize("vertex", [True, False])
@pytest.mark.parametrize("kind", kinds.KINDS)
def test_an_optimum_keeps_its_promise_in_exact_arithmetic(kind, vertex):
    allowed, optima = Fraction(1e-7 if vertex else 1e-6), 0
    for seed in range(CASES // 2):
        problem = kinds.KINDS[kind](np.random.default_rng(seed))[0]
        result, A, sense = ks.solve(problem, vertex=vertex), problem.A.toarray(), -1 if problem.maximize else 1
        if result.status != "optimal":
            continue
        optima += 1
        assert (np.clip(result.x, problem.col_lower, problem.col_upper) == result.x).all()
        for row, lower, upper in zip(A, problem.row_lower, problem.row_upper, strict=True):
            activity, rounding = exact_sum(row, result.x)
            assert float(lower) <= activity + allowed + rounding
            assert float(upper) >= activity - allowed - rounding
        for j, column in enumerate(A.T):
            reduced, rounding = exact_sum(-sense * column, result.row_duals, sense * problem.c[j])
            lower, upper, x = problem.col_lower[j], problem.col_upper[j], result.x[j]
            assert reduced <= allowed + rounding or (x == lower if vertex else lower > -np.inf)
            assert reduced >= -allowed - rounding or (x == upper if vertex else upper < np.inf)
    assert optima >= 3


@pytest.mark.parametrize("change", ["costs", "bounds", "rows", "cols", "origin"])
def test_exact_changes_of_units_and_origin_leave_the_verdict(change):
    for seed in range(2 * CASES):
        rng = np.random.default_rng([seed, 5])
        problem, factor = kinds.plain(rng, feasible=0.6), 2.0 ** rng.choice([-40, -25, 25, 40])
        status, objective = solve_exactly(problem)
        if change == "origin":
            problem = kinds.shifted(problem, rng.integers(-3, 4, problem.shape[1]) * max(factor, 1 / factor))
        elif change in ("costs", "bounds"):
            problem, objective = kinds.rescaled(problem, **{change: factor}), objective and objective * factor
        else:
            size = problem.shape[change == "cols"]
            problem = kinds.rescaled(problem, **{change: np.where(np.arange(size) == seed % size, factor, 1)})
        assert ours(problem, (status, objective)) == "right", seed


@pytest.mark.parametrize("name", public.references("awkward"))
@pytest.mark.parametrize("way", [{}, *WAYS], ids=str)
def test_awkward_files(name, way):
    reference = public.references("awkward")[name]
    truth = reference["status"], float(reference["objective"] or "nan")
    assert ours(ks.read(public.path("awkward", name)), truth, **way) == "right"


@pytest.mark.parametrize("size", [1e-16, -1e-16, 1e-30])
def test_noise_in_an_empty_row_or_column_is_no_constraint(size):
    in_row = ks.Problem([-1, -2], [[1, 1], [0, size]], [-np.inf, 0], [4, 0])
    in_column = ks.Problem([-1, 0], [[1, size], [1, 0]], -np.inf, [4, 8], [0, -np.inf])
    assert (ks.solve(in_row).objective, ks.solve(in_column).objective) == (-8, -4)


def test_a_row_in_tiny_units_is_no_noise():
    assert ks.solve(ks.Problem([-1, -2], [[1, 1], [0, 1e-16]], -np.inf, [4, 3e-16])).objective == pytest.approx(-7)


@pytest.mark.parametrize("name", ["afiro", "bandm", "brandy", "degen2", "e226", "finnis", "scorpion", "stair", "tuff"])
@pytest.mark.parametrize("size", [1e-16, 1e-30])
def test_noise_entries_leave_a_public_optimum(name, size):
    problem = kinds.with_noise(ks.read(public.path("netlib", name)), np.random.default_rng(0), size, 20)
    assert ours(problem, ("optimal", float(public.references("netlib")[name]["objective"]))) == "right"
