"""From a path or an open file to blocks of whole lines: unpacked, in 8-bit text, each ended by LF.

The file is read once, a block at a time, so a pipe will do, the text is never all in memory, and
Ctrl-C is seen between blocks.
"""

import codecs
import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from itertools import chain
from typing import IO, Any

from karmarkar_sparse.io.errors import FormatError
from karmarkar_sparse.io.limits import ReadLimits

File = str | os.PathLike[str] | IO[bytes] | IO[str]

BLOCK_SIZE = 2**18  # stays in the cache, and makes the Python work per block negligible
SIGNATURE_SIZE = 10
SIGNATURES = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "lzma": rb"\xfd7zXZ\x00"}
FOREIGN_SIGNATURES = {"zip": rb"PK\x03\x04", "Zstandard": rb"\x28\xb5\x2f\xfd", "7z": rb"7z\xbc\xaf"}
MOST_LAYERS = 3  # a download may be packed twice; an archive that holds itself must end
# Without a byte-order mark, the zero bytes of the first character give the encoding away.
WIDE_ENCODINGS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"[^\0]\0[^\0]\0",
    "utf-16-be": rb"\0[^\0]\0[^\0]",
}


def filename_of(file: File) -> str | None:
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else None


@contextmanager
def open_lines(file: File, limits: ReadLimits) -> Iterator[Iterator[bytes]]:
    """A `FormatError` raised within gets the file's name. A file that came open stays open."""
    with ExitStack() as stack:
        if isinstance(file, str | os.PathLike):
            file = stack.enter_context(open(file, "rb"))
        elif not hasattr(file, "read"):
            raise TypeError(f"expected a path or an open file, not {type(file).__name__}")
        try:
            pieces = _unpacked(_pieces(file.read), limits, stack)
            yield _whole_lines(_with_line_feeds(_narrowed(pieces)), limits)
        except FormatError as error:
            error.filename = filename_of(file)
            raise


def _pieces(read: Callable[[int], bytes | str]) -> Iterator[bytes]:
    try:
        while piece := read(BLOCK_SIZE):
            yield piece.encode(errors="surrogateescape") if isinstance(piece, str) else piece
    except UnicodeError as error:
        raise FormatError(f"the file was opened as text and does not decode ({error}); open it as binary") from None


def _peek(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    while len(head) < SIGNATURE_SIZE and (piece := next(pieces, None)) is not None:
        head += piece
    return head, chain([head], pieces)


def _recognise(head: bytes, signatures: dict[str, bytes]) -> str | None:
    return next((name for name, signature in signatures.items() if re.match(signature, head)), None)


def _unpacked(pieces: Iterator[bytes], limits: ReadLimits, stack: ExitStack) -> Iterator[bytes]:
    for _ in range(MOST_LAYERS):
        head, pieces = _peek(_within_size(pieces, limits))
        if foreign := _recognise(head, FOREIGN_SIGNATURES):
            raise FormatError(f"this is a {foreign} archive; unpack it first, or use gzip, bzip2 or xz")
        module = _recognise(head, SIGNATURES)
        if module is None:
            return pieces
        pieces = _decompressed(stack.enter_context(import_module(module).open(_Stream(pieces))))
    raise FormatError(f"the file is compressed {MOST_LAYERS} times over or more")


def _within_size(pieces: Iterator[bytes], limits: ReadLimits) -> Iterator[bytes]:
    size = 0
    for piece in pieces:
        size += len(piece)
        if size > limits.unpacked_size:
            raise FormatError(limits.refusal("the unpacked size", "unpacked_size"))
        yield piece


class _Stream(io.RawIOBase):
    """Pieces as the file that a decompressor expects."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self.pieces, self.current = pieces, io.BytesIO()

    def readinto(self, target: Any) -> int:
        size = self.current.readinto(target)
        while size < len(target) and (piece := next(self.pieces, None)) is not None:
            self.current = io.BytesIO(piece)
            size += self.current.readinto(memoryview(target)[size:])
        return size


def _decompressed(archive: IO[bytes]) -> Iterator[bytes]:
    try:
        yield from _pieces(archive.read)
    except EOFError:
        raise FormatError("the compressed file is truncated") from None
    except Exception as error:
        # Each decompressor has its own exception; gzip's and bzip2's are OSErrors without an errno.
        if type(error).__module__ in ("zlib", "_lzma") or (isinstance(error, OSError) and error.errno is None):
            raise FormatError(f"the compressed file is corrupt: {error}") from None
        raise


def _narrowed(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 become UTF-8; other text passes as it is."""
    head, pieces = _peek(pieces)
    encoding = _recognise(head, WIDE_ENCODINGS)
    if encoding is None:
        yield next(pieces).removeprefix(codecs.BOM_UTF8)
        yield from pieces
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(pieces, encoding))
    except UnicodeError as error:
        raise FormatError(f"the file starts as {encoding.upper()}, but is truncated or corrupt: {error}") from None


def _with_line_feeds(pieces: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for piece in pieces:
        text = piece.removeprefix(b"\n") if after_return else piece
        after_return = piece.endswith(b"\r")
        yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _whole_lines(pieces: Iterator[bytes], limits: ReadLimits) -> Iterator[bytes]:
    # No slice is longer than the limit, so only a line that spans slices can be.
    step = limits.line_length
    slices = (piece[at : at + step] for piece in pieces for at in range(0, len(piece), step))
    unfinished, line = bytearray(), 1
    for text in slices:
        if b"\0" in text:
            raise FormatError("a zero byte: this is not a text file", line + text.count(b"\n", 0, text.index(0)))
        end = text.rfind(b"\n") + 1
        if len(unfinished) + (text.index(b"\n") if end else len(text)) > limits.line_length:
            raise FormatError(limits.refusal("the line", "line_length"), line)
        if end:
            yield _with_plain_spaces(b"".join((unfinished, memoryview(text)[:end])))
            unfinished.clear()
            line += text.count(b"\n")
        unfinished += text[end:]
    if unfinished:
        yield _with_plain_spaces(bytes(unfinished) + b"\n")


def _with_plain_spaces(block: bytes) -> bytes:
    """Pasted text brings no-break and zero-width spaces, which would make one name into two that look alike."""
    if block.isascii():
        return block
    text = block.decode(errors="surrogateescape")  # which makes U+DCA0 of Latin-1's no-break space
    text = re.sub("[\u200b\u2060\ufeff]", "", re.sub("[\xa0\udca0\u2000-\u200a\u202f]", " ", text))
    return text.encode(errors="surrogateescape")
