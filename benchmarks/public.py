"""The public problems: a folder for each collection, with its files and a reference.csv of their optima."""

import bz2
import csv
import gzip
import lzma
import os
from pathlib import Path

import karmarkar_sparse as ks

COLLECTIONS = ("netlib", "large", "huge", "miplib", "energy", "applied", "everyday", "hard", "infeasible")


class MissingData(Exception):
    """A problem or a collection is not on this machine."""


def data_folder() -> Path:
    """KARMARKAR_LP_DATA, or else the cache that the download fills."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "karmarkar-sparse")
    return Path(os.environ.get("KARMARKAR_LP_DATA") or cache)


def optima(collection: str) -> dict[str, float]:
    table = data_folder() / collection / "reference.csv"
    if not table.exists():
        raise MissingData(f"{table} is missing: set KARMARKAR_LP_DATA, or for netlib run python -m benchmarks download")
    with table.open() as lines:
        return {row["name"]: float(row["objective"] or "nan") for row in csv.DictReader(lines)}


def path(name: str) -> Path:
    for collection in COLLECTIONS:
        for found in sorted((data_folder() / collection).glob("*.mps*")):
            if found.name.startswith(f"{name}.mps"):
                return found
    raise MissingData(f"there is no problem {name} under {data_folder()}")


def optimum(name: str) -> float:
    return optima(path(name).parent.name)[name]


def load(name: str) -> ks.Problem:
    """Without the names of rows and columns, which no solver needs."""
    problem = ks.read(path(name), relax_integers=True)
    problem.row_names = problem.col_names = None
    return problem


def expand(names: list[str]) -> list[str]:
    """Replace the name of each collection by those of its problems, and make sure that all are there."""
    problems = [problem for name in names for problem in (optima(name) if name in COLLECTIONS else [name])]
    return [problem for problem in dict.fromkeys(problems) if path(problem)]


def unpack(name: str, folder: Path) -> Path:
    """Write the problem's file into the folder, uncompressed."""
    source, target = path(name), folder / f"{name}.mps"
    content = source.read_bytes()
    if source.suffix != ".mps":
        content = {".gz": gzip.decompress, ".bz2": bz2.decompress, ".xz": lzma.decompress}[source.suffix](content)
    target.write_bytes(content)
    return target
