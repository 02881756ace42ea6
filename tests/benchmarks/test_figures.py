"""What the figures are measured on, and that each part runs. No time is judged here."""

import sys
from contextlib import closing

import numpy as np
import pytest
from scipy.optimize import linprog

import karmarkar_sparse as ks
from benchmarks import machine
from benchmarks.changes import CHANGED_ENTRIES, changed
from benchmarks.figures.parts import figures
from benchmarks.generated import distribution
from benchmarks.internals import Stages


def test_the_family_grows_in_proportion():
    small, large = distribution(1), distribution(10)
    assert np.divide((*large.shape, large.A.nnz), (*small.shape, small.A.nnz)) == pytest.approx(10, rel=0.08)


def test_the_family_has_an_optimum_that_its_roads_constrain():
    problem = distribution(1)
    matrix, towns = problem.A.toarray(), problem.row_lower == problem.row_upper
    rows = matrix[~towns], problem.row_upper[~towns], matrix[towns], problem.row_upper[towns]
    reference = linprog(problem.c, *rows, np.column_stack((problem.col_lower, problem.col_upper)))
    assert ks.solve(problem).objective == pytest.approx(reference.fun, rel=1e-9)
    assert np.count_nonzero(reference.ineqlin.marginals) > 10


@pytest.mark.parametrize(("kind", "names"), [("costs", ["c"]), ("bounds", ["row_upper", "col_upper"])])
def test_a_change_moves_a_few_entries_by_a_hundredth(kind, names):
    problem = distribution(0.2)
    other = changed(problem, kind)
    before, after = (np.concatenate([getattr(p, name) for name in names]) for p in (problem, other))
    moved = before != after
    assert abs(after[moved] / before[moved] - 1) == pytest.approx([0.01] * CHANGED_ENTRIES)
    assert np.array_equal(other.row_lower == other.row_upper, problem.row_lower == problem.row_upper)


def test_the_stages_alone_reach_a_vertex():
    with closing(Stages(distribution(0.5))) as stages:
        assert stages.factorisation()() == 0
        assert stages.phase3() is ks.Status.OPTIMAL


@pytest.mark.parametrize(
    ("part", "subjects", "row"),
    [
        ("threads", ["grid"], "| grid | optimal |"),
        ("purification", ["grid"], "| grid | optimal |"),
        ("busy", ["grid"], "| grid | optimal |"),
        ("memory", ["grid"], "| grid | optimal |"),
        ("growth", ["0.1", "0.4"], "| 0.1× to 0.4× |"),
        ("reader", ["grid"], "| grid | write LP | 0.0 MB |"),
        ("warm", ["netlib"], "| costs | 2 of 2 |"),
        ("edits", ["grid"], "| a cut | 1 | 0 |"),
        ("variability", ["grid"], "| grid | 0 |"),
        ("iis", ["grid"], "| grid | feasible |"),
        ("delay", ["grid"], "| Problem | Stage |"),
        ("memory", ["large"], "Skipped"),
    ],
)
def test_each_part_gives_its_table(data, part, subjects, row):
    if sys.platform == "win32" and part in ("memory", "growth"):
        pytest.skip("peak memory is not measured on Windows")
    assert any(line.startswith(row) for line in figures([part], subjects))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can forget a peak")
def test_an_earlier_peak_does_not_hide_a_later_rise():
    def touch(megabytes):
        np.ones(megabytes * 10**6, dtype=np.uint8)

    touch(200)
    before = machine.restart_peak()
    touch(50)
    assert machine.peak_bytes() - before == pytest.approx(50e6, rel=0.2)
