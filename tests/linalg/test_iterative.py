"""Conjugate gradients solve the same systems as a factor does, and "auto" takes and leaves them when it should."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.linalg.cholesky import backends
from karmarkar_sparse.linalg.newton import guide, layouts, plan, reduction
from tests import public
from tests.linalg.matrices import as_matrix, scattered
from tests.linalg.test_newton import SHAPES, solve_once


def flow(nodes, seed=0):
    """On a random graph, whose factor is nearly dense. The rows are dependent."""
    rng = np.random.default_rng(seed)
    tails = np.r_[np.arange(nodes), rng.integers(nodes, size=5 * nodes)]
    heads = (tails + np.r_[np.ones(nodes, int), rng.integers(1, nodes, 5 * nodes)]) % nodes
    arcs = np.arange(len(tails))
    A = sp.csc_array((np.repeat([1.0, -1.0], len(arcs)), (np.r_[tails, heads], np.r_[arcs, arcs])))
    b = A @ (rng.integers(0, 20, len(arcs)) * (rng.random(len(arcs)) < 0.1))
    return rng.integers(1, 100, len(arcs)), A, b, b, 20


def cover(nodes):
    cost, A, *_ = flow(nodes)
    return cost[:nodes], abs(A).T, 1, np.inf, 1


def general(rows):
    rng = np.random.default_rng(rows)
    A = scattered(rows, 3 * rows, 4, 0)
    b = A @ rng.uniform(0, 5, 3 * rows)
    return rng.normal(size=3 * rows), A, b, np.where(np.arange(rows) % 3, b, np.inf), 10


def solve(data, **options):
    cost, A, lower, upper, cap = data
    problem = ks.Problem(cost, A, row_lower=lower, row_upper=upper, col_upper=cap)
    return ks.solve(problem, **{"method": "primal-dual", "threads": 1, **options})


def optimum(data):
    cost, A, lower, upper, cap = data
    lower, A = np.broadcast_to(lower, A.shape[0]), sp.csr_array(A)
    equal = lower == upper
    return linprog(cost, -A[~equal], -lower[~equal], A[equal], lower[equal], (0, cap)).fun


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_is_solved_to_the_accuracy_asked_for(name):
    rng = np.random.default_rng(0)
    A = SHAPES[name](rng)
    diagonal, f, g = 10 ** rng.uniform(-3, 3, A.shape[1]), rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    chosen, dx, dy = solve_once(A, diagonal, f, g, 2, "iterative")
    assert chosen == name.replace("augmented system", "normal equations")
    np.testing.assert_allclose(A @ dx, g, atol=1e-8)
    np.testing.assert_allclose(A.T @ dy - diagonal * dx, f, atol=1e-8)


@pytest.mark.parametrize("method", ["primal-dual", "projective"])
@pytest.mark.parametrize("kind", [flow, cover, general])
def test_the_optimum_is_found_with_the_same_bits_on_any_threads(kind, method):
    data = kind(300)
    alone, shared = (solve(data, method=method, linear_solver="iterative", threads=count) for count in (1, 3))
    assert (alone.stats.method, alone.stats.linear_solver) == (method, "iterative")
    assert alone.objective == pytest.approx(optimum(data), rel=1e-9)
    assert np.array_equal(alone.x, shared.x) and alone.history[-1].gap == shared.history[-1].gap


@pytest.mark.parametrize("name", ["iAF1260", "yeast-gem"])
def test_a_solve_that_more_columns_do_not_help_gets_a_truer_preconditioner(name):
    """In a metabolic network the weights that matter spread further than raised pivots can follow."""
    result = ks.solve(ks.read(public.path("applied", name)), linear_solver="iterative", iteration_limit=60)
    assert result.objective == pytest.approx(float(public.references("applied")[name]["objective"]), rel=1e-7)
    assert result.status == "optimal"


def test_an_infeasible_flow_is_recognised():
    cost, A, b, _, cap = flow(200)
    b = b + (np.arange(200) == 0)
    assert solve((cost, A, b, b, cap), linear_solver="iterative", presolve=False).status == "infeasible"


@pytest.mark.parametrize("nodes", [3000, 9000])
def test_auto_iterates_where_the_factor_is_dear_and_only_there(nodes):
    dear, cheap = solve(flow(nodes)), solve(flow(300))
    assert (dear.status, dear.stats.linear_solver, cheap.stats.linear_solver) == ("optimal", "iterative", "native")
    matrix = as_matrix(flow(nodes)[1])
    complete = plan.plan_systems(Lines(matrix), Lines(matrix.transposed()), Watch(), Team(1))
    assert dear.stats.factor_nonzeros < complete.analysis.nonzeros / 10


@pytest.mark.parametrize("method", ["primal-dual", "projective"])
@pytest.mark.parametrize("kind", [general, cover])
def test_auto_changes_over_to_the_factor_when_iterating_stops_paying(kind, method, monkeypatch):
    monkeypatch.setattr(plan, "DEAR_SWEEPS", 1)
    choices, choose = [], guide.Guide.choose
    monkeypatch.setattr(guide.Guide, "choose", lambda *arguments: choices.append(0) or choose(*arguments))
    result = solve(kind(600), method=method)
    assert 1 < len(choices) < result.stats.factorisations and result.stats.linear_solver == "native"
    assert result.objective == pytest.approx(optimum(kind(600)), rel=1e-9)
    assert solve(kind(600), method=method, threads=3).history[-1].gap == result.history[-1].gap


@pytest.mark.parametrize("kind", [general, cover, flow])
def test_after_changing_over_at_the_start_the_steps_are_those_of_the_factor(kind, monkeypatch):
    monkeypatch.setattr(plan, "DEAR_SWEEPS", 0)
    monkeypatch.setattr(guide, "CHANGE_OVER_SHARE", 0)
    changed, native = (solve(kind(1000), method="primal-dual", linear_solver=name) for name in ("auto", "native"))
    assert [step.gap for step in changed.history] == [step.gap for step in native.history]


@pytest.mark.parametrize("module", [backends, reduction], ids=["factor", "matrix"])
def test_auto_iterates_when_memory_is_short_and_a_named_factor_raises(module, monkeypatch):
    def require_memory(needed, nonzeros):
        if nonzeros > 20_000:
            raise MemoryError("no room")

    cost, A, lower, upper, cap = flow(800)
    if module is reduction:  # columns that make the matrix itself outgrow its first room
        A, cost = sp.hstack([A, scattered(800, 300, 28, 0)]), np.r_[cost, np.full(300, 1e4)]
        monkeypatch.setattr(layouts, "KEEPING_HANDICAP", 1e9)
    data = cost, A, lower, upper, cap
    monkeypatch.setattr(module, "require_memory", require_memory)
    result = solve(data)
    assert result.stats.linear_solver == "iterative"
    assert result.objective == pytest.approx(optimum(data), rel=1e-9)
    with pytest.raises(MemoryError, match="no room"):
        solve(data, linear_solver="native")


@pytest.mark.parametrize("stuck", [False, True])
def test_an_error_while_choosing_a_preconditioner_reaches_the_caller(stuck, monkeypatch):
    def choose(self, system, is_stuck, watch, choose=guide.Guide.choose):
        if is_stuck == stuck:
            raise OSError("from the guide")
        return choose(self, system, is_stuck, watch)

    monkeypatch.setattr(guide, "LEAST_PATIENCE", 2)
    monkeypatch.setattr(guide, "ANALYSIS_COST", 0)
    monkeypatch.setattr(guide.Guide, "choose", choose)
    with pytest.raises(OSError, match="from the guide"):
        solve(general(300), linear_solver="iterative")
