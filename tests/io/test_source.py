"""What holds for every file: compression, encodings, line ends, open files, limits and Ctrl-C."""

import bz2
import gzip
import io
import lzma
import pickle
import signal
import zipfile

import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.io import reading
from tests.io.common import Pipe, assert_same, byte_by_byte, read_text, refusal

pytestmark = pytest.mark.filterwarnings("error")

TEXTS = {
    "mps": "NAME\nOBJSENSE\n MAX\nROWS\n N obj\n L r\nCOLUMNS\n é obj 1 r 2\nRHS\n s r 4\nBOUNDS\n UP b é 5\nENDATA\n",
    "lp": "Maximize\n obj: é\nSubject To\n r: 2 é <= 4\nBounds\n é <= 5\nEnd\n",
}
EXPECTED = ks.Problem([1], [[2]], row_upper=4, col_upper=5, maximize=True, row_names=["r"], col_names=["é"])
PACKERS = [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)]
FORMS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "latin-1 no-break spaces": lambda text: text.replace(" ", "\xa0").encode("latin-1"),
    "zero-width space": lambda text: text.replace("é", "é\u200b", 1).encode(),
    "blank lines": lambda text: ("\n" + text).replace("\n", " \n\n").encode(),
    "indented": lambda text: ("\n" + text).replace("\n", "\n  ").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "lower case": lambda text: text.lower().encode(),
    "packed twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "two members": lambda text: gzip.compress(text[:20].encode()) + gzip.compress(text[20:].encode()),
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")
    },
}


@pytest.fixture(params=TEXTS.values(), ids=TEXTS)
def text(request):
    return request.param


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_forms_of_a_file(text, form):
    assert_same(read_text(form(text)), EXPECTED)
    assert_same(ks.read(byte_by_byte(form(text))), EXPECTED)


def test_a_latin_1_comment_leaves_utf_8_names_whole(text):
    comment = "* café\n" if text.startswith("NAME") else "\\ café\n"
    data = comment.encode("latin-1") + text.replace("é", "à").encode()  # the last byte of à is Latin-1's no-break space
    assert read_text(data).col_names == ks.read(byte_by_byte(data)).col_names == ["à"]


def test_each_name_has_its_own_encoding():
    data = "min Öl + ".encode() + "café\nend".encode("latin-1")
    assert read_text(data).col_names == ["Öl", "café"]
    assert len(set(read_text(data.replace("Öl".encode(), "café".encode())).col_names)) == 2


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_found_by_content(text, pack, tmp_path):
    path = tmp_path / "model.txt"
    path.write_bytes(pack(text.encode("utf-16")))
    assert_same(ks.read(path), EXPECTED)


@pytest.mark.parametrize("pack", PACKERS)
def test_damaged_archives_are_refused(text, pack):
    data = pack(text.encode())
    for size in range(len(data)):
        refusal(data[:size])
    assert "truncated" in refusal(data[:-1]).reason
    assert "corrupt" in refusal(data[:30] + bytes(8) + data[38:] + bytes(64)).reason


def test_other_content_is_named():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("a.mps", TEXTS["mps"])
    assert "zip archive" in refusal(archive.getvalue()).reason
    assert "not a text file" in refusal(b"NAME\n\0\0\0").reason
    assert "UTF-16" in refusal(TEXTS["mps"].encode("utf-16")[:-1]).reason
    assert "'<html>'" in refusal("<html>").reason


def test_open_files_are_read_and_left_open(text, tmp_path):
    path = tmp_path / "model"
    path.write_bytes(text.encode())
    with path.open("rb") as binary, path.open(encoding="utf-8") as decoded, path.open(encoding="ascii") as wrong:
        for file in (binary, decoded, io.StringIO("\ufeff" + text)):
            assert_same(ks.read(file), EXPECTED)
            assert not file.closed
        with pytest.raises(ks.FormatError, match="open it as binary"):
            ks.read(wrong)


def test_the_argument_and_then_the_extension_decide_the_format(tmp_path):
    path = tmp_path / "MODEL.MPS.GZ"
    path.write_bytes(TEXTS["lp"].encode())
    assert_same(ks.read(str(path), format="LP"), EXPECTED)
    with pytest.raises(ks.FormatError, match=r"MODEL\.MPS\.GZ, line 1: .*MPS file") as caught:
        ks.read(path)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_bad_arguments(tmp_path):
    with pytest.raises(FileNotFoundError):
        ks.read(tmp_path / "missing.mps")
    with pytest.raises(ValueError, match="format must be"):
        read_text("", format="nl")
    with pytest.raises(TypeError, match="path or an open file"):
        ks.read(3)
    with pytest.raises(ValueError, match="line_length"):
        ks.ReadLimits(line_length=0)


def test_lines_are_counted_across_blocks():
    data = ("NAME\r\n" + "* a comment\r\n" * 50_000 + "junk here\r\n").encode()
    assert refusal(data).line == 50_002
    assert ks.read(Pipe([b"NAME\r", b"\nROWS\r", b"\nENDATA"])).shape == (0, 0)


def test_limits_are_exact_and_named(text):
    text = text.replace("é", "abcdefgh")
    sizes = {"line_length": max(map(len, text.splitlines())), "name_length": 8, "unpacked_size": len(text)}
    packed = gzip.compress(text.encode(), mtime=0)
    assert read_text(text, limits=ks.ReadLimits(**sizes)).col_names == ["abcdefgh"]
    for limit, size in sizes.items():
        for data in (text, packed):
            assert limit in refusal(data, limits=ks.ReadLimits(**{limit: size - 1})).reason


@pytest.mark.parametrize(
    ("piece", "limits", "limit"),
    [(b"x", None, "line_length"), (b"\n", ks.ReadLimits(unpacked_size=2**21), "unpacked_size")],
)
def test_an_endless_file_is_refused(piece, limits, limit):
    with pytest.raises(ks.FormatError, match=limit):
        ks.read(Pipe(iter(lambda: piece * 2**18, None)), limits=limits)


@pytest.mark.parametrize(("head", "line"), [("ROWS\n", " L r{}\n"), ("min\n", " + x{}\n")])
def test_ctrl_c_stops_the_reading(head, line):
    def pieces():
        yield head.encode()
        yield from (line.format(k).encode() for k in range(100))
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ks.read(Pipe(pieces()))
    finally:
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(("format", "line"), [("mps", 8), ("lp", 4)])
def test_reading_stops_at_the_first_variable_too_many(format, line, monkeypatch):
    monkeypatch.setattr(reading, "MOST_VARIABLES", 2)
    assert_same(read_text(TEXTS[format]), EXPECTED)
    monkeypatch.setattr(reading, "MOST_VARIABLES", 1)
    error = refusal(TEXTS[format])
    assert (error.reason, error.line) == ("more than 1 rows and columns together", line)
