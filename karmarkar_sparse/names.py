"""Names as a reader leaves them: one run of bytes, a fraction of the size of a list of strings."""

from dataclasses import dataclass

QUOTED_LENGTH = 80


def decode(text: bytes) -> str:
    """Text that is not valid UTF-8 is taken as Latin-1."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def quote(text: bytes) -> str:
    """A name or a stray word, as a message shows it."""
    word = decode(text).strip()
    return repr(word if len(word) <= QUOTED_LENGTH else word[:QUOTED_LENGTH] + "...")


@dataclass(frozen=True, slots=True)
class PackedNames:
    text: bytes  # a newline ends each name
    count: int

    def __len__(self) -> int:
        return self.count

    def unpack(self) -> list[str]:
        try:
            return self.text.decode().split("\n")[:-1]
        except UnicodeDecodeError:  # which says nothing of the other names
            names = list(map(decode, self.text.split(b"\n")[:-1]))
        return names if len(set(names)) == len(names) else decode(self.text).split("\n")[:-1]  # they must stay apart
