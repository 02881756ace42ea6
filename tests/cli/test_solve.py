import csv
import gzip
import io
import json
import os
import signal
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import karmarkar_sparse as ks
from karmarkar_sparse.cli import commands, plot, solution
from karmarkar_sparse.cli.display import Display
from karmarkar_sparse.options import Options

INFEASIBLE = "min\n x\nst\n low: x + y >= 2\n high: x + y <= 1\nend\n"
UNBOUNDED = "max\n x\nst\n row: x - y <= 1\nend\n"


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def interrupt(*_, **__):
    raise KeyboardInterrupt


def test_the_example_agrees_with_highs(run):
    highs = pytest.importorskip("highspy").Highs()
    ran = run("solve power.lp --json --solution -")
    highs.silent()
    highs.readModel("power.lp")
    highs.run()
    assert (ran.code, ran.json["status"]) == (0, "optimal")
    assert ran.json["objective"] == pytest.approx(highs.getObjectiveValue())
    values = {name: entry["value"] for name, entry in ran.json["columns"].items()}
    assert values == pytest.approx(dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)))
    assert "Simplex method" in ran.err


def test_a_pipe_gets_a_plain_line_for_each_step(run):
    steps = run("solve power.lp --json").json["iterations"]
    ran = run("solve power.lp")
    assert [int(line[:4]) for line in ran.out.splitlines() if line[:4].strip().isdigit()] == list(range(1, steps + 1))
    assert "\x1b" not in ran.out
    assert run("solve power.lp --quiet").out.startswith("status     optimal")
    assert run("solve power.lp --quiet --json").err == ""


def test_every_option_has_a_flag(run, monkeypatch):
    seen, solve = [], commands.solve_with
    run("solve power.lp --write-basis a.bas")
    monkeypatch.setattr(commands, "solve_with", lambda *given: seen.append(given[1]) or solve(*given))
    run("solve power.lp")
    run(
        "solve power.lp --method projective --no-vertex --linear-solver native --no-presolve --tolerance 1e-6"
        " --time-limit 90 --iteration-limit 70 --threads 1 --warm-start a.bas"
    )
    assert seen[0] == Options()
    assert [f.name for f in fields(Options) if getattr(seen[0], f.name) == getattr(seen[1], f.name)] == ["callback"]


@pytest.mark.parametrize(
    ("text", "status", "kind"), [(INFEASIBLE, "infeasible", "row"), (UNBOUNDED, "unbounded", "column")]
)
def test_other_verdicts_exit_with_zero_and_give_their_ray(run, text, status, kind):
    Path("m.lp").write_text(text)
    ran = run("solve m.lp --json -o s.csv --write-basis m.bas")
    assert (ran.code, ran.json["status"], ran.json["objective"]) == (0, status, None)
    assert table("s.csv")[0]["status"] == status
    assert {row["kind"] for row in table("s.csv") if row["ray"]} == {kind}
    assert "m.bas was not written" in ran.err
    assert not Path("m.bas").exists()


@pytest.mark.parametrize("limit", ["time", "iteration"])
def test_a_limit_exits_with_one(run, limit):
    ran = run(f"solve power.lp --json --{limit}-limit 0")
    assert (ran.code, ran.json["status"]) == (1, f"{limit}_limit")


@pytest.mark.parametrize("moment", ["advance", "step"])
def test_ctrl_c_while_reading_or_solving(run, monkeypatch, moment):
    monkeypatch.setattr(Display, moment, interrupt)
    ran = run("solve power.lp --json --method primal-dual")
    assert (ran.code, ran.json["status"]) == (130, "interrupted")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve", "FILE"),
        ("solve missing.mps", "missing.mps: No such file"),
        ("solve .", ".: "),
        ("solve bad.mps", "bad.mps, line 3"),
        ("solve integer.lp", "; --relax-integers"),
        ("solve power.lp --spam", "--spam"),
        ("solve power.lp --tolerance 1", "--tolerance must be between"),
        ("solve power.lp --time-limit nan", "--time-limit must be"),
        ("solve power.lp --threads many", "--threads"),
        ("solve power.lp --max-line-length 20", "raise it with --max-line-length"),
        ("solve power.lp --max-name-length 3", "raise it with --max-name-length"),
        ("solve power.lp --max-unpacked-size 1k", "1,024 bytes; raise it with --max-unpacked-size"),
        ("solve power.lp --max-unpacked-size 0", "positive size"),
        ("solve power.lp --warm-start bad.mps", "bad.mps, line 2"),
        ("solve power.lp -o nowhere/s.csv", "nowhere/s.csv: No such file"),
        ("solve power.lp -o ./power.lp", "in use for the model"),
        ("solve power.lp -o s --write-basis s", "in use for another output"),
        ("solve power.lp --write-basis -", "in use for --json"),
        ("solve power.lp --write-basis b --no-vertex", "needs a vertex"),
        ("solve power.lp --solution-format csv", "needs --solution"),
        ("solve power.lp --plot p.txt", ".png"),
        ("solve - --warm-start -", "both"),
        ("info bad.mps", "line 3"),
    ],
)
def test_bad_input_is_explained_before_any_solving(run, line, cause):
    Path("bad.mps").write_text("NAME\nROWS\n Q row\nENDATA\n")
    Path("integer.lp").write_text("min\n x\nst\n 2 x >= 1\ngeneral\n x\nend\n")
    ran = run(f"{line} --json")
    assert (ran.code, ran.json["status"], ran.json["objective"]) == (2, "error", None)
    assert cause in ran.json["message"]
    assert cause in ran.err
    assert "Presolve" not in ran.err


