import gzip
import random
from decimal import Decimal, localcontext
from math import inf, nextafter

import pytest

import karmarkar_sparse as ks
from tests import public
from tests.io.common import assert_same, col_bounds, read_text, read_with_highs, refusal, row_bounds

pytestmark = pytest.mark.filterwarnings("error")

MARKED = " m 'MARKER' 'INTORG'\n x obj 1 r 2\n y r 3\n m 'MARKER' 'INTEND'\n z r 1"


def mps(tail="", rows=" N obj\n L r", columns=" x obj 1 r 2\n y r 3", head="NAME test"):
    """With the defaults, the columns are on lines 6 and 7, and the tail starts on line 8."""
    return f"{head}\nROWS\n{rows}\nCOLUMNS\n{columns}\n{tail}\nENDATA\n"


def fixed(*fields):
    return " {:2} {:8}  {:8}  {:>12}   {:8}  {:>12}".format(*fields, *[""] * 6).rstrip()


def test_a_small_file():
    expected = ks.Problem([1, 0], [[2, 3]], row_upper=4, col_upper=[inf, 5], row_names=["r"], col_names=["x", "y"])
    problem = read_text(mps("RHS\n rhs r 4\nBOUNDS\n UP bnd y 5"))
    assert_same(problem, expected)
    assert problem.name == "test"


def test_fixed_format_keeps_spaces_in_names():
    rows = "\n".join([fixed("N", "COST"), fixed("L", "ROW  1"), fixed("G", "A B C D")])
    columns = "\n".join([fixed("", "X 1", "COST", 1, "ROW  1", 2), fixed("", "X 2", "A B C D", 3)])
    tail = ["RHS", fixed("", "RHS 1", "ROW  1", 4), "RANGES", fixed("", "", "A B C D", 2), "BOUNDS"]
    problem = read_text(mps("\n".join([*tail, fixed("UP", "B 1", "X 1", 9), fixed("FR", "B 1", "X 2")]), rows, columns))
    assert (problem.row_names, problem.col_names) == (["ROW  1", "A B C D"], ["X 1", "X 2"])
    assert problem.A.toarray().tolist() == [[2, 0], [0, 3]]
    assert row_bounds(problem) == [(-inf, 4), (0, 2)]
    assert col_bounds(problem) == [(0, 9), (-inf, inf)]


def test_a_blank_name_field_continues_the_column():
    problem = read_text(mps(columns=fixed("", "x", "obj", 1) + "\n" + fixed("", "", "r", 2)))
    assert (problem.col_names, problem.A[0, 0]) == (["x"], 2)


def test_a_free_line_that_happens_to_fit_the_fixed_layout_stays_free():
    problem = read_text(mps(columns="    x obj 1   r         2"))
    assert (problem.col_names, problem.c[0], problem.A[0, 0]) == (["x"], 1, 2)


@pytest.mark.parametrize("name", ["a$b", "a*b", "$a", "RHS", "BOUNDS", "ENDATA", "NAME", "SOS", "MARKER", "12", "MAX"])
@pytest.mark.parametrize("indent", [" ", ""])
def test_odd_names_are_kept(name, indent):
    tail = f"RHS\n{indent}rhs {name} 4\nBOUNDS\n{indent}UP bnd {name} 5"
    problem = read_text(mps(tail, f" N obj\n{indent}L {name}", f"{indent}{name} obj 1 {name} 2"))
    assert_same(problem, ks.Problem([1], [[2]], row_upper=4, col_upper=5, row_names=[name], col_names=[name]))


def test_comments_and_remarks_are_skipped():
    assert_same(read_text(mps(columns="* x r 9\n x obj 1 r 2 $ a remark\n y r 3 $another")), read_text(mps()))


def test_set_names_may_be_missing():
    problem = read_text(mps("RHS\n r 4 obj 1\nRANGES\n r 3\nBOUNDS\n UP x 5\n FR y"))
    assert (row_bounds(problem), col_bounds(problem), problem.offset) == ([(1, 4)], [(0, 5), (-inf, inf)], -1)


@pytest.mark.parametrize(("head", "name"), [("", ""), ("NAME", ""), ("NAME  my model   (a remark)", "my model")])
def test_the_name_is_optional(head, name):
    assert read_text(mps(head=head)).name == name


