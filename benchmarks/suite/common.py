"""What the benchmarks share. asv skips a benchmark whose `setup` raises NotImplementedError."""

import os
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import TypeVar

import karmarkar_sparse as ks
from benchmarks import public
from benchmarks.generated import distribution

T = TypeVar("T")

# Needs no data, so every stage and option is measured on any machine.
GENERATED = "generated"
GENERATED_SCALE = 3
# One of each kind: a typical problem, dense columns, a dear factor, a block-angular network, and many columns.
SAMPLE = (GENERATED, "25fv47", "fit2p", "dfl001", "ken-13", "osa-14")
BACK_ENDS = ("native", "cholmod")
METHODS = ("primal-dual", "projective")


class Benchmark:
    """A few samples in one round: most solves are long enough to be steady."""

    rounds = 1
    repeat = (3, 10, 1.0)  # at least, at most, and the seconds after which to stop
    warmup_time = 0.05


def cases(every: Sequence[T]) -> list[T]:
    """Only the first, which is a quick one, under KARMARKAR_BENCH_QUICK=1."""
    return list(every[:1] if os.environ.get("KARMARKAR_BENCH_QUICK") == "1" else every)


def load_or_skip(name: str, back_end: str = "native") -> ks.Problem:
    if back_end == "cholmod" and find_spec("sksparse") is None:
        raise NotImplementedError("scikit-sparse is not installed")
    try:
        return distribution(GENERATED_SCALE) if name == GENERATED else public.load(name)
    except public.MissingData as reason:
        raise NotImplementedError(reason) from None


def optimal(result: ks.Result) -> ks.Result:
    """A quick failure must not pass for a speed-up."""
    if result.status is not ks.Status.OPTIMAL:
        raise RuntimeError(result.message)
    return result


def unit(name: str) -> Callable[[T], T]:
    """Give a `track_` method its unit."""

    def label(method: T) -> T:
        vars(method)["unit"] = name
        return method

    return label
