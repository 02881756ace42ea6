"""The figure for the manual runs, and reads its counts from every process."""

from benchmarks.figures import cluster
from tests.benchmarks.conftest import data  # noqa: F401


def test_a_row_has_the_shares_and_the_peaks(launch, data, monkeypatch):  # noqa: F811
    monkeypatch.setattr(cluster, "SETUPS", [("mumps", 2)])
    cells = list(cluster.cluster(["grid"]))[2].strip("| ").split(" | ")
    assert cells[:4] == ["grid", "mumps", "2", "optimal"]
    assert 50 <= int(cells[-3].rstrip("%")) <= 100 and cells[-1].endswith("MB")
