"""`mpirun karmarkar solve`."""

import json

import pytest

from tests.cluster.conftest import ROOT

SOLVE = "-m", "karmarkar_sparse", "solve"


def test_output_and_files_are_written_once(launch, tmp_path):
    log, solution = tmp_path / "solve.log", tmp_path / "solution.csv"
    flags = "--linear-solver", "mumps", "--json", "--log", log, "-o", solution
    run = launch(3, *SOLVE, "-", *flags, stdin=(ROOT / "examples/power.lp").read_text())
    summary = json.loads(run.stdout)
    assert (run.returncode, summary["objective"]) == (0, pytest.approx(76300))
    assert len(summary["stats"]["factor_shares"]) == 3
    assert run.stderr.count("Wrote") == log.read_text().count("Wrote") == 1 and solution.exists()


def test_redirected_output_is_plain(launch, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    run = launch(2, *SOLVE, "examples/power.lp", "--linear-solver=mumps")
    assert "optimal" in run.stdout and "\x1b" not in run.stdout


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["nowhere.mps"], 2, "No such file"),
        (["examples/power.lp", "--no-such-flag"], 2, "unrecognized arguments"),
        (["examples/power.lp", "--time-limit", "0"], 1, "time_limit"),
    ],
)
def test_a_failure_gives_one_message_and_its_status(launch, words, status, message):
    run = launch(2, *SOLVE, *words, "--linear-solver=mumps")
    assert (run.returncode, (run.stdout + run.stderr).count(message)) == (status, 1)
    assert "Traceback" not in run.stderr
