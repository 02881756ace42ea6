"""Warm solves against cold ones, after a 1% change to a few bounds or costs."""

import karmarkar_sparse as ks
from benchmarks.changes import KINDS, changed
from benchmarks.download import netlib
from benchmarks.figures.warm import means, run_trials
from benchmarks.suite.common import SAMPLE, Benchmark, cases, load_or_skip, unit


class WarmStart(Benchmark):
    param_names = ("problem", "change")
    params = (cases(SAMPLE), list(KINDS))

    def setup(self, name: str, kind: str) -> None:
        original = load_or_skip(name)
        self.start, self.problem = ks.solve(original), changed(original, kind)

    def time_cold(self, name: str, kind: str) -> None:
        ks.solve(self.problem)

    def time_warm(self, name: str, kind: str) -> None:
        ks.solve(self.problem, warm_start=self.start)


class WarmNetlib:
    param_names = ("change",)
    params = (list(KINDS),)

    def setup(self, kind: str) -> None:
        self.problems = {entry.name: load_or_skip(entry.name) for entry in cases(netlib())}

    @unit("times as fast")
    def track_speedup(self, kind: str) -> float:
        """In geometric mean, with every warm answer verified."""
        trials = run_trials(self.problems, kind)
        if wrong := [trial for trial in trials if trial.fault]:
            raise RuntimeError(wrong)
        cold, warm = means(trials)
        return cold / warm