@pytest.mark.parametrize(
    ("section", "first", "second"),
    [("RHS", " a r 4", " b r 5"), ("RANGES", " a r 4", " b r 5"), ("BOUNDS", " UP a x 4", " UP b y 5")],
)
def test_only_the_first_set_is_read(section, first, second):
    with pytest.warns(ks.FormatWarning, match=f"line 10: only the first {section} set.*'b'") as caught:
        problem = read_text(mps(f"{section}\n{first}\n{second}"))
    assert_same(problem, read_text(mps(f"{section}\n{first}")))
    assert [warning.filename.endswith("common.py") for warning in caught] == [True]


@pytest.mark.parametrize(
    ("kind", "width", "bounds"),
    [
        *[("L", width, (7, 10)) for width in (3, -3)],
        *[("G", width, (10, 13)) for width in (3, -3)],
        *[("E", 3, (10, 13)), ("E", -3, (7, 10)), ("E", 0, (10, 10)), ("L", 0, (10, 10)), ("E", "1e30", (10, inf))],
    ],
)
def test_ranges(kind, width, bounds):
    assert row_bounds(read_text(mps(f"RANGES\n s r {width}\nRHS\n s r 10", f" N obj\n {kind} r"))) == [bounds]


def test_a_stale_range_end_comment_is_only_a_comment():
    assert row_bounds(read_text(mps("RANGES\n s r 3\n*RANGE-END r -3.001"))) == [(-3, 0)]


def test_the_objective_rhs_is_minus_the_offset():
    assert read_text(mps("RHS\n s obj 2.5")).offset == -2.5


@pytest.mark.parametrize(("head", "cost", "offset"), [("", 1, 0), ("OBJNAME two", 5, -7), ("OBJNAME\n two", 5, -7)])
def test_further_free_rows_are_dropped(head, cost, offset):
    problem = read_text(mps("RHS\n s two 7", " L r\n N one\n N two", " x one 1 two 5\n x r 2", head))
    assert (problem.row_names, problem.c.tolist(), problem.offset) == (["r"], [cost], offset)


def test_no_objective_row_is_a_zero_objective():
    assert read_text(mps(rows=" L r", columns=" x r 1")).c.tolist() == [0]


@pytest.mark.parametrize("sense", ["MAX", "MAXIMIZE", "MIN", "MINIMIZE", "Max"])
@pytest.mark.parametrize("head", ["NAME\nOBJSENSE {}", "NAME\nOBJSENSE\n  {}", "OBJSENSE\n{}\nNAME a", "OBJSENSE {}"])
def test_objsense(head, sense):
    assert read_text(mps(head=head.format(sense))).maximize == sense.upper().startswith("MAX")


@pytest.mark.parametrize(
    ("head", "maximize"),
    [("*SENSE:Maximize\nNAME", True), ("*SENSE:Minimize\nNAME", False), ("*SENSE:Maximize\nOBJSENSE MIN", False)],
)
def test_the_sense_in_a_comment(head, maximize):
    assert read_text(mps(head=head)).maximize == maximize


@pytest.mark.parametrize("entry", ["2.000000000000e0", "-2.500000000000e-1", "1.000000000000e12"])
def test_pulp_4_negates_an_objective_that_only_its_comment_maximises(entry):
    columns = f" x obj -3.000000000000e-10\n y r {entry}"
    with pytest.warns(ks.FormatWarning, match="line 1: .*PuLP 4"):
        problem = read_text(mps(head="*SENSE:Maximize\nNAME", columns=columns))
    assert problem.maximize and problem.c.tolist() == [3e-10, 0]
    for head in ("*SENSE:Minimize", "OBJSENSE\n MAX", "*SENSE:Maximize\nOBJSENSE MAX", "NAME"):
        assert read_text(mps(head=head, columns=columns)).c.tolist() == [-3e-10, 0]


@pytest.mark.parametrize("cost", ["3.000000000000e+00", "-3.000000000000e-01", "3.000000000000e-10", "3e0", "3.0e-1"])
def test_other_spellings_under_that_comment_keep_their_sign(cost):
    problem = read_text(mps(head="*SENSE:Maximize\nNAME", columns=f" x obj {cost}"))
    assert problem.maximize and problem.c.tolist() == [float(cost)]


