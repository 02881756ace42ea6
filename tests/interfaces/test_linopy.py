import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.interfaces import models

linopy = pytest.importorskip("linopy")
import pandas as pd  # noqa: E402
import xarray as xr  # noqa: E402

from karmarkar_sparse.interfaces.linopy import solve, solve_network  # noqa: E402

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


def network():
    """Three buses in a ring with a congested line, wind to be sized, and a battery."""
    net, rng = pytest.importorskip("pypsa").Network(), np.random.default_rng(3)
    net.set_snapshots(range(6))
    buses = ["a", "b", "c"]
    net.add("Bus", buses)
    net.add(
        "Line", ["ab", "bc", "ca"], bus0=buses, bus1=["b", "c", "a"], x=[0.1, 0.2, 0.15], r=0.01, s_nom=[90, 80, 47]
    )
    for name, bus, cost in (("coal", "a", 20), ("gas", "c", 60)):
        net.add("Generator", name, bus=bus, p_nom=300, marginal_cost=pd.Series(cost + 9 * rng.random(6)))
    net.add("Generator", "wind", bus="b", p_nom_extendable=True, capital_cost=90, p_max_pu=pd.Series(rng.random(6)))
    net.add("StorageUnit", "battery", bus="c", p_nom=13, max_hours=1.7, efficiency_store=0.9, marginal_cost=0.3)
    net.add("Load", "town", bus="c", p_set=pd.Series(60 + 120 * rng.random(6)))
    net.optimize.create_model(include_objective_constant=False)
    return net


def test_a_pypsa_network_agrees_with_highs():
    ours, theirs = network(), network()
    assert solve_network(ours) == theirs.optimize.solve_model(**HIGHS) == ("ok", "optimal")
    assert ours.objective == pytest.approx(theirs.objective)
    assert_allclose(ours.generators.p_nom_opt, theirs.generators.p_nom_opt, atol=1e-6)
    assert_allclose(ours.generators_t.p, theirs.generators_t.p, atol=1e-6)
    assert_allclose(ours.lines_t.p0, theirs.lines_t.p0, atol=1e-6)
    assert_allclose(ours.buses_t.marginal_price, theirs.buses_t.marginal_price, atol=1e-6)
    assert np.ptp(ours.buses_t.marginal_price.to_numpy(), axis=1).max() > 1
