import io

import pytest
from numpy.testing import assert_allclose

from tests.interfaces import models

pyo = pytest.importorskip("pyomo.environ")
from pyomo.contrib.solver.common import util  # noqa: E402
from pyomo.contrib.solver.common.factory import SolverFactory  # noqa: E402
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition  # noqa: E402

import karmarkar_sparse.interfaces.pyomo  # noqa: E402, F401

LENIENT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def build(case="minimize"):
    data, model = models.data(case), pyo.ConcreteModel()
    model.x = pyo.Var(range(10), bounds=lambda _, j: (models.finite(data.lower[j]), models.finite(data.upper[j])))
    model.fixed = pyo.Var()
    model.fixed.fix(2)
    model.shift = pyo.Param(initialize=1.5, mutable=True)

    def dot(row):
        return sum(value * model.x[j] for j, value in enumerate(row.tolist()))

    model.cost = pyo.Objective(expr=dot(data.c) + 5, sense=pyo.maximize if data.maximize else pyo.minimize)
    model.block = pyo.Block()
    model.block.rows = pyo.ConstraintList()
    for row, sign, side in zip(data.A, data.signs, data.b.tolist(), strict=True):
        model.block.rows.add(models.relate(dot(row) + model.shift * model.fixed, sign, side + 3))
    model.ranged = pyo.Constraint(expr=(0.9, model.x[4] - model.x[5] + 1, 1.1))
    model.inactive = pyo.Constraint(expr=model.x[0] ** 2 <= -1)
    model.inactive.deactivate()
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def loaded(model):
    rows = model.component_data_objects(pyo.Constraint, active=True)
    return [
        *(x.value for x in model.x.values()),
        *(model.rc[x] for x in model.x.values()),
        *(model.dual[row] for row in rows),
    ]


@pytest.mark.parametrize("case", models.CASES)
def test_agrees_with_highs(case):
    models_ = build(case), build(case)
    ours, theirs = (
        SolverFactory(name).solve(model, **LENIENT) for name, model in zip(("karmarkar", "highs"), models_, strict=True)
    )
    expected = {"infeasible": "provenInfeasible", "unbounded": "unbounded"}.get(case, "convergenceCriteriaSatisfied")
    assert ours.termination_condition == theirs.termination_condition == TerminationCondition[expected]
    if case.endswith("mize"):
        assert ours.solution_status == SolutionStatus.optimal
        assert ours.incumbent_objective == ours.objective_bound == pytest.approx(theirs.incumbent_objective)
        for results in (ours, theirs):
            results.solution_loader.load_solution()
        assert_allclose(*map(loaded, models_), atol=1e-8)


@pytest.mark.parametrize("case", models.CASES)
def test_agrees_with_highs_through_the_older_factory(case):
    mine, other, optimal = build(case), build(case), case.endswith("mize")
    ours = pyo.SolverFactory("karmarkar").solve(mine, load_solutions=optimal)
    theirs = pyo.SolverFactory("highs").solve(other, load_solutions=optimal)
    assert ours.solver.termination_condition == theirs.solver.termination_condition == ("optimal" if optimal else case)
    if optimal:
        assert_allclose(loaded(mine), loaded(other), atol=1e-8)


def test_no_solution_raises_as_pyomo_expects():
    solver, model = SolverFactory("karmarkar"), build("infeasible")
    with pytest.raises(util.NoOptimalSolutionError):
        solver.solve(model)
    with pytest.raises(util.NoFeasibleSolutionError):
        solver.solve(model, raise_exception_on_nonoptimal_result=False)
    with pytest.raises(util.NoDualsError):
        solver.solve(model, **LENIENT).solution_loader.get_duals()


def test_limits_options_and_log():
    solver, log = SolverFactory("karmarkar"), io.StringIO()
    assert solver.solve(build(), time_limit=0, **LENIENT).termination_condition == TerminationCondition.maxTimeLimit
    results = solver.solve(build(), tee=log, solver_options={"method": "projective"})
    assert "Phase II: projective" in log.getvalue() == results.solver_log
    older = pyo.SolverFactory("karmarkar")
    older.options["iteration_limit"] = 1
    assert older.solve(build(), load_solutions=False).solver.termination_condition == "maxIterations"


def test_models_without_an_objective_or_without_variables():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.row = pyo.Constraint(expr=2 * model.x == 3)
    assert SolverFactory("karmarkar").solve(model).incumbent_objective is None
    assert model.x.value == 1.5
    model.x.domain = pyo.Integers
    model.x.fix(1)
    assert SolverFactory("karmarkar").solve(model, **LENIENT).termination_condition.name == "provenInfeasible"


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda model: setattr(model.x[4], "domain", pyo.Integers), r"x\[4\] is not continuous"),
        (lambda model: model.inactive.activate(), "inactive is not linear"),
        (lambda model: model.cost.set_value(pyo.exp(model.x[0])), "cost is not linear"),
        (lambda model: model.add_component("other", pyo.Objective(expr=model.x[0])), "2 active objectives"),
        (lambda model: model.block.add_component("sos", pyo.SOSConstraint(var=model.x, sos=1)), "SOSConstraint"),
    ],
)
def test_refusals(spoil, cause):
    model = build()
    spoil(model)
    with pytest.raises(util.IncompatibleModelError, match=cause):
        SolverFactory("karmarkar").solve(model)
