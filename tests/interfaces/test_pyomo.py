import io
import pickle
import random

import pytest
from numpy.testing import assert_allclose

from tests.interfaces import models

pyo = pytest.importorskip("pyomo.environ")
from pyomo import kernel  # noqa: E402
from pyomo.contrib.solver.common import util  # noqa: E402
from pyomo.contrib.solver.common.factory import SolverFactory  # noqa: E402
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition  # noqa: E402

import karmarkar_sparse.interfaces.pyomo  # noqa: E402, F401
from karmarkar_sparse.interfaces import pyomo_model  # noqa: E402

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


@pytest.mark.parametrize("factory", [SolverFactory, pyo.SolverFactory])
def test_models_of_another_kind_are_refused(factory):
    abstract = pyo.AbstractModel()
    abstract.x = pyo.Var(bounds=(1, 2))
    abstract.cost = pyo.Objective(rule=lambda model: model.x)
    for model, cause in ((abstract, "create_instance"), (kernel.block(), r"pyomo\.kernel")):
        with pytest.raises(util.IncompatibleModelError, match=cause):
            factory("karmarkar").solve(model)
    factory("karmarkar").solve(instance := abstract.create_instance())
    assert instance.x.value == 1


def with_vanishing_terms(kind, bounds):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(1, 2)), pyo.Var(bounds=bounds)
    model.y.set_value(99, skip_validation=True)
    model.zero, model.held = pyo.Param(initialize=0, mutable=kind == "mutable"), pyo.Var()
    model.held.fix(0)
    term = {"cancelled": model.y - model.y, "fixed": model.held * model.y}.get(kind, model.zero * model.y)
    return model, model.x + term


@pytest.mark.parametrize("place", ["objective", "constraint"])
@pytest.mark.parametrize("kind", ["constant", "mutable", "cancelled", "fixed"])
def test_a_variable_whose_terms_vanish_keeps_its_bounds(kind, place):
    for bounds in ((3, 4), (4, 3)):
        model, expression = with_vanishing_terms(kind, bounds)
        model.cost = pyo.Objective(expr=expression if place == "objective" else model.x)
        model.row = pyo.Constraint(expr=(expression if place == "constraint" else model.x) <= 5)
        results = SolverFactory("karmarkar").solve(model, **LENIENT)
        if bounds == (3, 4):
            results.solution_loader.load_vars()
            assert 3 <= model.y.value <= 4
        else:
            assert results.termination_condition == TerminationCondition.provenInfeasible


def test_the_older_factory_gives_the_result_and_a_log_file(tmp_path):
    solver, log = pyo.SolverFactory("karmarkar"), tmp_path / "log"
    results = solver.solve(build(), logfile=str(log))
    assert results.extra_info.result.status == "optimal"
    assert pickle.loads(pickle.dumps(results)).solver.termination_condition == "optimal"
    results.write(ostream=io.StringIO())
    written = log.read_text()
    assert str(results.extra_info.result) in written
    solver.solve(build())
    assert log.read_text() == written


def test_options_as_text_and_threads_left_to_the_solver():
    options = {"presolve": "off", "tolerance": "1e-9", "iteration_limit": "1e2", "time_limit": "inf", "threads": "0"}
    result = pyo.SolverFactory("karmarkar").solve(build(), options=options).extra_info.result
    assert result.status == "optimal" and "presolve" not in result.stats.seconds
    assert SolverFactory("karmarkar").solve(build(), threads=0).solution_status == SolutionStatus.optimal
    with pytest.raises(ValueError, match=r"presolve must be .* not 'maybe'"):
        SolverFactory("karmarkar").solve(build(), solver_options={"presolve": "maybe"})


def toggle(component):
    component.deactivate() if component.active else component.activate()


EDITS = [
    lambda m, x, rng: m.shift.set_value(rng.uniform(1.4, 1.6)),
    lambda m, x, rng: m.weight.set_value(rng.choice([0, 1, -2])),
    lambda m, x, rng: x.fix(rng.random()) if not any(each.fixed for each in m.x.values()) else m.x.unfix(),
    lambda m, x, rng: x.setub(rng.uniform(1, 2)),
    lambda m, x, rng: m.fixed.fix(rng.uniform(1.9, 2.1)),
    lambda m, x, rng: m.named.set_value(rng.random() * x + m.weight),
    lambda m, x, rng: toggle(m.block.rows[rng.randint(1, 9)]),
    lambda m, x, rng: toggle(m.extra),
    lambda m, x, rng: m.block.rows.add(x + m.x[3] <= rng.uniform(2, 4)),
    lambda m, x, rng: m.ranged.set_value((-m.shift, x - m.x[5], m.fixed)),
    lambda m, x, rng: m.cost.set_sense(-m.cost.sense),
    lambda m, x, rng: m.cost.set_value(m.cost.expr + m.weight * x + m.named),
]


