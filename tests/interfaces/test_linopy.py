import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.interfaces import models

linopy = pytest.importorskip("linopy")
import pandas as pd  # noqa: E402
import xarray as xr  # noqa: E402

from karmarkar_sparse.interfaces.linopy import solve  # noqa: E402

HIGHS = {"solver_name": "highs", "output_flag": False}


def build(case="minimize"):
    data, model = models.data(case), linopy.Model()
    columns, rows = pd.RangeIndex(10, name="j"), pd.RangeIndex(3, name="i")
    # Masked entries leave gaps in the labels of what follows.
    mask = xr.DataArray([True, False, True], [rows])
    spare = model.add_variables(0, coords=[rows], name="spare", mask=mask)
    model.add_constraints(spare >= 1, name="spare", mask=mask)
    x = model.add_variables(xr.DataArray(data.lower, [columns]), xr.DataArray(data.upper, [columns]), name="x")
    for i in (0, 3, 6):
        left = (x * xr.DataArray(data.A[i : i + 3], [rows, columns])).sum("j")
        model.add_constraints(left, data.signs[i], xr.DataArray(data.b[i : i + 3], [rows]))
    objective = (x * xr.DataArray(data.c, [columns])).sum() + (-1 if data.maximize else 1) * spare.sum()
    model.add_objective(objective, sense="max" if data.maximize else "min")
    return model


@pytest.mark.parametrize("case", models.CASES)
def test_agrees_with_highs(case):
    ours, theirs = build(case), build(case)
    assert solve(ours) == theirs.solve(**HIGHS) == (("ok", "optimal") if case.endswith("mize") else ("warning", case))
    if ours.status == "ok":
        assert ours.objective.value == pytest.approx(theirs.objective.value)
        xr.testing.assert_allclose(ours.solution, theirs.solution, atol=1e-8)
        xr.testing.assert_allclose(ours.dual, theirs.dual, atol=1e-8)


def test_limits_and_options(capsys):
    model = build()
    assert solve(model, method="projective", verbose=True) == ("ok", "optimal")
    assert "Phase II: projective" in capsys.readouterr().out
    assert solve(model, time_limit=0) == ("warning", "time_limit")
    assert np.isnan(model.objective.value)
    assert solve(model, callback=lambda step: True) == ("aborted", "user_interrupt")


def test_scaled_and_frozen_parts_come_back_in_the_users_units():
    model = linopy.Model()
    x = model.add_variables(0, name="x", scaling=10)
    model.add_constraints(2 * x >= 3, name="row", scaling=0.01, freeze=True)
    model.add_objective(4 * x, scaling=1000)
    solve(model)
    assert_allclose([model.objective.value, x.solution, model.dual["row"]], [6, 1.5, 2])


@pytest.mark.parametrize(
    ("coefficient", "sanitize", "optimum"), [(1e-11, False, 1e11), (0, False, np.nan), (1e-11, True, 0), (0, True, 0)]
)
def test_tiny_coefficients_are_removed_only_if_the_user_lets_linopy(coefficient, sanitize, optimum):
    model = linopy.Model()
    x = model.add_variables(0, name="x")
    model.add_constraints(coefficient * x >= 1)
    model.add_objective(1 * x)
    _, condition = model.solve("karmarkar", sanitize_zeros=sanitize)
    assert condition == ("infeasible" if np.isnan(optimum) else "optimal")
    assert_allclose(model.objective.value, optimum)


def test_a_model_without_constraints():
    model = linopy.Model()
    model.add_objective(2 * model.add_variables(3, name="x"))
    assert solve(model) == ("ok", "optimal")
    assert model.objective.value == 6


@pytest.mark.parametrize(("kind", "cause"), [("integer", "integer"), ("binary", "binary"), (None, "quadratic")])
def test_refusals(kind, cause):
    model = linopy.Model()
    x = model.add_variables(name="x", **({kind: True} if kind else {}))
    model.add_objective(1 * x if kind else x * x)
    with pytest.raises(ValueError, match=cause):
        solve(model)


