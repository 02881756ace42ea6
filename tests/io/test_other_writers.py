"""One model, written by each tool:

maximise 3x + 2y − z,  x + y + z ≤ 10,  x − y ≥ −2,  x + 2z = 1,  0 ≤ x ≤ 4,  y ≥ −1,  z free
"""

import shutil
import subprocess
from math import inf

import numpy as np
import pytest

import karmarkar_sparse as ks
from tests.io.common import assert_same, new_highs, read_with_highs

MODEL = ks.Problem(
    [3, 2, -1], [[1, 1, 1], [1, -1, 0], [1, 0, 2]], [-inf, -2, 1], [10, inf, 1], [0, -1, -inf], [4, inf, inf], 0, True
)
MATHPROG = """
var x >= 0, <= 4; var y >= -1; var z;
maximize gain: 3 * x + 2 * y - z;
s.t. a: x + y + z <= 10; s.t. b: x - y >= -2; s.t. c: x + 2 * z = 1;
end;
"""
both_formats = pytest.mark.parametrize("format", ["mps", "lp"])
needs_glpsol = pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")


def constraints(x, y, z):
    return x + y + z <= 10, x - y >= -2, x + 2 * z == 1


def glpsol(*arguments):
    subprocess.run(["glpsol", "--check", *arguments], check=True, capture_output=True)


@both_formats
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:.*spelled as by PuLP 4")
def test_pulp(format, tmp_path):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("model", pulp.LpMaximize)
    variable = getattr(model, "add_variable", pulp.LpVariable)
    x, y, z = variable("bin", 0, 4), variable("end", -1), variable("route_('a', 1)_with_a_long_name")
    model += 3 * x + 2 * y - z
    for constraint in constraints(x, y, z):
        model += constraint
    path = tmp_path / f"a.{format}"
    (model.writeMPS if format == "mps" else model.writeLP)(str(path))
    assert_same(ks.read(path), MODEL, names=False)


@both_formats
@pytest.mark.parametrize("labels", [False, True])
def test_pyomo(format, labels, tmp_path):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.v = pyo.Var([0], range(3), bounds=lambda _, i, j: [(0, 4), (-1, None), (None, None)][j])
    x, y, z = model.v.values()
    model.gain = pyo.Objective(expr=3 * x + 2 * y - z, sense=pyo.maximize)
    model.rows = pyo.Constraint(range(3), rule=lambda _, i: constraints(x, y, z)[i])
    path = tmp_path / f"a.{format}"
    model.write(str(path), io_options={"symbolic_solver_labels": labels})
    assert_same(ks.read(path), MODEL, names=False)
    model.gain.expr += 7
    model.band = pyo.Constraint(expr=(1, y + z, 5))
    model.write(str(path), io_options={"symbolic_solver_labels": labels})
    assert_same(ks.read(path), read_with_highs(path))


@both_formats
@pytest.mark.parametrize("labels", [False, True])
def test_linopy(format, labels, tmp_path):
    model = pytest.importorskip("linopy").Model()
    x, y, z = model.add_variables(0, 4, name="x"), model.add_variables(-1, name="y"), model.add_variables(name="z")
    for constraint in constraints(x, y, z):
        model.add_constraints(constraint)
    model.add_objective(3 * x + 2 * y - z, sense="max")
    model.to_file(tmp_path / f"a.{format}", explicit_coordinate_names=labels)
    assert_same(ks.read(tmp_path / f"a.{format}"), MODEL, names=False)


@both_formats
def test_highspy(format, tmp_path):
    highs = new_highs()
    x, y, z = highs.addVariable(0, 4), highs.addVariable(-1), highs.addVariable(-inf)
    highs.addConstrs(constraints(x, y, z))
    highs.maximize(3 * x + 2 * y - z)
    path = tmp_path / f"a.{format}"
    highs.writeModel(str(path))
    assert_same(ks.read(path), MODEL, names=False)
    highs.changeObjectiveOffset(7)
    highs.addRow(1, 5, 2, np.array([1, 2], np.int32), np.ones(2))
    highs.addRow(-1, inf, 0, np.array([], np.int32), np.ones(0))
    highs.addVariable(-inf, -2)
    highs.writeModel(str(path))
    assert_same(ks.read(path), read_with_highs(path))


@needs_glpsol
@pytest.mark.parametrize("option", ["--wlp", "--wmps", "--wfreemps"])
def test_glpsol(option, tmp_path):
    (tmp_path / "a.mod").write_text(MATHPROG)
    glpsol("--math", tmp_path / "a.mod", option, tmp_path / "a")
    problem = ks.read(tmp_path / "a")
    problem.maximize |= option != "--wlp"  # glpsol leaves no trace of the sense in an MPS file
    assert_same(problem, MODEL, names=False)


@needs_glpsol
@pytest.mark.parametrize("option", ["--wmps", "--wfreemps"])
def test_glpsol_gives_the_objective_constant_another_sign_which_is_said(option, tmp_path):
    ks.write(ks.Problem([1], [[1]], row_upper=5, offset=10), tmp_path / "ours.mps")
    glpsol("--freemps", tmp_path / "ours.mps", option, tmp_path / "theirs")
    with pytest.warns(ks.FormatWarning, match="GLPK"):
        assert ks.read(tmp_path / "theirs").offset == 10


@needs_glpsol
@pytest.mark.parametrize(("format", "option"), [("mps", "--freemps"), ("lp", "--lp")])
def test_glpsol_reads_our_files(format, option, tmp_path):
    A = [[1, 2, 0], [0, 3, 0], [0, 0, 0]]
    problem = ks.Problem([1, -1, 0], A, [1, -inf, -1], [1, 4, inf], [-inf, 2, 0], [-1, 2, inf])
    ks.write(problem, tmp_path / "ours", format)
    glpsol(option, tmp_path / "ours", "--wfreemps", tmp_path / "theirs")
    assert_same(ks.read(tmp_path / "theirs"), problem, names=False)