def test_compressed_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(Path("power.lp").read_bytes()))))
    assert run("solve - --json").json["objective"] == pytest.approx(76300)


def test_a_saved_basis_needs_no_step(run):
    run("solve power.lp --write-basis a.bas")
    answer = run("solve power.lp --warm-start a.bas --json").json
    assert (answer["status"], answer["iterations"], answer["stats"]["warm_started"]) == ("optimal", 0, True)


def test_csv_and_json_hold_the_same_consistent_solution(run):
    Path("s.csv").write_text(run("solve power.lp -o -").out)
    run("solve power.lp -o s.json")
    answer, problem = json.loads(Path("s.json").read_text()), ks.read("power.lp")
    for row in table("s.csv")[1:]:
        entry = answer[row["kind"] + "s"][row["name"]]
        assert (float(row["value"]), float(row["dual"]), row["status"]) == (
            entry["value"],
            entry["dual"],
            entry["status"],
        )
    x, d = np.array([[answer["columns"][name][key] for name in problem.col_names] for key in ("value", "dual")])
    activity, y = np.array([[answer["rows"][name][key] for name in problem.row_names] for key in ("value", "dual")])
    assert_allclose(problem.A @ x, activity, atol=1e-9)
    assert_allclose(problem.c - problem.A.T @ y, d, atol=1e-9)


def test_names_stay_text_in_a_spreadsheet(run):
    risky = ["=1+1", "+A1", "-x", "@SUM(A1)", "007", "1E5", "1-2", "MAR1", "Sept-2", "TRUE", "'a"]
    plain = ["x1", "market1", "a,b", 'say"x"', "a;b", "größe"]
    columns = "".join(f" {name} cost 1\n" for name in risky + plain)
    Path("m.mps").write_text(f"NAME\nROWS\n N cost\nCOLUMNS\n{columns}ENDATA\n", encoding="utf-8")
    run("solve m.mps -o s.csv")
    assert [row["name"] for row in table("s.csv")[1:]] == [f"'{name}" for name in risky] + plain
    assert Path("s.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_an_interrupted_write_leaves_the_old_file(run, monkeypatch):
    Path("s.csv").write_text("old")
    monkeypatch.setattr(solution, "_text", interrupt)
    assert run("solve power.lp -o s.csv").code == 130
    assert Path("s.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["power.lp", "s.csv"]


@pytest.mark.parametrize("ending", [each for each in signal.Signals if each.name in ("SIGTERM", "SIGBREAK")])
def test_a_terminated_write_leaves_no_draft(run, monkeypatch, ending):
    def terminate(_):
        assert callable(signal.getsignal(ending))
        signal.raise_signal(ending)

    monkeypatch.setattr(solution, "_text", terminate)
    with pytest.raises(SystemExit, match=str(128 + ending)):
        run("solve power.lp -o s.csv")
    assert os.listdir() == ["power.lp"]


def test_a_plot_makes_auto_take_steps(run):
    pytest.importorskip("matplotlib")
    assert run("solve power.lp --json").json["iterations"] == 0
    assert run("solve power.lp --json --plot steps.svg").json["iterations"] > 0


def test_the_plot_shows_the_history(run):
    pytest.importorskip("matplotlib")
    result = ks.solve(ks.read("power.lp"), "primal-dual")
    errors, potential = plot.draw(result, "power").axes
    assert [line.get_label() for line in errors.lines] == ["primal residual", "dual residual", "gap"]
    assert list(potential.lines[0].get_ydata()) == [step.potential for step in result.history]
    assert run("solve power.lp --plot p.png --iteration-limit 0").code == 1
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_a_long_name_leaves_room_for_the_status_in_the_plots_title(run):
    pytest.importorskip("matplotlib")
    figure = plot.draw(ks.solve(ks.read("power.lp"), "primal-dual"), "folder/" * 30 + "power.lp")
    figure.draw_without_rendering()
    assert figure.texts[0].get_text().endswith("power.lp: optimal, objective 76300")
    assert figure.texts[0].get_window_extent().x1 < figure.bbox.x1


def test_a_plot_without_matplotlib_says_what_to_install(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    ran = run("solve power.lp --plot p.png")
    assert (ran.code, ran.out) == (2, "")
    assert "pip install matplotlib" in ran.err


@pytest.mark.parametrize("flags", ["", "--quiet", "--json --quiet"])
def test_the_log_file_gets_everything_however_quiet(run, flags):
    for _ in range(2):
        assert run(f"solve power.lp --log run.log {flags}").code == 0
    text = Path("run.log").read_text()
    assert text.count("Read in") == text.count("objective  76300") == 2


@pytest.mark.parametrize("flags", ["--log power.lp", "--log a -o a", "--log a --warm-start a", "--log -", "--log no/a"])
def test_the_log_file_spoils_no_other(run, flags):
    before = Path("power.lp").read_bytes()
    assert run(f"solve power.lp {flags}").code == 2
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


@pytest.mark.parametrize("flag", ["-o", "--log", "--plot"])
def test_only_a_basis_may_replace_the_starting_basis(run, flag):
    run("solve power.lp --write-basis b.png")
    basis = Path("b.png").read_bytes()
    assert "the starting basis" in run(f"solve power.lp --warm-start b.png {flag} b.png").err
    assert run("solve power.lp --warm-start b.png --write-basis b.png").code == 0
    assert Path("b.png").read_bytes() == basis
