import warnings
from math import inf

import pytest

import karmarkar_sparse as ks
from tests.io.common import assert_same, byte_by_byte, col_bounds, read_text, refusal, row_bounds

pytestmark = pytest.mark.filterwarnings("error")


def lp(constraints="r: x + 2 y <= 4", tail="", objective="obj: x + 3 y"):
    """The constraints start on line 4, and after one line of them the tail on line 5."""
    return f"Minimize\n {objective}\nSubject To\n {constraints}\n{tail}\nEnd\n"


def test_a_small_file():
    expected = ks.Problem([1, 3], [[1, 2]], row_upper=4, col_upper=[inf, 5], row_names=["r"], col_names=["x", "y"])
    problem = read_text("\\Problem name: my model\n" + lp(tail="Bounds\n y <= 5"))
    assert_same(problem, expected)
    assert problem.name == "my model"


@pytest.mark.parametrize("ending", ["", "imize", "imise", "imum", ":"])
@pytest.mark.parametrize("sense", ["min", "max", "MAX"])
def test_sense_keywords(sense, ending):
    problem = read_text(f"{sense}{ending} 2 x\nend")
    assert (problem.maximize, problem.c.tolist()) == (sense != "min", [2])


@pytest.mark.parametrize("header", ["st", "s.t.", "ST.", "subject to", "Such  That", "Subject To:", "st:"])
def test_constraint_keywords(header):
    assert_same(read_text(lp().replace("Subject To", header)), read_text(lp()))


@pytest.mark.parametrize(
    ("relation", "bounds"),
    [
        *[(f"x + 2 y {sign} 4", (-inf, 4)) for sign in ("<", "<=", "=<")],
        *[(f"x + 2 y {sign} 4", (4, inf)) for sign in (">", ">=", "=>")],
        *[(f"x + 2 y {sign} -4", (-4, -4)) for sign in ("=", "==")],
        ("2 <= x + 2 y <= 5", (2, 5)),
        ("5 >= x + 2 y >= -2", (-2, 5)),
        ("-inf <= x + 2 y <= 5", (-inf, 5)),
        ("2 <= x + 1 + 2 y <= 5", (1, 4)),
        ("2 <= x + 2 y", (2, inf)),
        ("3 + x + 2 y <= 5", (-inf, 2)),
        ("x + 2 y - 1 = 5", (6, 6)),
        ("x + 2 y >= -1e30", (-inf, inf)),
        ("x+2y<=4", (-inf, 4)),
        ("y + 3 x + y - 2 x <= 4", (-inf, 4)),
        ("- - x - -2 y <= + 4", (-inf, 4)),
        ("1e0x + 2 * y <= .4e1", (-inf, 4)),
        ("\n+1 x\n+2\ny\n<=\n4", (-inf, 4)),
    ],
)
def test_relations(relation, bounds):
    problem = read_text(lp(f"r: {relation}"))
    assert (problem.A.toarray().tolist(), row_bounds(problem)) == ([[1, 2]], [bounds])


@pytest.mark.parametrize("left", ["", "0", "0 x", "x - x"])
def test_empty_rows(left):
    problem = read_text(lp(f"a: {left} >= 3\n b: {left} <= -1"))
    assert (problem.A.nnz, row_bounds(problem)) == (0, [(3, inf), (-inf, -1)])


@pytest.mark.parametrize(
    ("objective", "c", "offset"),
    [
        ("", [0, 0], 0),
        ("obj:", [0, 0], 0),
        ("obj: 7", [0, 0], 7),
        ("2 + x - 0.5", [1, 0], 1.5),
        ("x + y + 2 x", [3, 1], 0),
        ("3x + -2 y", [3, -2], 0),
        ("- x\n + 3\n y", [-1, 3], 0),
    ],
)
def test_objectives(objective, c, offset):
    problem = read_text(lp(objective=objective))
    assert (problem.c.tolist(), problem.offset) == (c, offset)


@pytest.mark.parametrize(
    "name",
    "x[0,1] x[-1] x(1_2) x(a:b) x[(1,2),-1] x((a)-(b))(-1) x((a) x(a[0,-1) x(a-b(c) x.y a/b a, z–y ~r_1 "  # noqa: SIM905
    "inflow nancy e1 E e d1 été _1 st end bin free max bounds int".split(),
)
def test_names(name):
    rows = f"{name}: {name} + z >= 1\n {name} - z <= 2\n c: z +\n {name}\n = 3"
    problem = read_text(lp(rows, f"Bounds\n {name} <= 5\n z free", f"2 {name} + {name} + z"))
    assert (problem.col_names, problem.row_names) == ([name, "z"], [name, "r1", "c"])
    assert (problem.c.tolist(), problem.A.toarray().tolist()) == ([3, 1], [[1, 1], [1, -1], [1, 1]])
    assert col_bounds(problem) == [(0, 5), (-inf, inf)]


