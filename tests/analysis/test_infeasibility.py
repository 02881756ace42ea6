"""Subsystems and relaxations, checked by HiGHS."""

import pickle
import signal
from dataclasses import replace

import highspy
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

import karmarkar_sparse as ks
from tests import problems, public
from tests.programs import as_problem, load_highs, program
from tests.proofs import bounds

inf = np.inf
NO_BOUNDS = np.array([[-inf], [inf]])
PLAN = ks.Problem(
    [1, 2, 1],
    [[1, 1, 0], [2, 0, 0], [0, -1, 1]],
    row_lower=[10, -inf, -9],
    row_upper=[inf, 8, inf],
    col_upper=[inf, 5, inf],
    row_names=["demand", "labour", "spare"],
    col_names=["a", "b", "c"],
)


def highs(c, A, lower, upper):
    if len(c) == 0:  # which milp refuses
        c, A, lower, upper = [0], np.zeros((len(lower), 1)), np.r_[0, lower], np.r_[0, upper]
    cols = len(c)
    rows = LinearConstraint(A, lower[cols:], upper[cols:])
    for presolve in (False, True):
        found = milp(c, constraints=rows, bounds=Bounds(lower[:cols], upper[:cols]), options={"presolve": presolve})
        if found.status in (0, 2, 3):
            break
    return found


def assert_irreducible(problem, found):
    members = np.block([[found.col_lower, found.row_lower], [found.col_upper, found.row_upper]])
    own, kept = found.problem, np.array(bounds(found.problem))
    whole = np.where(members, bounds(problem), NO_BOUNDS)
    assert found.irreducible and kept[kept != NO_BOUNDS].tolist() == whole[members].tolist()
    assert highs(0 * problem.c, problem.A, *whole).status == highs(own.c, own.A, *kept).status == 2
    for side, k in np.argwhere(kept != NO_BOUNDS):
        others = kept.copy()
        others[side, k] = NO_BOUNDS[side, 0]
        assert highs(own.c, own.A, *others).status == 0, (side, k)


def assert_least(problem, found, row_weights=1.0, col_weights=inf):
    """Against another formulation: each bound is a row of its own, with its own violation."""
    (rows, cols), (lower, upper) = problem.shape, bounds(problem)
    weights = np.tile(np.r_[np.broadcast_to(col_weights, cols), np.broadcast_to(row_weights, rows)], 2)
    values, soft = sp.vstack([sp.identity(cols), problem.A]), np.isfinite(weights)
    A = sp.hstack([sp.vstack([values, -values]), sp.identity(len(weights))], format="csr")
    price = np.r_[np.zeros(cols), np.where(soft, weights, 0)]
    below = np.r_[np.full(cols, -inf), np.zeros(len(soft)), lower, -upper]
    above = np.r_[np.full(cols, inf), np.where(soft, inf, 0), np.full(len(soft), inf)]
    least = highs(price, A, below, above)
    assert found.is_least and found.violation == pytest.approx(least.fun, rel=1e-6, abs=1e-7)
    x = np.r_[found.x, problem.A @ found.x]
    misses = np.maximum(lower - x, 0) + np.maximum(x - upper, 0)
    assert np.r_[found.col_violation, found.row_violation] == pytest.approx(misses, abs=1e-6)
    return least.fun, price, A, below, above


