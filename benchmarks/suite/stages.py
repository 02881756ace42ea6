"""Each stage on its own. `setup` runs the stages before it."""

from pathlib import Path
from tempfile import TemporaryDirectory

import karmarkar_sparse as ks
from benchmarks import public
from benchmarks.internals import Stages
from benchmarks.suite.common import BACK_ENDS, GENERATED, METHODS, SAMPLE, Benchmark, cases, load_or_skip


class Read(Benchmark):
    """From an uncompressed MPS file."""

    param_names = ("problem",)
    params = (cases(SAMPLE),)

    def setup(self, name: str) -> None:
        problem = load_or_skip(name)
        self.folder = TemporaryDirectory()
        if name == GENERATED:
            self.path = Path(self.folder.name, "generated.mps")
            ks.write(problem, self.path)
        else:
            self.path = public.unpack(name, Path(self.folder.name))

    def teardown(self, name: str) -> None:
        self.folder.cleanup()

    def time_read(self, name: str) -> None:
        ks.read(self.path)


class _Stage(Benchmark):
    param_names: tuple[str, ...] = ("problem",)
    params: tuple[list[str], ...] = (cases(SAMPLE),)
    stages: Stages

    def teardown(self, *case: str) -> None:
        self.stages.close()


class Preparation(_Stage):
    def setup(self, name: str) -> None:
        self.stages = Stages(load_or_skip(name))
        self.stages.embedding = self.stages.phase1()

    def time_presolve(self, name: str) -> None:
        self.stages.presolve()

    def time_phase1(self, name: str) -> None:
        self.stages.phase1()

    def time_ordering(self, name: str) -> None:
        self.stages.ordering()


class Factorisation(_Stage):
    param_names = ("problem", "linear_solver")
    params = (cases(SAMPLE), list(BACK_ENDS))

    def setup(self, name: str, back_end: str) -> None:
        self.stages = Stages(load_or_skip(name, back_end), linear_solver=back_end)
        self.factorise = self.stages.factorisation()
        self.factorise()

    def time_factorisation(self, name: str, back_end: str) -> None:
        self.factorise()


class Phase2(_Stage):
    param_names = ("problem", "method")
    params = (cases(SAMPLE), list(METHODS))

    def setup(self, name: str, method: str) -> None:
        self.stages = Stages(load_or_skip(name), method=method)
        self.stages.plan = self.stages.ordering()

    def time_phase2(self, name: str, method: str) -> None:
        self.stages.phase2()


class Phase3(_Stage):
    def setup(self, name: str) -> None:
        self.stages = Stages(load_or_skip(name))
        self.stages.search = self.stages.phase2()

    def time_phase3(self, name: str) -> None:
        if (status := self.stages.phase3()) is not ks.Status.OPTIMAL:
            raise RuntimeError(status)