def test_a_negative_upper_bound_alone_frees_the_lower():
    with pytest.warns(ks.FormatWarning, match=r"line 9: column 'x' has a negative upper.*1 more"):
        assert col_bounds(read_text(mps("BOUNDS\n UP b x -1\n UP b y -2"))) == [(-inf, -1), (-inf, -2)]


@pytest.mark.parametrize(
    ("records", "bounds"),
    [
        ("UP b x -1\n LO b x 0", (0, -1)),
        ("LO b x -5\n UP b x -1", (-5, -1)),
        ("UP b x 0", (0, 0)),
        ("FX b x -2", (-2, -2)),
        ("UP b x 4\n MI b x", (-inf, 4)),
        ("MI b x 0", (-inf, inf)),
        ("LO b x 2\n PL b x", (2, inf)),
        ("PL x 7", (0, inf)),
        ("FR b x", (-inf, inf)),
        ("FR b x 0", (-inf, inf)),
        ("BV b x", (0, 1)),
        ("BV b x 1", (0, 1)),
        ("BV x 1", (0, 1)),
        ("LI b x 2\n UI b x 6", (2, 6)),
        ("LO b x -1e20\n UP b x 1e30", (-inf, inf)),
        ("LO b x -Infinity\n UP b x +inf", (-inf, inf)),
        ("UP b x 9e19", (0, 9e19)),
    ],
)
def test_bounds(records, bounds):
    assert col_bounds(read_text(mps(f"BOUNDS\n {records}"), relax_integers=True))[0] == bounds


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (mps("BOUNDS\n UP b x 1\n UP b x 2"), "line 10: a second bound on 'x'"),
        (mps("RANGES\n s obj 1"), "line 9: the range on the objective"),
        (mps() + "more", "line 10: text after ENDATA"),
    ],
)
def test_nothing_is_dropped_in_silence(text, words):
    with pytest.warns(ks.FormatWarning, match=words):
        read_text(text)


def test_numbers_are_rounded_correctly():
    rng = random.Random(0)
    words = ["1.e3", ".5", "+1", "-2.", "1E-2", "007", "0e999999999999", "5e-324", "1e-999", "0." + "0" * 900 + "1e901"]
    for _ in range(2000):
        digits = str(rng.randrange(10 ** rng.randint(1, 22)))
        point = rng.randint(0, len(digits))
        words.append(f"{digits[:point]}.{digits[point:]}e{rng.randint(-30, 30)}")
    with localcontext(prec=2000):
        for value in (1.0, 0.1, 3e-300, 1e-320, 2e-308, nextafter(2e-308, inf)):
            midpoint = (Decimal(value) + Decimal(nextafter(value, inf))) / 2
            words += [f"{midpoint:f}", f"{midpoint:f}{'0' * 900}1", f"{midpoint.next_minus():f}"]
    problem = read_text(mps(columns="\n".join(f" x{j} obj {word}" for j, word in enumerate([*words, "1D+3", "2d-1"]))))
    assert problem.c.tolist() == [*map(float, words), 1000, 0.2]


@pytest.mark.parametrize("word", ["1,5", "nan", "NaN", "abc", "1e", "1e+", ".", "-", "1.2.3", "0x10", "1_000", "--1"])
@pytest.mark.parametrize("tail", [" z r {}", "RHS\n s r {}", "RANGES\n s r {}", "BOUNDS\n UP b x {}"])
def test_junk_for_a_number_is_refused(word, tail):
    error = refusal(mps(tail.format(word)))
    assert (error.reason, error.line) == (f"{word!r} is not a number", 8 + tail.count("\n"))


def test_a_column_may_be_resumed():
    assert_same(read_text(mps(columns=" x obj 1\n y r 3\n x r 2")), read_text(mps()))


