import errno
import io
import os
import signal
import stat
import string
import warnings
from contextlib import nullcontext
from itertools import product
from math import inf

import numpy as np
import pytest

import karmarkar_sparse as ks
from tests import public
from tests.io.common import assert_same, read_with_highs

pytestmark = pytest.mark.filterwarnings("error")
both_formats = pytest.mark.parametrize("format", ["mps", "lp"])
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")

SMALL = ks.Problem([1, 2], [[3, 4]], row_upper=5, name="a model", row_names=["r"], col_names=["x", "y"])
KEYWORDS = (
    "NAME name ROWS RHS RNG BND RANGES BOUNDS ENDATA OBJSENSE QSECTION MAX 'MARKER' MARKER obj st s.t. subject to "
    "free End bin gen int semi sos inf Infinity nan inflow nancy e1 E 1 1e5 .5 x[0,1] x(0,1) x(-1) a_b é 变量 −x"
)
AWKWARD_NAMES = [
    *KEYWORDS.split(),
    *(form.format(mark) for mark in string.punctuation for form in ("{}", "{}a", "a{}b")),
    *[
        "",
        "",
        " ",
        "a b",
        "a\tb",
        "a\nb",
        "a\0b",
        "a\xa0b",
        "\ud800",
        "twice",
        "twice",
        "twice_2",
        "é" * 300,
        "é" * 301,
    ],
]


def random_problem(seed):
    """Every kind of bound, with empty rows and columns, in numbers of full precision."""
    rng = np.random.default_rng(seed)
    rows, cols = 60, 40

    def bounds(size):
        lower, upper = np.sort(rng.normal(size=(2, size)) * 10.0 ** rng.integers(-2, 3, (2, size)), axis=0)
        kind = rng.integers(7, size=size)
        lower = np.select([kind <= 1, kind == 3, (kind == 4) & (upper > 0)], [-inf, upper, 0], lower)
        return lower, np.where((kind == 1) | (kind == 2), inf, upper)

    A = rng.normal(size=(rows, cols)) * (rng.random((rows, cols)) < 0.1)
    A[::7], A[:, ::9] = 0, 0
    c = rng.normal(size=cols) * (rng.random(cols) < 0.6)
    return ks.Problem(c, A, *bounds(rows), *bounds(cols), offset=rng.normal(), maximize=seed % 2 == 1)


def with_ranges_split(problem):
    """As a reader sees an LP file if it ignores our comment between the halves of a range."""
    rows, lower, upper = [], [], []
    for i, (low, high) in enumerate(zip(problem.row_lower, problem.row_upper, strict=True)):
        for side in [(low, inf), (-inf, high)] if -inf < low < high < inf else [(low, high)]:
            rows.append(i), lower.append(side[0]), upper.append(side[1])
    split = problem.copy()
    split.A, split.row_lower, split.row_upper = problem.A[rows], lower, upper
    return split


def round_trip(problem, format):
    file = io.BytesIO()
    ks.write(problem, file, format)
    return ks.read(io.BytesIO(file.getvalue()))


@both_formats
@pytest.mark.parametrize("seed", range(6))
def test_numbers_survive_exactly(seed, format):
    problem = random_problem(seed)
    assert_same(round_trip(problem, format), problem, names=False)


@pytest.mark.parametrize("seed", range(4))
def test_highs_reads_the_same_problem(seed, tmp_path):
    problem = random_problem(seed)
    for format in ("mps", "lp"):
        ks.write(problem, tmp_path / f"a.{format}")
    # Some ranges across zero are no sum of two doubles.
    assert_same(read_with_highs(tmp_path / "a.mps"), problem, names=False, rtol=np.finfo(float).eps)
    assert_same(read_with_highs(tmp_path / "a.lp"), with_ranges_split(problem), names=False)


@both_formats
def test_extreme_bounds_survive(format):
    values = [-inf, -9e19, -1 - 2**-52, -5e-324, 0, 1, 9e19, inf]
    lower, upper = np.array(list(product(values, values))).T
    rows = np.flatnonzero((lower <= upper) | (format == "lp"))
    problem = ks.Problem(np.ones(len(lower)), np.eye(len(lower))[rows], lower[rows], upper[rows], lower, upper)
    assert_same(round_trip(problem, format), problem, names=False)


@both_formats
@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_empty_problems_survive(shape, format):
    problem = ks.Problem(np.zeros(shape[1]), np.zeros(shape), row_lower=-1, row_upper=2, offset=3)
    assert_same(round_trip(problem, format), problem, names=False)


