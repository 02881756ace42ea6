"""A warm solve against a cold one, after a small change. The warm answer is verified against the cold optimum."""

from collections.abc import Iterator
from statistics import geometric_mean
from typing import NamedTuple

import karmarkar_sparse as ks
from benchmarks import public
from benchmarks.changes import KINDS, changed
from benchmarks.compare.verify import Answer, fault
from benchmarks.markdown import duration, table
from benchmarks.timing import quickest

BUDGET_SECONDS = 0.2


class Trial(NamedTuple):
    name: str
    cold: float
    warm: float
    has_optimum: bool
    fault: str | None

    @property
    def verified(self) -> bool:
        return self.has_optimum and not self.fault


def warm(names: list[str]) -> Iterator[str]:
    problems = {name: public.load(name) for name in names}
    header = "Change", "Verified", "Left without an optimum", "Cold", "Warm", "Cold ÷ warm", "Least", "Wrong"
    yield from table(header, (_row(kind, run_trials(problems, kind)) for kind in KINDS))


def run_trials(problems: dict[str, ks.Problem], kind: str) -> list[Trial]:
    return [_try(name, changed(problem, kind), ks.solve(problem)) for name, problem in problems.items()]


def means(trials: list[Trial]) -> tuple[float, float]:
    """The geometric means of the cold and the warm times, over the verified optima."""
    right = [trial for trial in trials if trial.verified]
    return geometric_mean(trial.cold for trial in right), geometric_mean(trial.warm for trial in right)


def _try(name: str, problem: ks.Problem, start: ks.Result) -> Trial:
    cold_seconds, cold = quickest(lambda: ks.solve(problem), BUDGET_SECONDS)
    warm_seconds, result = quickest(lambda: ks.solve(problem, warm_start=start), BUDGET_SECONDS)
    if cold.status is ks.Status.OPTIMAL:
        return Trial(name, cold_seconds, warm_seconds, True, fault(problem, Answer.of(result), cold.objective, True))
    agreed = cold.status.is_verdict and result.status is cold.status
    return Trial(name, cold_seconds, warm_seconds, False, None if agreed else f"{result.status}, cold {cold.status}")


def _row(kind: str, trials: list[Trial]) -> list[object]:
    right = [trial for trial in trials if trial.verified]
    without = sum(not trial.has_optimum and not trial.fault for trial in trials)
    wrong = "; ".join(f"{trial.name}: {trial.fault}" for trial in trials if trial.fault) or "none"
    figures = [""] * 4
    if right:
        cold, warm = means(right)
        least, name = min((trial.cold / trial.warm, trial.name) for trial in right)
        figures = [duration(cold), duration(warm), f"{cold / warm:.1f}", f"{least:.2f} ({name})"]
    return [kind, f"{len(right)} of {len(trials)}", without, *figures, wrong]
