"""Reading an uncompressed MPS file, and writing it in both formats, against highspy."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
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
        rows = (row for name in names for row in worker.call(_rows, name))
        yield from table(("Problem", "Task", "File", "Ours", "highspy", "highspy ÷ ours"), rows)


def _rows(name: str) -> list[list[str]]:
    def row(task: str, path: Path, ours: float, theirs: float) -> list[str]:
        return [name, task, megabytes(path.stat().st_size), duration(ours), duration(theirs), f"{theirs / ours:.2f}"]

    highs = import_module("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    with TemporaryDirectory() as folder:
        path = public.unpack(name, Path(folder))
        ours, problem = quickest(lambda: ks.read(path, relax_integers=True), BUDGET_SECONDS)
        theirs, _ = quickest(lambda: highs.readModel(str(path)), BUDGET_SECONDS)
        if problem.shape != (highs.getNumRow(), highs.getNumCol()):
            raise ValueError(f"the readers disagree on the shape of {name}")
        rows = [row("read MPS", path, ours, theirs)]
        for format in ("MPS", "LP"):
            path = Path(folder, f"written.{format.lower()}")
            theirs, _ = quickest(partial(highs.writeModel, str(path)), BUDGET_SECONDS)
            ours, _ = quickest(partial(ks.write, problem, path), BUDGET_SECONDS)
            rows.append(row(f"write {format}", path, ours, theirs))
    return rows
