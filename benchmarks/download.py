"""Fetching netlib from its public copies, into the layout that the tests and benchmarks read."""

import csv
import gzip
import hashlib
import zlib
from collections.abc import Iterable
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.request import urlopen

import karmarkar_sparse as ks

GITHUB = "https://raw.githubusercontent.com"
# The problems that COIN-OR's copy lacks, with their names in the other.
ELSEWHERE = {"truss": "truss", "pilot-ja": "pilot.ja", "pilot-we": "pilot.we"}
TIMEOUT_SECONDS = 60
FAULTS = (OSError, EOFError, zlib.error, HTTPException)


class DownloadError(Exception):
    """A file could not be fetched, or is not the one expected."""


class Entry(NamedTuple):
    name: str
    optimum: float
    sha256: str

    @property
    def address(self) -> str:
        if self.name in ELSEWHERE:
            return f"ozy4dm/lp-data-netlib/HEAD/mps_files/{ELSEWHERE[self.name]}.mps"
        return f"coin-or-tools/Data-Netlib/HEAD/{self.name}.mps.gz"

    def matches(self, text: bytes) -> bool:
        return hashlib.sha256(text).hexdigest() == self.sha256


def netlib() -> list[Entry]:
    lines = Path(__file__).with_name("netlib.csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return [Entry(row["name"], float(row["optimum"]), row["sha256"]) for row in rows]


def download(entries: Iterable[Entry], host: str, folder: Path) -> int:
    """Fetch whatever is missing or damaged in the folder. Returns how many files that was."""
    folder.mkdir(parents=True, exist_ok=True)
    fetched, table = 0, ["name,rows,columns,nonzeros,status,objective"]
    for entry in entries:
        target = folder / f"{entry.name}.mps.gz"
        if not _is_cached(entry, target):
            _store(target, gzip.compress(_fetch(entry, host)))
            print(f"fetched {entry.name}", flush=True)
            fetched += 1
        matrix = ks.read(target).A
        table.append(f"{entry.name},{matrix.shape[0]},{matrix.shape[1]},{matrix.nnz},optimal,{entry.optimum!r}")
    _store(folder / "reference.csv", "\n".join([*table, ""]).encode())
    return fetched


def _is_cached(entry: Entry, target: Path) -> bool:
    try:
        return entry.matches(gzip.decompress(target.read_bytes()))
    except FAULTS:
        return False


def _fetch(entry: Entry, host: str) -> bytes:
    url = f"{host.rstrip('/')}/{entry.address}"
    try:
        with urlopen(url, timeout=TIMEOUT_SECONDS) as response:
            body: bytes = response.read()
        text = gzip.decompress(body) if url.endswith(".gz") else body
    except (*FAULTS, ValueError) as error:
        raise DownloadError(f"cannot fetch {url}: {error}") from error
    if not entry.matches(text):
        raise DownloadError(f"the text of {url} does not have the checksum in benchmarks/netlib.csv")
    return text


def _store(target: Path, content: bytes) -> None:
    partial = target.with_name(f".{target.name}")
    partial.write_bytes(content)
    partial.replace(target)