@pytest.mark.parametrize("seed", range(40))
def test_small_problems(seed):
    problem = problems.small(seed, 9, 5, feasible=False, deficient=seed % 3 == 0)
    problem = problems.negated(problem) if seed % 2 else problem
    found, solved = ks.iis(problem), ks.solve(problem)
    assert (found is None) == (solved.status == "optimal")
    if found is not None:
        assert_irreducible(problem, found)
    rng = np.random.default_rng(seed)
    weights = rng.choice([0, 1, 2, 5], 9, p=[0.1, 0.3, 0.3, 0.3]), rng.choice([1, 3, inf], 5)
    relaxed = ks.feasibility_relaxation(problem, *weights)
    least, price, A, below, above = assert_least(problem, relaxed, *weights)
    sense = -1 if problem.maximize else 1
    cost = np.r_[sense * problem.c, np.zeros(len(price) - 5)]
    best = highs(cost, sp.vstack([A, price[None]]), np.r_[below, -inf], np.r_[above, least + 1e-9])
    assert relaxed.status == {0: "optimal", 3: "unbounded"}[best.status]
    if best.status == 0:
        assert relaxed.objective == pytest.approx(sense * best.fun + problem.offset, abs=1e-6)
        assert ks.solve(relaxed.problem).objective == pytest.approx(relaxed.objective, abs=1e-6)


@pytest.mark.parametrize("name", ["itest6", "bgprtr", "woodinfe", "box1", "forest6", "klein1", "bgetam"])
def test_public_problems(name):
    problem = ks.read(public.path("infeasible", name))
    assert_irreducible(problem, ks.iis(problem))
    assert_least(problem, ks.feasibility_relaxation(problem))


def test_members_that_only_a_distant_point_shows_to_be_needed():
    """HiGHS does not find such points alone, so it is given our basis to confirm."""
    own = ks.iis(ks.read(public.path("infeasible", "qual"))).problem
    kept, farthest = np.array(bounds(own)), 0
    assert highs(own.c, own.A, *kept).status == 2
    theirs = highspy.HighsBasisStatus
    statuses = {"BASIC": theirs.kBasic, "AT_LOWER": theirs.kLower, "AT_UPPER": theirs.kUpper, "FREE": theirs.kZero}
    for side, k in np.argwhere(kept != NO_BOUNDS):
        others = kept.copy()
        others[side, k] = NO_BOUNDS[side, 0]
        lp = program(own.A, own.c, *others)
        result, peer, basis = ks.solve(as_problem(lp)), load_highs(lp), highspy.HighsBasis()
        basis.col_status = [statuses[ks.BasisStatus(code).name] for code in result.basis.col_status]
        basis.row_status = [statuses[ks.BasisStatus(code).name] for code in result.basis.row_status]
        peer.setBasis(basis)
        peer.run()
        assert peer.getModelStatus() == highspy.HighsModelStatus.kOptimal, (side, k)
        farthest = max(farthest, np.abs(result.x).max())
    assert farthest > 1e8


def test_both_read_by_name_and_pickle():
    assert "ks.iis" in ks.solve(PLAN).message
    assert str(pickle.loads(pickle.dumps(ks.iis(PLAN)))).splitlines() == [
        "Irreducible infeasible subsystem of 2 rows and 1 column bound:",
        "  demand: a + b >= 10",
        "  labour: 2 a <= 8",
        "  b <= 5",
    ]
    assert str(pickle.loads(pickle.dumps(ks.feasibility_relaxation(PLAN)))).splitlines() == [
        "Least violation: 1, of 1 bound; objective 14",
        "  row demand >= 10: loosen by 1, to 9",
    ]


@pytest.mark.parametrize(
    ("problem", "lines", "violation"),
    [
        (ks.Problem([1], [[1]], col_lower=3, col_upper=1), ["3 <= x0 <= 1"], 2),
        (ks.Problem([1], [[2]], 3, 1), ["r0: 3 <= 2 x0 <= 1"], 2),
        (ks.Problem([1], [[0]], 3, 1), ["r0: 0 >= 3"], 3),
        (ks.Problem([], np.empty((1, 0)), row_upper=-1), ["r0: 0 <= -1"], 1),
    ],
)
def test_bounds_that_conflict_by_themselves(problem, lines, violation):
    assert [line.strip() for line in str(ks.iis(problem)).splitlines()[1:]] == lines
    relaxed = ks.feasibility_relaxation(problem, col_weights=1)
    assert relaxed.violation == violation and ks.solve(relaxed.problem).status == "optimal"


