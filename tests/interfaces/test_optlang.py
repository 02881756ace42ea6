"""The optlang interface by itself, and under COBRApy beside GLPK."""

import copy
import pickle
import signal

import numpy as np
import pytest

import karmarkar_sparse as ks

ours = pytest.importorskip("karmarkar_sparse.interfaces.optlang", exc_type=ModuleNotFoundError)


@pytest.fixture
def model():
    names = {"col_names": ["x", "y"], "row_names": ["a", "b", "c"]}
    problem = ks.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], offset=1, maximize=True, **names)
    return ours.Model(problem=ks.Model(problem))


def optimum(model):
    assert model.optimize() == "optimal"
    return pytest.approx(model.objective.value)


def test_values_and_duals(model):
    assert model.variables.x.primal is None and optimum(model) == 37
    assert dict(model.primal_values) == pytest.approx({"x": 2, "y": 6})
    assert dict(model.constraint_values) == pytest.approx({"a": 2, "b": 12, "c": 18})
    assert dict(model.shadow_prices) == pytest.approx({"a": 0, "b": 1.5, "c": 1})


def test_every_change_reaches_the_solver(model):
    (x, y), (_, b, c), objective = model.variables, model.constraints, model.objective
    x.name, c.name, b.ub = "12x!@#5_3", "d", 6
    assert optimum(model) == 28
    c += x + 2
    assert optimum(model) == 23.5 and c.primal == pytest.approx(18)
    objective += ours.Variable("z", ub=2)
    objective *= 2
    assert optimum(model) == 51
    y.ub = 1
    model.remove(x)
    assert optimum(model) == 16 and c.variables == {y}
    c.set_linear_coefficients({y: 32})
    assert optimum(model) == 11
    model.remove(c)
    assert optimum(model) == 16 and c.problem is None and c.expression == 32.0 * y + 2.0
    model.objective = ours.Objective.clone(ours.Objective(y, direction="min"), model=model)
    assert optimum(model) == 0


@pytest.mark.parametrize("duplicate", [copy.deepcopy, ours.Model.clone, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_keeps_the_configuration(model, duplicate):
    model.configuration.timeout, model.configuration.tolerances.feasibility = 0, 1e-9
    twin = duplicate(model)
    assert twin.optimize() == "time_limit" and twin.configuration.tolerances.feasibility == 1e-9
    twin.configuration.timeout = None
    assert optimum(twin) == 37 and model.configuration.timeout == 0


def test_lp_text_holds_the_model_as_it_now_is(model):
    model.variables.x.name, model.constraints.c.lb = "doors", 3
    model.objective += ours.Variable("z", lb=-4, ub=2)
    twin = ours.Model.from_lp(model.to_lp())
    assert optimum(twin) == 39 and twin.objective.direction == "max"
    assert dict(twin.primal_values) == pytest.approx({"doors": 2, "y": 6, "z": 2})
    assert [(row.name, row.lb, row.ub) for row in twin.constraints] == [("a", None, 4), ("b", None, 12), ("c", 3, 18)]


def test_what_is_not_linear_is_refused(model):
    x, y = model.variables
    for expression in (x * y, x**2, 2 * x * y, 3 * x**2 + y, 1 / x):
        with pytest.raises(ValueError, match="not linear"):
            ours.Objective(expression)
    x.type = "integer"
    for refusing in (model.optimize, model.to_lp):
        with pytest.raises(ValueError, match="integer variables"):
            refusing()


def test_a_variable_may_name_its_model_before_it_is_added(model):
    added, implied = (ours.Variable(name, lb=0, ub=1, problem=model) for name in ("added", "implied"))
    added.ub = 2
    model.add(added)
    model.constraints.c.set_linear_coefficients({added: -1, implied: -1})
    assert optimum(model) == 40
    assert (added.primal, implied.primal) == (2, 1)


def both(name):
    cobra = pytest.importorskip("cobra")
    reference = cobra.io.load_model(name)
    reference.solver = "glpk"
    model = reference.copy()
    model.solver = ours
    return cobra.flux_analysis, model, reference


@pytest.mark.parametrize(("name", "count"), [("textbook", None), ("iJO1366", 6), ("salmonella", 6)])
def test_flux_balance_variability_and_knock_outs(name, count):
    analysis, model, reference = both(name)

    def answers(m):
        reactions, genes = ([item.id for item in items[::7][:count]] for items in (m.reactions, m.genes))
        solution = m.optimize()
        ranges = analysis.flux_variability_analysis(m, reactions, fraction_of_optimum=0.9, processes=1)
        deletions = (
            analysis.single_reaction_deletion(m, reactions, processes=1),
            analysis.single_gene_deletion(m, genes, processes=1),
        )
        growth = [
            rate for table in deletions for _, rate in sorted(zip(map(min, table.ids), table.growth, strict=True))
        ]
        return np.r_[solution.objective_value, ranges.to_numpy().ravel(), growth, m.slim_optimize()]

    assert answers(model) == pytest.approx(answers(reference), rel=1e-5, abs=1e-5, nan_ok=True)


def test_loopless_flux_variability():
    analysis, *models = both("textbook")
    found, expected = (
        analysis.flux_variability_analysis(m, ["FRD7", "SUCDi", "PGI"], loopless="cycleFreeFlux", processes=1)
        for m in models
    )
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6)


def test_parsimonious_fluxes_and_a_copy():
    analysis, model, reference = both("textbook")
    assert analysis.pfba(model.copy()).objective_value == pytest.approx(analysis.pfba(reference).objective_value)


def test_a_clone_takes_the_originals_objects_by_their_names(model):
    clone = ours.Model.clone(model)
    clone.remove("a")
    clone.add(ours.Constraint(1 * clone.variables.y, ub=1, name="cap"))
    clone.remove([model.variables.x, model.constraints.b])
    assert optimum(clone) == 6
    assert optimum(model) == 37


def test_a_variable_may_stand_in_a_second_model(model):
    other = ours.Model()
    other.add(ours.Constraint(model.variables.y, ub=3))
    other.objective = ours.Objective(model.variables.y)
    assert optimum(other) == 3
    assert optimum(model) == 37


def test_the_bounds_of_a_former_binary_reach_the_solver(model):
    model.variables.x.type = "binary"
    model.variables.x.type = "continuous"
    assert optimum(model) == 34


def test_a_direction_is_understood_or_refused():
    assert [ours.Objective(0, direction=word).direction for word in ("minimize", "maximize")] == ["min", "max"]
    with pytest.raises(ValueError, match="direction"):
        ours.Objective(ours.Variable("x"), direction="up")


def test_the_native_model_has_the_present_objective(model):
    model.optimize()
    model.objective = ours.Objective(model.variables.x)
    assert optimum(ours.Model(problem=model.problem)) == 4
    model.objective.set_linear_coefficients({model.variables.x: 2})
    assert model.problem.solve().objective == pytest.approx(8)
    model.objective.direction = "min"
    assert model.problem.solve().objective == 0


def test_the_native_model_keeps_its_own_edits(model):
    model.problem.maximize = False
    assert model.problem.solve().objective == pytest.approx(1)


def test_a_copied_objective_keeps_its_coefficients(model):
    saved = copy.copy(model.objective)
    model.objective.set_linear_coefficients({model.variables.x: 100})
    model.objective = saved
    assert optimum(model) == 37


def test_ctrl_c_is_told_from_the_callbacks_stop(model):
    model.configuration.options = {"method": "primal-dual", "presolve": False, "callback": lambda _: True}
    assert model.optimize() == "aborted"
    model.configuration.options["callback"] = lambda _: signal.raise_signal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        model.optimize()