def test_row_labels():
    problem = read_text(lp("1: x >= 1\n 2a : x >= 2\n east-west: x >= 3 7: x >= 4\n -x >= 5\n r4: x >= 6"))
    assert problem.row_names == ["1", "2a", "east-west", "7", "r4_2", "r4"]
    assert problem.row_lower.tolist() == [1, 2, 3, 4, 5, 6]


def test_rows_of_one_name_are_both_kept():
    with pytest.warns(ks.FormatWarning, match="line 5: a second row is called 'a'"):
        assert read_text(lp("a: x >= 1\n a: y >= 2")).row_names == ["a", "r1"]


@pytest.mark.parametrize(
    ("statement", "bounds"),
    [
        ("x free", (-inf, inf)),
        ("x FREE", (-inf, inf)),
        ("-inf <= x <= +inf", (-inf, inf)),
        ("-Infinity <= x <= 1e30", (-inf, inf)),
        ("x = 3", (3, 3)),
        ("x >= -2", (-2, inf)),
        ("-2 <= x", (-2, inf)),
        ("4 >= x", (0, 4)),
        ("4 >= x >= 1", (1, 4)),
        ("x <= -1\n x >= -3", (-3, -1)),
        ("1 <= x\n -1 <= y", (1, inf)),
    ],
)
def test_bounds(statement, bounds):
    assert col_bounds(read_text(lp(tail=f"Bounds\n {statement}")))[0] == bounds


def test_a_column_may_first_appear_among_the_bounds():
    assert read_text(lp(tail="Bounds\n z <= 1")).col_names == ["x", "y", "z"]


def test_a_negative_upper_bound_alone_keeps_the_lower():
    with pytest.warns(ks.FormatWarning, match=r"line 6: 'x' has a negative upper bound.*infeasible"):
        assert col_bounds(read_text(lp(tail="Bounds\n x <= -1")))[0] == (0, -1)


@pytest.mark.parametrize(
    "comment",
    [
        "\\ + 9 z\n",
        "\\* + 9 z *\\",
        "\\* one\nEnd\n two *\\",
        "\\*\\",
        "\\\n",
        "\\* a \\* b *\\",
        "\\* from\n + z data\\*.csv\n *\\",
    ],
)
def test_comments(comment):
    assert_same(
        read_text(comment + lp(f"r: x {comment} + 2 y <= 4{comment}") + comment.split("\n")[0]), read_text(lp())
    )


@pytest.mark.parametrize("unclosed", ["\\* limits", "\\*", "\\*****\n\\* a banner\n\\*****"])
@pytest.mark.parametrize("later", ["", "\\* closed *\\", "\n\\* closed *\\", "\\* over\n t: y <= 0\n lines *\\"])
def test_a_comment_that_does_not_close_ends_with_its_line(unclosed, later):
    warnings.filterwarnings("ignore", ".*taken to end with its line")
    text, expected = lp(f"{unclosed}\n r: x <= 4\n s: y <= 5 {later}"), read_text(lp("r: x <= 4\n s: y <= 5"))
    assert_same(read_text(text), expected)
    assert_same(ks.read(byte_by_byte(text.encode())), expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lp() + "x >= 1", "line 7: text after End"),
        (lp(objective="x\n\\* constant term = 5 *\\"), "line 3.*constant"),
        (lp("4 >= x + y\n - x + y >= 1"), "line 4: a range is read"),
        (lp(tail="Bounds\n 1 <= x, y <= 5"), "line 6: 'x,' is read as one name"),
        (lp(objective="3x + 2y;"), "line 2: 'y;' is read as one name"),
        (lp(objective="3x−2y"), "line 2: 'x−2y' is read as one name"),
        (lp("\\* limits\n r: x <= 4 \\* why *\\"), "line 4: .* is taken to end with its line"),
        (lp("\\* limits\n r: x <= 4\\*why*\\"), "line 4: .* is taken to end with its line"),
        (lp(objective="x + bin", tail="General\nx\nbin\ny"), "line 7: 'bin' is read as a column"),
        (lp(objective="x + bin", tail="general\nx\nbin\ny"), "line 7: 'bin' is read as a section"),
    ],
)
def test_nothing_is_dropped_or_guessed_in_silence(text, words):
    with pytest.warns(ks.FormatWarning, match=words):
        read_text(text, relax_integers=True)


