"""Under `mpirun`, the first process runs the command. The others only hold their shares of the factor."""

from contextlib import suppress
from itertools import pairwise
from typing import cast

from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.options import Options
from karmarkar_sparse.pipeline.driver import solve_with
from karmarkar_sparse.problem import Problem


def is_follower(words: list[str]) -> bool:
    """The words are not parsed yet, so that a mistake in them is reported only once."""
    if "--linear-solver=mumps" not in words and ("--linear-solver", "mumps") not in pairwise(words):
        return False
    from karmarkar_sparse.cluster.group import GROUP

    return not GROUP.is_first


def follow() -> None:
    """The first process reports whatever goes wrong, and its exit status becomes that of `mpirun`."""
    with suppress(BaseException):
        solve_with(cast(Problem, None), Options(linear_solver="mumps"), Reporter())