def test_by_name_it_takes_linopys_arguments(tmp_path, capsys):
    ours, theirs, files = build(), build(), {"log_fn": tmp_path / "log", "basis_fn": tmp_path / "basis"}
    assert ours.solve("karmarkar", "direct", method="projective", **files) == theirs.solve(**HIGHS)
    assert (ours.solver_name, theirs.solver_name) == ("karmarkar", "highs")
    xr.testing.assert_allclose(ours.solution, theirs.solution, atol=1e-8)
    assert "Phase II: projective" in files["log_fn"].read_text()
    assert "Phase II" not in capsys.readouterr().out
    theirs.solve(solver_name="karmarkar", warmstart_fn=files["basis_fn"], log_to_console=True, remote=None)
    assert (theirs.solver.result.stats.warm_started, theirs.solver.result.stats.cleanup_pivots) == (True, 0)
    assert "Warm start" in capsys.readouterr().out
    assert ours.solve(**HIGHS) == ("ok", "optimal") and ours.solver_name == "highs"
    with pytest.raises(ValueError, match="takes no solution_fn"):
        ours.solve("karmarkar", solution_fn=tmp_path / "solution")


def test_an_unknown_version_stops_only_our_solver(monkeypatch):
    monkeypatch.setattr(linopy, "__version__", "0.100.0")
    with pytest.raises(RuntimeError, match=r"linopy 0\.10\.x, not 0\.100\.0"):
        build().solve("karmarkar")
    assert build().solve(**HIGHS) == solve(build()) == ("ok", "optimal")


def test_a_model_without_an_objective_is_refused_as_by_linopy():
    model = linopy.Model()
    x = model.add_variables(0, name="x")
    model.add_constraints(x >= 1)
    for name in ("karmarkar", "highs"):
        with pytest.raises(ValueError, match="objective"):
            model.solve(name)
    model.add_objective(0 * x)
    assert model.solve("karmarkar") == ("ok", "optimal")
    assert x.solution >= 1


@pytest.mark.parametrize("name", ["karmarkar", "highs"])
def test_the_conflicting_constraints_are_found_among_masked_ones(name):
    model, rows = linopy.Model(), pd.RangeIndex(3, name="i")
    x = model.add_variables(0, 9, coords=[rows], name="x")
    model.add_constraints(x <= 8, name="idle", mask=xr.DataArray([False, True, False], [rows]))
    floor = model.add_constraints(x >= xr.DataArray([0, 0, 5], [rows]), name="floor")
    total = model.add_constraints(x.sum() <= 4, name="total")
    model.add_objective(x.sum())
    assert model.solve(name) == ("warning", "infeasible")
    assert model.compute_infeasibilities() == [floor.labels[2], total.labels]


def test_a_feasible_model_has_no_conflict_to_show():
    model = build()
    model.solve("karmarkar")
    with pytest.raises(ValueError, match="did not find the model infeasible"):
        model.format_infeasibilities()


def capped():
    model, pair = linopy.Model(), pd.RangeIndex(2, name="i")
    x = model.add_variables(0, 9, [pair], name="x")
    model.add_objective(-x.sum())
    return model, x, model.add_constraints(x <= 1, name="cap"), xr.DataArray([np.inf, 1], [pair])


@pytest.mark.parametrize("has_other", [False, True])
def test_a_row_may_be_lifted_between_solves(has_other):
    model, x, cap, lifted = capped()
    if has_other:
        model.add_constraints(x <= 9)
    solve(model)
    cap.rhs = lifted
    solve(model)
    assert model.objective.value == pytest.approx(-10)
    assert_allclose(cap.dual, [np.nan, -1])


def test_an_infinite_row_can_be_kept_for_later():
    model, _, cap, lifted = capped()
    cap.rhs = lifted
    model.solve("karmarkar", sanitize_infinities=False)
    cap.rhs = 1
    model.solve("karmarkar", sanitize_infinities=False)
    assert model.objective.value == pytest.approx(-2)


def test_trouble_with_a_basis_file_does_not_cost_the_solution(tmp_path):
    model, x, _, _ = capped()
    model.add_constraints(x <= 5)
    solve(model, basis_fn=tmp_path / "basis")
    model.remove_constraints("cap")
    with pytest.warns(UserWarning, match="warmstart_fn is not used"), pytest.raises(FileNotFoundError):
        solve(model, warmstart_fn=tmp_path / "basis", basis_fn=tmp_path / "missing" / "basis")
    assert model.objective.value == pytest.approx(-10)


def test_binaries_that_are_all_masked_are_none():
    model, x, _, lifted = capped()
    model.add_variables(binary=True, coords=x.coords, mask=lifted < 0)
    assert solve(model) == ("ok", "optimal")