@both_formats
def test_any_names_give_a_file_that_reads_back(format, tmp_path):
    size = len(AWKWARD_NAMES)
    values = np.arange(1.0, size + 1)
    problem = ks.Problem(values, np.diag(values), values, inf, -values, values, 1, name="two\nlines")
    problem.col_upper[::2] = inf
    problem.row_names = problem.col_names = AWKWARD_NAMES
    path = tmp_path / f"a.{format}"
    with pytest.warns(ks.FormatWarning, match="is written as"):
        ks.write(problem, path)
    again = ks.read(path)
    assert_same(again, problem, names=False)
    assert_same(read_with_highs(path), again)
    assert again.name == "two lines"
    for name in ("obj", "RHS", "inflow", "e1", "x(0,1)", "a_b", "变量", "twice", "twice_2"):
        assert again.col_names.index(name) == again.row_names.index(name) == AWKWARD_NAMES.index(name)


@pytest.mark.parametrize("name", public.references("netlib"))
def test_netlib_survives(name):
    problem = ks.read(public.path("netlib", name))
    for format in ("mps", "lp"):
        with warnings.catch_warnings(record=True) as renamings:
            warnings.simplefilter("always")
            again = round_trip(problem, format)
        assert_same(again, problem, names=not renamings)


@both_formats
@pytest.mark.parametrize(("suffix", "start"), [("", b""), (".gz", b"\x1f\x8b"), (".BZ2", b"BZh"), (".xz", b"\xfd7z")])
def test_the_extension_chooses_format_and_compression(format, suffix, start, tmp_path):
    path = tmp_path / f"a.{format.upper()}{suffix}"
    ks.write(SMALL, path)
    assert path.read_bytes().startswith(start)
    again = ks.read(path, format=format)
    assert_same(again, SMALL)
    assert again.name == SMALL.name


def test_an_open_text_file_gets_mps():
    file = io.StringIO()
    ks.write(SMALL, file)
    assert_same(ks.read(io.StringIO(file.getvalue()), format="mps"), SMALL)


def test_what_cannot_be_written_leaves_no_file(tmp_path):
    changed = SMALL.copy()
    changed.c[1] = np.nan
    with pytest.raises(ValueError, match=r"c\[1\]"):
        ks.write(changed, tmp_path / "a.mps")
    with pytest.raises(ValueError, match=r"row 'r0'.*LP format"):
        ks.write(ks.Problem([1], [[1]], 2, 1), tmp_path / "a.mps")
    with pytest.raises(ValueError, match="pass format="):
        ks.write(SMALL, tmp_path / "a.txt")
    with pytest.raises(FileNotFoundError, match=r"a\.mps"):
        ks.write(SMALL, tmp_path / "missing" / "a.mps")
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("failure", [OSError("disk full"), KeyboardInterrupt()])
def test_a_failed_write_keeps_the_old_file(failure, tmp_path, monkeypatch):
    def fail(descriptor):
        raise failure

    path = tmp_path / "a.mps"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(failure)):
        ks.write(SMALL, path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["a.mps"])


