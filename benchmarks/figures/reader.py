"""Reading an uncompressed MPS file, against highspy."""

from collections.abc import Iterator
from contextlib import closing
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import karmarkar_sparse as ks
from benchmarks import public
from benchmarks.markdown import duration, megabytes, table
from benchmarks.timing import quickest
from benchmarks.worker import Worker

BUDGET_SECONDS = 3.0


def reader(names: list[str]) -> Iterator[str]:
    import_module("highspy")
    with closing(Worker()) as worker:
        rows = (worker.call(_row, name) for name in names)
        yield from table(("Problem", "File", "Ours", "highspy", "highspy ÷ ours"), rows)


def _row(name: str) -> list[str]:
    highs = import_module("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    with TemporaryDirectory() as folder:
        path = public.unpack(name, Path(folder))
        size = path.stat().st_size
        ours, problem = quickest(lambda: ks.read(path, relax_integers=True), BUDGET_SECONDS)
        theirs, _ = quickest(lambda: highs.readModel(str(path)), BUDGET_SECONDS)
    if problem.shape != (highs.getNumRow(), highs.getNumCol()):
        raise ValueError(f"the readers disagree on the shape of {name}")
    return [name, megabytes(size), duration(ours), duration(theirs), f"{theirs / ours:.2f}"]