@pytest.mark.parametrize("factory", [SolverFactory, pyo.SolverFactory], ids=["new", "older"])
@pytest.mark.parametrize("seed", range(3))
def test_solving_again_follows_every_edit_from_the_last_basis(factory, seed):
    model, solver, rng, optima = build(), factory("karmarkar"), random.Random(seed), 0
    model.weight, model.named = pyo.Param(initialize=0, mutable=True), pyo.Expression(expr=model.x[6])
    model.y = pyo.Var(bounds=(-1, 1))
    model.extra = pyo.Constraint(expr=model.weight * model.y + model.named + model.fixed * model.x[7] <= 4)
    solver.solve(model)
    for edit in rng.sample(EDITS * 3, 3 * len(EDITS)):
        edit(model, model.x[rng.randrange(10)], rng)
        result = solver.solve(model, **LENIENT).extra_info.result
        expected = SolverFactory("highs").solve(model.clone(), **LENIENT)
        assert (result.status == "optimal") == (expected.solution_status == SolutionStatus.optimal)
        if result.status == "optimal":
            optima += 1
            assert result.stats.warm_started
            assert result.objective == pytest.approx(expected.incumbent_objective)
    assert optima > 5


def test_solving_again_expands_only_what_changed(monkeypatch):
    model, solver, expanded = build(), SolverFactory("karmarkar"), []
    solver.solve(model)
    expand = pyomo_model.Expansion
    monkeypatch.setattr(pyomo_model, "Expansion", lambda owner: expanded.append(owner.name) or expand(owner))
    model.shift, model.cut = 1.51, pyo.Constraint(expr=model.x[3] <= 9)
    solver.solve(model)
    assert expanded == ["cut"]


def test_a_term_that_was_linear_by_chance_is_refused_later():
    model, solver = build(), SolverFactory("karmarkar")
    model.weight = pyo.Param(initialize=0, mutable=True)
    model.product = pyo.Constraint(expr=model.weight * model.x[0] * model.x[1] + model.x[3] <= 9)
    solver.solve(model)
    model.weight = 1
    with pytest.raises(util.IncompatibleModelError, match="product is not linear"):
        solver.solve(model)
    model.product.deactivate()
    assert solver.solve(model).solution_status == SolutionStatus.optimal


def test_with_the_checks_off_the_solver_has_what_it_was_told():
    model, solver = pyo.ConcreteModel(), SolverFactory("karmarkar")
    model.x = pyo.Var(bounds=(0, 9))
    model.cost = pyo.Objective(expr=model.x)
    solver.config.auto_updates.check_for_new_or_removed_constraints = False
    solver.config.auto_updates.check_for_new_objective = False
    solver.set_instance(model)
    model.part = pyo.Block()
    model.part.row = pyo.Constraint(expr=model.x >= 2)
    assert solver.solve(model).incumbent_objective == 0
    solver.add_block(model.part)
    assert solver.solve(model).incumbent_objective == 2
    model.part.deactivate()
    solver.remove_block(model.part)
    model.other = pyo.Objective(expr=model.x + 1)
    solver.set_objective(model.other)
    assert solver.solve(model).incumbent_objective == 1
    with pytest.raises(ValueError, match="was not added"):
        solver.remove_constraints([model.part.row])


def condition(model):
    return SolverFactory("karmarkar").solve(model, **LENIENT).termination_condition


@pytest.mark.parametrize("size", [1e-9, 1, 1e3, 1e12])
def test_a_solution_stays_feasible_when_it_is_fixed_and_a_real_miss_does_not(size):
    for rng in map(random.Random, range(8)):
        model, point = pyo.ConcreteModel(), [size * rng.uniform(1, 9) for _ in range(8)]
        model.x, model.rows = pyo.Var(range(8), bounds=(0, None)), pyo.ConstraintList()
        model.idle = pyo.Var(bounds=(0, 1))
        model.cost = pyo.Objective(expr=sum(model.x.values()) - model.idle)
        for _ in range(4):
            row = [rng.uniform(0.5, 2) for _ in point]
            total = sum(a * x for a, x in zip(row, point, strict=True))
            model.rows.add(0.3 * (sum(a * model.x[j] for j, a in enumerate(row)) - total) / 7 + 0 * model.idle == 0)
        SolverFactory("karmarkar").solve(model)
        model.x.fix()
        assert condition(model) == TerminationCondition.convergenceCriteriaSatisfied
        model.x[0].fix(model.x[0].value + 1e-3 * size)
        assert condition(model) == TerminationCondition.provenInfeasible


@pytest.mark.parametrize("sign", [1, -1])
def test_an_infinite_parameter_lifts_a_constraint(sign):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 7)), pyo.Var(bounds=(0, 1))
    model.cap = pyo.Param(initialize=float("inf"), mutable=True)
    model.row = pyo.Constraint(expr=model.x <= model.cap + model.y if sign > 0 else model.y - model.x + model.cap >= 0)
    model.gain = pyo.Objective(expr=model.x, sense=pyo.maximize)
    assert SolverFactory("karmarkar").solve(model).incumbent_objective == 7