def test_a_named_range_may_span_lines():
    assert row_bounds(read_text(lp("r: 1 <= x\n + y\n <= 4\n 2 <= x - y <= 3"))) == [(1, 4), (2, 3)]


@pytest.mark.parametrize("name", ["bin", "Gen", "Bin", "gen", "int", "binary", "general", "semi", "bound", "sos"])
@pytest.mark.parametrize(
    "tail", ["Generals\n{}\nx\nBinaries\ny", "Generals\nx\n{}\nBinaries\ny", "gen\n x\n {}\nbin\n y\ngen\nsemi"]
)
def test_a_list_of_integers_may_hold_a_keyword(name, tail):
    warnings.filterwarnings("ignore", ".*is read as a column")
    problem = read_text(lp(objective=f"x + y + {name}", tail=tail.format(name)), relax_integers=True)
    assert col_bounds(problem) == [(0, inf), (0, 1), (0, inf)]
    problem = read_text(lp(objective=f"x + y + {name}", tail=f"Binaries\n{name}\nx"), relax_integers=True)
    assert col_bounds(problem) == [(0, 1), (0, inf), (0, 1)]


def test_the_range_comment_joins_only_rows_with_the_same_entries():
    template = "r: x + y >= 1\n\\ the next row is the other side of this range\n s: x + {} y <= 2"
    assert row_bounds(read_text(lp(template.format(1)))) == [(1, 2)]
    assert row_bounds(read_text(lp(template.format(2)))) == [(1, inf), (-inf, 2)]


def test_integers():
    text = lp(tail="Bounds\n z = 1\nGenerals\n x\nBinaries\n y z")
    assert "relax_integers" in refusal(text).reason
    assert col_bounds(read_text(text, relax_integers=True)) == [(0, inf), (0, 1), (1, 1)]


def test_empty_sections_are_harmless():
    assert_same(read_text(lp(tail="bounds\nbin\ngen\nsemi-continuous\nsos")), read_text(lp()))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("s: 1,5 x <= 2", "'1,5' is not a number"),
        ("s: x <= 1,5", "'1,5' is not a number"),
        ("s: x <= 1.2.3", "not a number"),
        ("s: 1/2 x <= 1", "not a number"),
        ("s: 2(x + y) <= 1", "not a number"),
        ("s: (x + y) <= 1", "neither a number nor a name"),
        ("s: −x + y <= 1", "neither a number nor a name"),
        ("s: nan x <= 1", "'nan' is neither"),
        ("s: x <= NaN", "'NaN' is neither"),
        ("s: x <= junk", "expected a number, not 'junk'"),
        ("s: inf x <= 1", "not finite"),
        ("s: x + inf <= 1", "not finite"),
        ("s: x y <= 1", "not 'y'"),
        ("s: 2 3 x <= 1", "not '3'"),
        ("s: x + <= 1", "not '<='"),
        ("s: x <= 2 y", "'y' follows"),
        ("s: x <= 2 + y", "'+' follows"),
        ("s: x <= 1 000", "'000' follows"),
        ("s: 1 <= x >= 0", "both be"),
        ("s: x <> 1", "not '>'"),
        ("s: [ x ^ 2 ] <= 1", "quadratic"),
        ("s: x * y <= 1", "products"),
        ("s: x = 1 -> y <= 1", "indicator"),
        ("Bounds 2 x <= 1", "in a bound"),
        ("Bounds x y", "in a bound"),
        ("semi-continuous x", "'semi-continuous' is not supported"),
        ("SOS s1: S1:: x:1 y:2", "'SOS' is not supported"),
        ("Lazy Constraints s: x <= 1", "'Lazy Constraints' is not supported"),
    ],
)
def test_errors_name_the_cause_and_the_line(line, words):
    error = refusal(lp(tail=line))
    assert words in error.reason
    assert error.line == 5


def test_terms_that_add_up_to_infinity_are_refused():
    assert "finite" in refusal(lp("r: 1e308 x + 1e308 x <= 1")).reason


def test_every_truncation_is_refused():
    text = lp(tail="Bounds\n 1 <= x <= 25").rstrip()
    for size in range(len(text)):
        refusal(text[:size], format="lp")
