"""`log=` gets the lines that `verbose` prints."""

import io
import logging
import re

import pytest

import karmarkar_sparse as ks

PROBLEM = ks.Problem([3, 2], [[1, 1], [1, -1]], row_lower=[1, -1], row_upper=[4, 2], maximize=True)


def timeless(text):
    return [re.sub(r"^seconds.*| +\d+\.\d\d$", "", line) for line in text.splitlines()]


@pytest.fixture
def printed(capsys):
    ks.solve(PROBLEM, "primal-dual", presolve=False, verbose=True)
    lines = timeless(capsys.readouterr().out)
    assert "objective  11" in lines
    return lines


def test_a_stream_gets_the_lines_and_stays_open(printed, capsys):
    stream = io.StringIO()
    ks.solve(PROBLEM, "primal-dual", presolve=False, log=stream)
    assert timeless(stream.getvalue()) == printed
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("kind", [str, lambda path: path])
def test_a_file_is_appended_to_beside_verbose(printed, capsys, tmp_path, kind):
    for verbose in (False, True):
        ks.solve(PROBLEM, "primal-dual", presolve=False, log=kind(tmp_path / "log"), verbose=verbose)
    assert timeless((tmp_path / "log").read_text()) == 2 * printed
    assert timeless(capsys.readouterr().out) == printed


@pytest.mark.parametrize("wrap", [lambda logger: logger, logging.LoggerAdapter])
def test_a_logger_gets_a_record_for_each_line(printed, caplog, wrap):
    with caplog.at_level(logging.INFO):
        ks.solve(PROBLEM, "primal-dual", presolve=False, log=wrap(logging.getLogger("plan")))
    assert [line for record in caplog.records for line in timeless(record.getMessage())] == printed
    assert len(caplog.records) == len(printed)


TAKE_OPTIONS = {
    "Model": lambda **options: ks.Model(PROBLEM, **options).solve(),
    "crossover": lambda **options: ks.crossover(PROBLEM, [3, 1], **options),
    "iis": lambda **options: ks.iis(PROBLEM, **options),
    "feasibility_relaxation": lambda **options: ks.feasibility_relaxation(PROBLEM, **options),
    "solve_lexicographic": lambda **options: ks.solve_lexicographic(PROBLEM, [PROBLEM.c], **options),
    "solve_many": lambda **options: ks.solve_many([PROBLEM], **options),
    "linprog": lambda **options: ks.linprog([1], options=options),
}


@pytest.mark.parametrize("name", TAKE_OPTIONS)
def test_whatever_takes_the_options_of_solve_takes_a_log(name, capsys):
    stream = io.StringIO()
    TAKE_OPTIONS[name](log=stream, verbose=True)
    assert stream.getvalue() == capsys.readouterr().out and "optimal" in stream.getvalue()


@pytest.mark.parametrize("log", [True, 1, io.BytesIO(), print])
def test_anything_else_is_refused(log):
    with pytest.raises(ValueError, match="log must be a path"):
        ks.solve(PROBLEM, log=log)
