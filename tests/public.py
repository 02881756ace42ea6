"""The public test problems, found through KARMARKAR_LP_DATA. Tests that need them skip without it."""

import csv
import os
from pathlib import Path

import pytest

DATA = Path(os.environ["KARMARKAR_LP_DATA"]) if os.environ.get("KARMARKAR_LP_DATA") else None


def references(collection):
    """Each problem's row of reference.csv, by name. Empty without the data."""
    table = DATA / collection / "reference.csv" if DATA else None
    if table is None or not table.exists():
        return {}
    with table.open() as lines:
        return {row["name"]: row for row in csv.DictReader(lines)}


def path(collection, name):
    found = sorted((DATA / collection).glob(f"{name}.mps*")) if DATA else []
    if not found:
        pytest.skip(f"{collection}/{name} is not under KARMARKAR_LP_DATA")
    return found[0]
