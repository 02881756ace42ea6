"""Which names the files that we write may hold, so that other readers take them too."""

from karmarkar_sparse._ext.io.writer import NameRules, Namespace
from karmarkar_sparse.names import PackedNames, decode
from karmarkar_sparse.problem import Problem, stored_names

LONGEST_TITLE = 255  # letters
QUOTES = ("", "'", '"')

MPS_NAMES = NameRules(
    replacements={},
    bad_starts="$",
    keywords=[
        *("name", "objsense", "objname", "qsection", "qcmatrix", "csection"),
        *(f"{before}marker{after}" for before in QUOTES for after in QUOTES),
    ],
)
LP_NAMES = NameRules(
    replacements=dict.fromkeys("+-*^<>=:\\", "_") | {"[": "(", "]": ")"},
    bad_starts="0123456789./(;−–",
    keywords=[
        *(sense + ending for sense in ("min", "max") for ending in ("", "imize", "imise", "imum")),
        *("subject", "such", "st", "st.", "s.t", "s.t.", "bound", "bounds", "free", "inf", "infinity", "nan", "end"),
        *("gen", "general", "generals", "int", "integer", "integers", "bin", "binary", "binaries"),
        *("semi", "semis", "sos", "sos1", "sos2", "pwl", "pwlobj"),
    ],
)


def namespaces(problem: Problem, rules: NameRules) -> tuple[Namespace, Namespace]:
    """Of the rows and of the columns."""
    (rows, cols), (row_names, col_names) = problem.shape, stored_names(problem)
    return Namespace(_packed(row_names, "r", rows), rules), Namespace(_packed(col_names, "x", cols), rules)


def title(problem: Problem) -> str:
    return " ".join(_blanked(problem.name).split())[:LONGEST_TITLE].rstrip()


def _blanked(name: str) -> str:
    """With a blank for each letter that cannot be printed."""
    return name if name.isprintable() else "".join(letter if letter.isprintable() else " " for letter in name)


def _packed(given: list[str] | PackedNames | None, prefix: str, count: int) -> bytes:
    if isinstance(given, PackedNames):
        text = decode(given.text)
        if text.replace("\n", "").isprintable():
            return text.encode()
        given = given.unpack()
    names = [f"{prefix}{k}" for k in range(count)] if given is None else map(_blanked, given)
    return "\n".join([*names, ""]).encode()
