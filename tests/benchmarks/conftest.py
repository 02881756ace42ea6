import pytest

import karmarkar_sparse as ks
from benchmarks.generated import distribution

# The paper's example, as a maximisation with a constant.
PAPER = ks.Problem([-2, -3], [[1, 2], [3, 1]], row_lower=[4, 6], offset=10, maximize=True)


@pytest.fixture
def data(tmp_path, monkeypatch):
    """A collection of two problems in place of netlib."""
    folder = tmp_path / "lp" / "netlib"
    folder.mkdir(parents=True)
    grid = distribution(0.2)
    ks.write(PAPER, folder / "paper.mps")
    ks.write(grid, folder / "grid.mps.gz")
    (folder / "reference.csv").write_text(f"name,objective\npaper,3.2\ngrid,{ks.solve(grid).objective!r}\n")
    monkeypatch.setenv("KARMARKAR_LP_DATA", str(folder.parent))
    return folder
