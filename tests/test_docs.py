"""The manual's examples run and print what it shows, its links lead somewhere, and the names in it exist.

A `text` block straight after a `python` block is that one's output. In a `console` block, what follows `$` is a command
and the rest is its log, whose counts and times may differ.
"""

import inspect
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import highspy
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.cli import main

ROOT = Path(__file__).parent.parent
README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
OPTIONAL = ("cobra", "optlang", "cvxpy", "pyomo", "pulp", "linopy", "pypsa", "distributed", "dask", "pandas", "mpi4py")
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)
SESSION = re.compile(r"^```console\n\$ karmarkar (.*?)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^karmarkar (.*examples/.*)", re.MULTILINE)
NUMBER = re.compile(r" *(?<![\w.])-?\d[\d,.]*(e[-+]\d+)?")


def text_of(page):
    return page.read_text(encoding="utf-8")


def each_page(*patterns):
    pages = [page for page in PAGES if not patterns or any(pattern.search(text_of(page)) for pattern in patterns)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@each_page(EXAMPLE)
def test_the_examples_run_and_print_what_is_shown(page, beside_the_examples, capsys):
    namespace, missing = {"__name__": "__main__"}, set()
    for example, shown in EXAMPLE.findall(text_of(page)):
        try:
            exec(compile(example, str(page), "exec"), namespace)
        except ModuleNotFoundError as error:
            if error.name.partition(".")[0] not in OPTIONAL:
                raise
            missing.add(error.name)
        else:
            printed = capsys.readouterr().out
            assert not shown or printed == shown
    if missing:
        pytest.skip(f"some examples need {sorted(missing)}")


def wording(log):
    """Without the numbers, but for the objective, and with one line for a run of iterations."""
    lines = (line if line.startswith("objective") else NUMBER.sub(" #", line) for line in log.splitlines())
    return [line for line, _ in groupby(lines) if not line.startswith("pivots")]


@each_page(SESSION, COMMAND)
def test_the_commands_succeed_and_log_what_is_shown(page, beside_the_examples, capsys):
    for command, shown in SESSION.findall(text_of(page)):
        assert main(shlex.split(command)) == 0
        assert wording(capsys.readouterr().out) == wording(shown)
    for command in COMMAND.findall(text_of(page)):
        if "--plot" not in command or find_spec("matplotlib"):
            assert main(shlex.split(command)) == 0


def test_the_readmes_command_solves_its_example():
    arguments = re.search(r"&& karmarkar (.*)", text_of(README))[1].split()
    arguments[-1] = str(ROOT / arguments[-1])
    done = subprocess.run([sys.executable, "-m", "karmarkar_sparse", *arguments], capture_output=True, text=True)
    assert done.returncode == 0
    assert "76300" in done.stdout


def anchors(page):
    """As GitHub makes them from the headings."""
    prose = re.sub(r"^```.*?^```", "", text_of(page), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page()
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", text_of(page))
    assert [link for link in links if not leads_somewhere(page, link)] == []


def names_in(text):
    """The identifier with which each piece of code begins."""
    return {found[0] for code in re.findall(r"`(.+?)`", text) if (found := re.match(r"[A-Za-z_][\w.]*", code))}


def test_the_reference_names_all_that_is_public():
    public = {*ks.__all__, *inspect.signature(ks.solve).parameters, *inspect.signature(ks.Problem).parameters}
    public |= {field.name for record in (ks.Result, ks.Stats) for field in fields(record)} | set(ks.Step._fields)
    assert public - {"problem"} - {name.removeprefix("ks.") for name in names_in(text_of(DOCS / "api.md"))} == set()


def test_both_sides_of_the_tables_for_highs_exist():
    rows = [line.split("|") for line in text_of(DOCS / "highs.md").splitlines() if line.startswith("| `")]
    theirs, ours = (set().union(*(names_in(row[side]) for row in rows)) for side in (1, 2))
    owners = highspy.Highs, highspy.HighsOptions, highspy.HighsSolution, highspy.HighsInfo, highspy.HighsModelStatus
    known = {name for owner in (highspy, highspy.HighsLp, highspy.HighsBasisStatus, *owners) for name in dir(owner)}
    highs = highspy.Highs()
    highs.silent()
    assert {name for name in theirs - known if highs.getOptionType(name)[0] != highspy.HighsStatus.kOk} == set()

    model = ks.Model(ks.Problem([1], [[1]]))
    namespace = {"ks": ks, "model": model, "result": model.solve()}
    assert len(theirs) > 50 and len(ours) > 50
    for name in ours - set(inspect.signature(ks.solve).parameters) - set(ks.Status):
        eval(name, namespace)