@pytest.mark.parametrize(
    ("tail", "line", "words"),
    [
        (" y r 1", 8, "column 'y' has a second entry in row 'r'"),
        (" x r 1", 8, "column 'x' has a second entry in row 'r'"),
        (" z obj 1\n x obj 1", 9, "column 'x' has a second entry in row 'obj'"),
        (" z q 1", 8, "unknown row 'q'"),
        (" z r inf", 8, "not finite"),
        (" z r 1e999", 8, "not finite"),
        (" z r", 8, "expected a column"),
        (" z r 1 obj", 8, "expected a column"),
        (" z r 1 obj 2 r 3", 8, "expected a column"),
        ("RHS\n s q 1", 9, "unknown row 'q'"),
        ("RHS\n s r 1 r 2", 9, "second, different value"),
        ("RHS\n s obj inf", 9, "not finite"),
        ("RANGES\n s q 1", 9, "unknown row 'q'"),
        ("BOUNDS\n UP b q 1", 9, "unknown column 'q'"),
        ("BOUNDS\n XX b x 1", 9, "expected a bound type"),
        ("BOUNDS\n UP x", 9, "expected a bound type"),
        ("BOUNDS\n SC b x 1", 9, "semi-continuous"),
        (" S1 s 'MARKER' 'SOSORG'", 8, "SOSORG"),
        ("BOUND", 8, "'BOUND' is neither a section"),
        ("ROWS\n L r", 9, "declared twice"),
        ("ROWS\n Q s", 9, "expected N, L, G or E"),
        ("OBJSENSE\n UP", 9, "MAX or MIN"),
        ("OBJSENSE MAX\nOBJSENSE MIN", 9, "contradicts"),
        ("OBJNAME r", 8, "before ROWS"),
        ("ENDATA\nNAME\nQUADOBJ", 10, "QUADOBJ"),
    ],
)
def test_errors_name_the_cause_and_the_line(tail, line, words):
    error = refusal(mps(tail))
    assert words in str(error)
    assert error.line == line


def test_objname_must_be_a_free_row():
    assert "no N row" in refusal(mps(head="OBJNAME r")).reason


@pytest.mark.parametrize("text", [mps(columns=MARKED), *(mps(f"BOUNDS\n {kind} b x 1") for kind in ("BV", "LI", "UI"))])
def test_integers_are_refused(text):
    assert "relax_integers" in refusal(text).reason


def test_a_marked_column_without_bounds_is_binary():
    problem = read_text(mps("BOUNDS\n LO b y 2", columns=MARKED), relax_integers=True)
    assert col_bounds(problem) == [(0, 1), (2, inf), (0, inf)]


@pytest.mark.parametrize(
    "header", ["QUADOBJ", "QMATRIX", "QSECTION obj", "QCMATRIX r", "SOS", "INDICATORS", "CSECTION k 0.0 QUAD"]
)
def test_nonlinear_sections_are_refused(header):
    error = refusal(mps(f"{header}\n x x 1"), relax_integers=True)
    assert (header.split()[0] in error.reason, error.line) == (True, 8)


def test_every_truncation_is_refused():
    text = mps("RHS\n s r 45\nBOUNDS\n UP b x 15").rstrip()
    for size in range(len(text)):
        refusal(text[:size])


@pytest.mark.parametrize("name", ["afiro", "blend", "boeing1", "e226", "forplan", "sierra", "standgub", "pilot4"])
def test_netlib_reads_as_in_highs(name, tmp_path):
    path = public.path("netlib", name)
    plain = tmp_path / "plain.mps"
    plain.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    assert_same(ks.read(path), read_with_highs(plain), names=False)


@pytest.mark.parametrize("other", ["A", "B"])
def test_a_blank_column_name_may_come_before_a_row_name_with_a_space(other):
    columns = "    X         COST                 1\n              MIN A                2\n"
    problem = read_text(f"NAME\nROWS\n N  COST\n G  {other}\n G  MIN A\nCOLUMNS\n{columns}ENDATA\n")
    assert (problem.col_names, problem.A.toarray().tolist()) == (["X"], [[0], [2]])


def test_a_remark_may_follow_a_record_without_a_set_name():
    tail = "RHS\n r 5 $ note\nRANGES\n r 2 $note\nBOUNDS\n FR x $ note\nENDATA\n"
    problem = read_text(f"ROWS\n N cost\n G r\nCOLUMNS\n x r 1\n{tail}")
    assert (row_bounds(problem), col_bounds(problem)) == ([(5, 7)], [(-inf, inf)])
