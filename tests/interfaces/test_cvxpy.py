import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.interfaces import models

cp = pytest.importorskip("cvxpy")
from karmarkar_sparse.interfaces.cvxpy import Karmarkar  # noqa: E402
from karmarkar_sparse.interfaces.cvxpy_bounds import decline_inferred_bounds  # noqa: E402


def build(case="minimize", native_bounds=True):
    data = models.data(case)
    x = cp.Variable(10, bounds=[data.lower, data.upper] if native_bounds else None)
    constraints = [models.relate(data.A[i : i + 3] @ x, data.signs[i], data.b[i : i + 3]) for i in (0, 3, 6)]
    if not native_bounds:
        constraints += [x[2:] >= -1, x[3:] <= 2, x[0] <= 2]
    return cp.Problem((cp.Maximize if data.maximize else cp.Minimize)(data.c @ x + 5), constraints)


@pytest.mark.parametrize("native_bounds", [True, False])
@pytest.mark.parametrize("case", models.CASES)
def test_agrees_with_highs(case, native_bounds):
    ours, theirs = build(case, native_bounds), build(case, native_bounds)
    assert ours.solve(solver=Karmarkar()) == pytest.approx(theirs.solve(solver=cp.HIGHS))
    assert ours.status == theirs.status == ("optimal" if case.endswith("mize") else case)
    if ours.status == "optimal":
        assert_allclose(ours.variables()[0].value, theirs.variables()[0].value, atol=1e-8)
        for mine, other in zip(ours.constraints, theirs.constraints, strict=True):
            assert_allclose(mine.dual_value, other.dual_value, atol=1e-8)


def test_bounds_do_not_become_rows():
    problem = build()
    problem.solve(solver=Karmarkar())
    assert problem.solver_stats.extra_stats.row_duals.size == 9


def test_the_duals_of_an_infeasible_problem_prove_it():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(0), [x[0] + 2 * x[1] <= 1, x >= 1])
    problem.solve(solver=Karmarkar())
    scale = problem.constraints[0].dual_value
    assert scale > 0
    assert_allclose(problem.constraints[1].dual_value, [scale, 2 * scale])


def test_piecewise_linear_atoms_matrices_and_no_constraints():
    target = np.arange(6.0).reshape(2, 3)
    X = cp.Variable((2, 3), nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.abs(X - target)) + cp.max(X) / 2), [X <= 4])
    assert problem.solve(solver=Karmarkar()) == pytest.approx(3)
    assert cp.Problem(cp.Minimize(cp.Variable(bounds=[2, 3]))).solve(solver=Karmarkar()) == 2


LOSSES = {  # of residuals and signs, in either NumPy or CVXPY
    "hinge": lambda lib, e, y: lib.maximum(1 - lib.multiply(y, e), 0),
    "quantile": lambda lib, e, y: lib.maximum(0.9 * e, -0.1 * e),
    "weighted": lambda lib, e, y: lib.abs(lib.multiply(2 + y, e)),
    "capped gain": lambda lib, e, y: -lib.minimum(lib.multiply(y, e), 0.5),
}


@pytest.mark.parametrize("attributes", [{}, {"nonneg": True}, {"bounds": [-np.inf, 0.5]}, {"bounds": [-1, 1]}])
@pytest.mark.parametrize("loss", LOSSES)
def test_no_inferred_bound_changes_the_problem(loss, attributes):
    """Clarabel takes no bounds, so CVXPY infers none for it."""
    rng = np.random.default_rng(0)
    data, given, signs = rng.normal(size=(40, 4)), rng.normal(size=40), rng.choice([-1.0, 1.0], 40)
    x = cp.Variable(4, **attributes)
    problem = cp.Problem(cp.Minimize(cp.sum(LOSSES[loss](cp, data @ x - given, signs))))
    least = problem.solve(solver=cp.CLARABEL)
    assert problem.solve(solver=Karmarkar()) == pytest.approx(least, rel=1e-6)
    assert LOSSES[loss](np, data @ x.value - given, signs).sum() == pytest.approx(least, rel=1e-6)