@pytest.mark.parametrize(
    ("call", "code", "is_written"),
    [
        ("chmod", errno.EPERM, True),
        ("chmod", errno.ENOTSUP, True),
        ("fsync", errno.EINVAL, True),
        ("fsync", errno.ENOSPC, False),
        ("fsync", errno.EIO, False),
        ("replace", errno.EBUSY, True),
        ("replace", errno.EPERM, True),
        ("replace", errno.EIO, False),
    ],
)
def test_a_drive_may_lack_a_feature_but_not_lose_data(call, code, is_written, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    (path := tmp_path / "a.mps").write_text("old")
    monkeypatch.setattr(os, call, refuse)
    with nullcontext() if is_written else pytest.raises(OSError, match=os.strerror(code)):
        ks.write(SMALL, path)
    assert (path.read_text(), os.listdir(tmp_path)) == (written(SMALL, "mps") if is_written else "old", ["a.mps"])


def test_a_file_that_is_open_elsewhere_is_written(tmp_path):
    (path := tmp_path / "a.mps").write_text("old")
    with path.open():
        ks.write(SMALL, path)
    assert_same(ks.read(path), SMALL)


@posix_only
def test_the_longest_name_can_be_written(tmp_path):
    ks.write(SMALL, path := tmp_path / "a.mps".rjust(os.pathconf(tmp_path, "PC_NAME_MAX"), "a"))
    assert os.listdir(tmp_path) == [path.name]


@posix_only
def test_links_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real.mps", tmp_path / "link.mps"
    real.touch(mode=0o600)
    link.symlink_to(real)
    ks.write(SMALL, link)
    assert (link.is_symlink(), stat.S_IMODE(real.stat().st_mode)) == (True, 0o600)
    assert_same(ks.read(real), SMALL)


@posix_only
def test_a_named_pipe_is_written_in_place(tmp_path):
    path = tmp_path / "pipe.lp"
    os.mkfifo(path)
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as end:
        ks.write(SMALL, path)
        assert_same(ks.read(end), SMALL)


def written(problem, format):
    file = io.StringIO()
    ks.write(problem, file, format)
    return file.getvalue()


def test_each_number_is_the_shortest_that_reads_back():
    rng = np.random.default_rng(0)
    edges = np.concatenate((2.0 ** np.arange(-1074, 1024), [float(f"1e{power}") for power in range(-323, 309)]))
    few_digits = [float(f"{rng.integers(10**size)}e{rng.integers(-25, 25)}") for size in [*range(1, 18)] * 500]
    any_bits = rng.integers(0x7FF << 52, size=30_000, dtype=np.int64).view(float)
    subnormal = np.arange(1, 500, dtype=np.int64).view(float)
    ties = 2.0**50 + np.arange(100) / 4
    sizes = np.concatenate((edges, np.nextafter(edges, 0), np.nextafter(edges, inf), few_digits, any_bits, subnormal))
    costs = np.concatenate((sizes * rng.choice([-1, 1], len(sizes)), ties, [np.finfo(float).max]))
    records = written(ks.Problem(costs, None), "mps").splitlines()[4:-2]
    assert [record.split()[2] for record in records] == [repr(cost + 0.0).removesuffix(".0") for cost in costs.tolist()]


def test_fields_and_lines_are_measured_in_letters():
    names = [f"é{k}" for k in range(60)]
    problem = ks.Problem(np.ones(60), np.ones((1, 60)), 1, 2, row_names=["变" * 80], col_names=names)
    assert "\n    é0        obj       1\n" in written(problem, "mps")
    lines = written(problem, "lp").splitlines()
    assert 92 < len(lines[1]) <= max(map(len, lines)) <= 100
    assert any(line.startswith(f" {'变' * 50}_upper: + 1 é0") for line in lines)


@pytest.mark.parametrize(
    ("format", "given", "expected"),
    [
        ("mps", ["a b", "a_b", "$x", "", "Name", "'MARKER", "x[1]"], "a_b_2 a_b _$x _ _Name _'MARKER x[1]"),
        ("mps", ["a", "a", "a_2", "a", "a\n", "a\xa0"], "a a_3 a_2 a_4 a_ a__2"),
        ("lp", ["x[1]", "x(1)", "[x", "1a", "−x", "S.T.", "stop", "a<=b"], "x(1)_2 x(1) _(x _1a _−x _S.T. stop a__b"),
        ("lp", ["a" * 255, "a" * 256, "a" + "é" * 200], f"{'a' * 255} {'a' * 242} a{'é' * 120}"),
    ],
)
def test_only_the_names_that_must_change_do(format, given, expected):
    changed = [pair for pair in zip(given, expected.split(), strict=True) if pair[0] != pair[1]]
    with pytest.warns(ks.FormatWarning) as caught:
        again = round_trip(ks.Problem(np.ones(len(given)), None, col_names=given), format)
    assert again.col_names == expected.split()
    assert str(caught[0].message).endswith(f"written as {changed[0][1]!r} (and {len(changed) - 1} more like it)")


def test_names_from_a_file_are_mended_too():
    problem = ks.read(io.BytesIO(b"min\n caf\xe9 + a\x7fb\nst\nend\n"))
    with pytest.warns(ks.FormatWarning, match="written as 'a_b'$"):
        assert round_trip(problem, "mps").col_names == ["café", "a_b"]


@both_formats
def test_text_goes_out_in_blocks_and_ctrl_c_stops_it(format):
    class Interrupting(io.StringIO):
        def write(self, text):
            super().write(text)
            signal.raise_signal(signal.SIGINT)

    problem, file = ks.Problem(np.ones(200_000), None), Interrupting()
    with pytest.raises(KeyboardInterrupt):
        ks.write(problem, file, format)
    whole = written(problem, format)
    assert whole.startswith(file.getvalue()) and 0 < len(file.getvalue()) < len(whole) / 5


@both_formats
def test_a_file_without_a_buffer_gets_all_the_text(format):
    class Narrow(io.RawIOBase):
        taken = b""

        def write(self, data):
            self.taken += data[:7]
            return len(data[:7])

    problem, narrow, whole = ks.Problem([1, 2], [[3, 4]], 5), Narrow(), io.BytesIO()
    ks.write(problem, narrow, format)
    ks.write(problem, whole, format)
    assert narrow.taken == whole.getvalue()


@posix_only
def test_a_full_pipe_that_does_not_block_is_an_error():
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with open(reader, "rb"), open(writer, "wb", buffering=0) as pipe, pytest.raises(BlockingIOError):
        ks.write(ks.Problem(np.ones(200_000), np.ones((1, 200_000))), pipe)


def test_the_name_of_a_missing_folder_does_not_become_a_file(tmp_path):
    with pytest.raises(OSError, match="folder"):
        ks.write(ks.Problem([1], [[1]]), f"{tmp_path}/folder/", "lp")
    assert not list(tmp_path.iterdir())
