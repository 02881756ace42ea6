import os
import time
from contextlib import closing

import numpy as np
import pytest

import karmarkar_sparse as ks
from benchmarks.__main__ import main
from benchmarks.compare import plot, tables
from benchmarks.compare.records import Comparison, Record, Setting, to_line
from benchmarks.compare.solvers import SOLVERS
from benchmarks.compare.verify import fault
from benchmarks.worker import Worker, WorkerFailure


@pytest.mark.parametrize("name", SOLVERS)
def test_each_solver_is_given_the_same_problem(name):
    solver = SOLVERS[name]
    if solver.version() is None:
        pytest.skip(f"{solver.distribution} is not installed")
    # Every kind of row and column, with the last of each empty. The optimum is at (1, 3, -1, 2, 0).
    matrix = [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [1, 0, 0, 1, 0], [0, 1, 0, 1, 0], [0, 0, 0, 0, 0]]
    rows = [4, 2, -np.inf, 1, -1], [4, np.inf, 9, 5, 1]
    problem = ks.Problem([1, -2, 1, 1, 1], matrix, *rows, [0, 0, -np.inf, 2, 0], [7, np.inf, np.inf, 2, 1], offset=5)
    answer = solver.prepare(problem, solver.gives_vertex)()()
    assert fault(problem, answer, 1.0, solver.gives_vertex) is None


def test_a_comparison_is_saved_and_judged_by_the_reference(data, tmp_path):
    table, output = data / "reference.csv", tmp_path / "run.jsonl"
    table.write_text(table.read_text().rpartition("grid")[0] + "grid,1.0\n")
    assert main(["compare", "netlib", "--solvers", "karmarkar", "--output", str(output)]) == 1
    saved = Comparison(output)
    assert list(saved.times("karmarkar")) == ["paper"]
    assert "objective" in saved.records["grid"]["karmarkar"].fault


@pytest.mark.parametrize("name", ["absent", "/an/absolute/path", "*"])
def test_a_missing_problem_is_named(name, data, capsys):
    assert main(["compare", name]) == 2
    assert f"no problem {name}" in capsys.readouterr().err


def test_a_worker_outlives_a_hang_a_crash_and_an_error():
    with closing(Worker({"KARMARKAR_PROBE": "set"})) as worker:
        with pytest.raises(TimeoutError):
            worker.call(time.sleep, 60, timeout=0.01)
        with pytest.raises(WorkerFailure, match="crashed"):
            worker.call(os._exit, 3)
        with pytest.raises(WorkerFailure, match="ValueError"):
            worker.call(int, "x")
        assert worker.call(os.getenv, "KARMARKAR_PROBE") == "set"
    assert "KARMARKAR_PROBE" not in os.environ


@pytest.fixture
def saved(tmp_path):
    entries = [
        Setting("A machine", {"karmarkar": "1", "clp": "2"}, True, 60),
        *(Record("won", "karmarkar", 1.0, 9, None), Record("won", "clp", 8.0, 9, None)),
        *(Record("lost", "karmarkar", 4.0, 9, None), Record("lost", "clp", 2.0, 9, None)),
        *(Record("failed", "karmarkar", None, None, "time limit"), Record("failed", "clp", 4.0, 9, None)),
        *(Record("quick-but-wrong", "karmarkar", 2.0, 9, None), Record("quick-but-wrong", "clp", 0.1, 9, "gap 1e-03")),
        Record("unfinished", "karmarkar", 1.0, 9, None),
    ]
    path = tmp_path / "run.jsonl"
    path.write_text("\n".join(map(to_line, entries)))
    return path


def test_only_verified_answers_count(saved):
    comparison = Comparison(saved)
    assert "| Clp | cylp 2 | 3 of 4 | 4 s | 2.00 | 2 |" in tables.summary(comparison)
    assert plot.slowdowns(comparison) == {"karmarkar": [1, 1, 2], "clp": [1, 1, 8]}


def test_the_page_lists_our_losses_worst_first(saved, tmp_path):
    pytest.importorskip("matplotlib")
    assert main(["render", str(saved), "--into", str(tmp_path)]) == 0
    losses = (tmp_path / "run.md").read_text(encoding="utf-8").split("## ")[1].strip().splitlines()[4:]
    assert losses == ["| failed | *time limit* | Clp | 4 s |  |", "| lost | 4 s | Clp | 2 s | 2.00 |"]
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
