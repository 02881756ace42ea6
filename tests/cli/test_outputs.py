"""An output that cannot be written, or would destroy an input, is refused before the solve."""

import os
import sys
from pathlib import Path

import pytest

from tests.cli.conftest import EXAMPLE

ON_WINDOWS = sys.platform == "win32"
IMPOSSIBLE = ["", "folder", "folder/", "new/", "power.lp/s.png", f"{'s' * 300}.png"]
IMPOSSIBLE += ["s?.png", "12:30.png"] if ON_WINDOWS else []


def assert_refused(ran, cause):
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


@pytest.mark.parametrize("flag", ["--solution", "--write-basis", "--plot", "--log"])
@pytest.mark.parametrize("path", IMPOSSIBLE, ids=lambda path: path[:20])
def test_an_impossible_path_is_refused(run, flag, path):
    if flag == "--log" and ":" in path:
        pytest.skip("a log may go to a stream of a file")
    os.mkdir("folder")
    assert_refused(run(f"solve power.lp {flag}={path}"), f"{path}: ")
    assert sorted(os.listdir()) == ["folder", "power.lp"]


def test_the_check_leaves_no_trace(run):
    Path("old.csv").write_text("old")
    assert_refused(run("solve missing.lp -o old.csv --write-basis new.bas"), "missing.lp")
    assert (Path("old.csv").read_text(), sorted(os.listdir())) == ("old", ["old.csv", "power.lp"])


@pytest.mark.skipif(not ON_WINDOWS, reason="only Windows locks open files")
def test_a_file_that_a_spreadsheet_has_locked_is_refused(run):
    import _winapi

    Path("s.csv").touch()
    share_reading = 1
    handle = _winapi.CreateFile("s.csv", _winapi.GENERIC_WRITE, share_reading, 0, _winapi.OPEN_EXISTING, 0, 0)
    assert_refused(run("solve power.lp -o s.csv"), "s.csv: ")
    _winapi.CloseHandle(handle)
    assert run("solve power.lp -o s.csv").code == 0


@pytest.mark.parametrize("flag", ["--solution", "--write-basis", "--log"])
def test_the_model_is_known_in_another_case(run, flag, monkeypatch):
    if not os.path.exists("POWER.LP"):  # act as macOS does, where the real path keeps the case that it was given
        os.symlink("power.lp", "POWER.LP")
        monkeypatch.setattr(os.path, "realpath", os.path.abspath)
    assert_refused(run(f"solve power.lp {flag} POWER.LP"), "in use for the model")
    assert Path("power.lp").read_bytes() == EXAMPLE.read_bytes()


def test_a_hard_link_to_the_model_is_replaced_alone(run):
    os.link("power.lp", "s.csv")
    assert run("solve power.lp -o s.csv").code == 0
    assert Path("power.lp").read_bytes() == EXAMPLE.read_bytes() != Path("s.csv").read_bytes()


@pytest.mark.skipif(not ON_WINDOWS, reason="only Windows tells beforehand that case does not matter")
def test_two_new_files_may_not_differ_in_case_alone(run):
    assert_refused(run("solve power.lp -o s.csv --write-basis S.CSV"), "in use for another output")
