import os
from pathlib import Path

import pytest

import karmarkar_sparse as ks

AWKWARD = """max
 2 x + 3 y + 0 idle
st
 big: 1e10 x + y <= 4
 small: x + 0.001 y = 1
bounds
 y free
 5 <= x <= 3
end
"""


def test_info_counts_and_ranges(run):
    facts = run("info power.lp --json").json
    assert (facts["rows"], facts["columns"], facts["nonzeros"], facts["warnings"]) == (12, 22, 48, [])
    assert facts["row_kinds"] == {"equal": 8, "ranged": 0, "at_least": 0, "at_most": 4, "free": 0}
    assert facts["ranges"] == {
        "matrix": [0.4, 1],
        "costs": [2, 85],
        "row_bounds": [120, 1150],
        "column_bounds": [180, 480],
    }
    assert "14 boxed, 8 bounded below" in run("info power.lp").out


def test_info_names_what_looks_wrong(run):
    Path("m.lp").write_text(AWKWARD)
    out = run("info m.lp").out
    assert "from 1.0e-03 (row small, column y) to 1.0e+10 (row big, column x)" in out
    assert "column idle has no entry" in out
    assert "column x has its lower bound above its upper bound" in out


def test_info_on_a_model_without_rows(run):
    Path("m.lp").write_text("min\n x\nst\nend\n")
    assert run("info m.lp --json").json["ranges"]["matrix"] is None
    assert run("info m.lp").code == 0


def test_convert_keeps_the_model(run):
    assert run("convert power.lp a.mps.gz").code == 0
    Path("b.lp").write_text(run("convert a.mps.gz - --to lp").out)
    before, after = ks.read("power.lp"), ks.read("b.lp")
    assert after.col_names == before.col_names
    assert (after.A != before.A).nnz == 0


def test_convert_needs_to_know_the_format(run):
    ran = run("convert power.lp a.txt")
    assert (ran.code, os.listdir()) == (2, ["power.lp"])
    assert "--to" in ran.err


def test_a_caveat_is_one_line_on_standard_error(run):
    Path("m.mps").write_text("NAME\nROWS\n N cost\nCOLUMNS\n a+b cost 1\nENDATA\n")
    (line,) = run("convert m.mps m.lp").err.splitlines()
    assert line.startswith("warning: the name 'a+b'")


def test_control_characters_in_names_are_shown_escaped(run):
    Path("m.mps").write_text("NAME\nROWS\n N cost\nCOLUMNS\n a\x9bb cost 1\nENDATA\n", encoding="utf-8")
    assert r"column a\x9bb has no entry" in run("info m.mps").out


@pytest.mark.parametrize("command", ["", "solve", "info", "convert"])
def test_help_has_examples(run, capsys, command):
    with pytest.raises(SystemExit, match="0"):
        run(f"{command} --help")
    assert f"examples:\n  karmarkar {command}" in capsys.readouterr().out


def test_version(run, capsys):
    with pytest.raises(SystemExit, match="0"):
        run("--version")
    assert capsys.readouterr().out == f"karmarkar {ks.__version__}\n"


def test_info_warns_of_a_bound_at_infinity(run):
    Path("far.lp").write_text("min x + y\nst\n r: x + y >= 1e30\nbounds\n -inf <= y <= -1e30\nend\n")
    assert [line.split(" is bounded at infinity")[0] for line in run("info far.lp --json").json["warnings"]] == [
        "row r",
        "column y",
    ]