@pytest.mark.parametrize("problem", [ks.Problem([], []), ks.Problem([-1], [[1]], 1)])
def test_a_feasible_problem_has_neither(problem):
    assert ks.iis(problem) is None and ks.feasibility_relaxation(problem).violation == 0


def test_hard_bounds_may_admit_no_point_and_weights_are_checked():
    assert ks.feasibility_relaxation(PLAN, inf).status == "infeasible"
    for weights in (-1, np.nan, [1, 2]):
        with pytest.raises(ValueError, match="row_weights"):
            ks.feasibility_relaxation(PLAN, weights)


def test_a_limit_before_any_verdict_claims_nothing():
    problem = problems.transport(30)
    found, relaxed = ks.iis(problem, time_limit=0), ks.feasibility_relaxation(problem, time_limit=0)
    assert (found.status, found.irreducible, relaxed.status, relaxed.is_least) == 2 * ("time_limit", False)


def test_ctrl_c_leaves_an_infeasible_subsystem(monkeypatch):
    solve, turns = ks.Model.solve, iter(range(2, -99, -1))
    monkeypatch.setattr(ks.Model, "solve", lambda m: solve(m) if next(turns) else signal.raise_signal(signal.SIGINT))
    found = ks.iis(PLAN)
    assert (found.status, found.stopped_by, found.irreducible) == ("infeasible", "interrupted", False)
    assert ks.solve(found.problem).status == "infeasible"


@pytest.mark.parametrize("size", [1e6, 1e8, 1e9, 1e12])
def test_the_relaxed_problem_is_feasible_also_with_large_numbers(size):
    for random in map(np.random.default_rng, range(60)):
        rows, cols = random.integers(2, 7), random.integers(1, 4)
        A, right = random.integers(1, 300, (rows, cols)) / 100, size * random.integers(1, 10, rows)
        relaxed = ks.feasibility_relaxation(ks.Problem(np.ones(cols), A, right, right))
        assert ks.solve(relaxed.problem).status == "optimal"


def test_a_violation_that_is_small_beside_its_terms_is_still_one():
    problem = ks.Problem([0, 0], [[1, -1], [1, -1]], [2**-13, -inf], [inf, 0], col_lower=2**30)
    assert ks.feasibility_relaxation(problem).violation == pytest.approx(2**-13, rel=1e-2)


@pytest.mark.parametrize("weight", [1e19, 1e20, 1e30])
def test_a_huge_weight_changes_only_the_price(weight):
    relaxed = ks.feasibility_relaxation(PLAN, weight)
    assert relaxed.row_violation.tolist() == [1, 0, 0]
    assert relaxed.violation == pytest.approx(weight)


def test_the_relaxation_takes_only_the_options_of_solve():
    with pytest.raises(TypeError, match="unknown option 'slack'"):
        ks.feasibility_relaxation(PLAN, slack=0.5)


def test_a_search_names_the_limit_that_left_a_bound_untested(monkeypatch):
    solve = ks.Model.solve

    def reach_no_optimum(model, **options):
        result = solve(model, **options)
        return replace(result, status=ks.Status.ITERATION_LIMIT) if result.status == "optimal" else result

    monkeypatch.setattr(ks.Model, "solve", reach_no_optimum)
    assert ks.iis(PLAN).stopped_by == "iteration_limit"


@pytest.mark.filterwarnings("error")
def test_a_bound_at_infinity_is_a_subsystem_and_cannot_be_relaxed():
    problem = ks.Problem([1], [[1]], row_lower=inf)
    assert ks.iis(problem).row_lower.tolist() == [True]
    assert "infinite" in str(ks.feasibility_relaxation(problem))


@pytest.mark.parametrize("weights", [(1e12, 1), (1e9, 1e-3)])
def test_a_cheap_bound_is_not_given_away_beside_a_dear_one(weights):
    problem = ks.Problem([0, -1], np.eye(2), [2, -inf], [inf, 5], col_upper=[1, 1000])
    assert ks.feasibility_relaxation(problem, weights).row_violation.tolist() == [1, 0]