def test_without_the_record_of_its_solver_cvxpy_writes_bounds_as_rows(monkeypatch):
    monkeypatch.delattr("cvxpy.utilities.solver_context.SolverInfo")
    monkeypatch.setattr(Karmarkar, "BOUNDED_VARIABLES", decline_inferred_bounds("KARMARKAR"))
    problem = build()
    assert problem.solve(solver=Karmarkar()) == pytest.approx(build().solve(solver=cp.HIGHS))
    assert problem.solver_stats.extra_stats.row_duals.size > 9


def test_a_changed_parameter_starts_from_the_last_basis():
    base, weight, solver = build(), cp.Parameter(value=0.0), Karmarkar()
    problem = cp.Problem(cp.Minimize(base.objective.expr + weight * base.variables()[0][4]), base.constraints)
    problem.solve(solver=solver)
    weight.value = 0.5
    value = problem.solve(solver=solver)
    assert problem.solver_stats.extra_stats.stats.warm_started
    assert value == pytest.approx(problem.solve(solver=solver, warm_start=False))
    assert not problem.solver_stats.extra_stats.stats.warm_started


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_limits_and_options(capsys):
    problem = build()
    problem.solve(solver=Karmarkar(), time_limit=0)
    assert problem.status == "user_limit"
    problem.solve(solver=Karmarkar(method="projective"), verbose=True)
    assert "Phase II: projective" in capsys.readouterr().out
    with pytest.raises(ValueError, match="unknown option 'spam'"):
        problem.solve(solver=Karmarkar(), spam=1)


def test_refusals():
    with pytest.raises(cp.SolverError, match="integer"):
        cp.Problem(cp.Minimize(cp.Variable(boolean=True))).solve(solver=Karmarkar())
    for atom in (cp.sum_squares, cp.norm2, cp.log_sum_exp):
        with pytest.raises(cp.SolverError, match="not linear"):
            cp.Problem(cp.Minimize(atom(cp.Variable(2)))).solve(solver=Karmarkar())


def test_a_new_solver_object_with_equal_options_neither_compiles_again_nor_starts_cold():
    base, weight = build(), cp.Parameter(value=0.0)
    problem = cp.Problem(cp.Minimize(base.objective.expr + weight * base.variables()[0][4]), base.constraints)
    problem.solve(solver=Karmarkar(tolerance=1e-9))
    compiled, weight.value = problem._cache.param_prog, 0.5
    value = problem.solve(solver=Karmarkar(tolerance=1e-9))
    assert problem._cache.param_prog is compiled
    assert problem.solver_stats.extra_stats.stats.warm_started
    assert value == pytest.approx(problem.solve(solver=Karmarkar(method="projective")))
    assert problem.solver_stats.extra_stats.stats.method == "projective"
    assert len({Karmarkar(), Karmarkar(), Karmarkar(threads=1), Karmarkar(threads=2)}) == 3


def test_the_basis_outlasts_an_infeasible_solve(tmp_path):
    base, least = build(), cp.Parameter()
    problem = cp.Problem(base.objective, [*base.constraints, base.variables()[0][4] >= least])
    for least.value, status in ((-1, "optimal"), (3, "infeasible"), (-0.5, "optimal")):
        problem.solve(solver=Karmarkar(log=tmp_path / "log"))
        assert problem.status == status
    assert (tmp_path / "log").read_text().count("Warm start") == 2


@pytest.mark.parametrize("method", ["simplex", "primal-dual"])
def test_the_count_of_iterations_is_that_of_the_method(method):
    x = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Minimize(2 * x[0] + 3 * x[1]), [x[0] + 2 * x[1] >= 4, 3 * x[0] + x[1] >= 6])
    problem.solve(solver=Karmarkar(method=method, presolve=False))
    result = problem.solver_stats.extra_stats
    assert (
        problem.solver_stats.num_iters
        == (result.stats.cleanup_pivots if method == "simplex" else result.iterations)
        > 0
    )
