import pytest
from numpy.testing import assert_allclose

from tests.interfaces import models

pulp = pytest.importorskip("pulp")
from karmarkar_sparse.interfaces.pulp import RETURNS_STATS, Karmarkar  # noqa: E402


def build(case="minimize"):
    data = models.data(case)
    problem = pulp.LpProblem("test", pulp.LpMaximize if data.maximize else pulp.LpMinimize)
    x = [problem.add_variable(f"x{j}", models.finite(data.lower[j]), models.finite(data.upper[j])) for j in range(10)]
    problem += pulp.lpDot(data.c.tolist(), x) + 5
    for row, sign, side in zip(data.A.tolist(), data.signs, data.b.tolist(), strict=True):
        problem += models.relate(pulp.lpDot(row, x), sign, side)
    return problem


def status(outcome):
    return outcome.status_str if RETURNS_STATS else pulp.LpStatus[outcome]


def values(problem):
    return [variable.varValue for variable in problem.variables()]


def duals(problem):
    return [row.pi for row in problem.constraints()] + [variable.dj for variable in problem.variables()]


@pytest.mark.parametrize("case", models.CASES)
def test_agrees_with_highs(case):
    ours, theirs = build(case), build(case)
    expected = "Optimal" if case.endswith("mize") else case.title()
    assert status(ours.solve(Karmarkar(msg=False))) == status(theirs.solve(pulp.HiGHS(msg=False))) == expected
    if expected == "Optimal":
        assert ours.objective.value() == pytest.approx(theirs.objective.value())
        assert_allclose(values(ours), values(theirs), atol=1e-8)
        # PuLP 3 gives HiGHS a maximisation with its costs negated, and leaves the duals so.
        sign = -1 if case == "maximize" and not RETURNS_STATS else 1
        assert_allclose(duals(ours), [sign * dual for dual in duals(theirs)], atol=1e-8)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("case", ["minimize", "maximize"])
def test_duals_and_slacks_have_the_signs_of_the_default_solver(case):
    if RETURNS_STATS or not pulp.PULP_CBC_CMD().available():
        pytest.skip("this PuLP comes without CBC")
    ours, theirs = build(case), build(case)
    ours.solve(Karmarkar(msg=False))
    theirs.solve(pulp.PULP_CBC_CMD(msg=False))
    assert_allclose(duals(ours), duals(theirs), atol=1e-6)
    assert_allclose(*([row.slack for row in problem.constraints()] for problem in (ours, theirs)), atol=1e-6)


def test_a_limit_is_not_called_optimal_and_leaves_no_old_values():
    problem = build()
    problem.solve(Karmarkar(msg=False))
    outcome = problem.solve(Karmarkar(msg=False, timeLimit=0).copy())
    assert status(outcome) == ("TimeLimit" if RETURNS_STATS else "Not Solved")
    assert set(values(problem)) == {None}


def test_options(capsys):
    build().solve(Karmarkar(method="projective"))
    assert "Phase II: projective" in capsys.readouterr().out
    with pytest.raises(ValueError, match="unknown option 'gapRel'"):
        build().solve(Karmarkar(gapRel=0.1))


def test_resolve_starts_from_the_last_basis():
    ours, theirs = build(), build()
    ours.solve(Karmarkar(msg=False))
    for problem in (ours, theirs):
        problem.variables()[4].upBound = 0.5
    ours.resolve()
    theirs.solve(pulp.HiGHS(msg=False))
    assert ours.solverModel.stats.warm_started
    assert_allclose(values(ours), values(theirs), atol=1e-8)


def test_a_problem_without_an_objective():
    problem = pulp.LpProblem("feasibility")
    x = problem.add_variable("x")
    problem += 2 * x == 3
    assert status(problem.solve(Karmarkar(msg=False))) == "Optimal"
    assert x.varValue == 1.5


def test_integers_are_refused_unless_relaxed():
    problem = pulp.LpProblem("integer")
    x = problem.add_variable("x", cat=pulp.LpInteger)
    problem += x
    problem += 2 * x >= 1
    with pytest.raises(pulp.PulpSolverError, match="mip=False"):
        problem.solve(Karmarkar(msg=False))
    problem.solve(Karmarkar(mip=False, msg=False))
    assert x.varValue == 0.5
