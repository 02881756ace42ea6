"""How a solve ended, and where a variable stands in a basis."""

from enum import IntEnum, StrEnum


class Status(StrEnum):
    """How a solve ended. The first three are verdicts, given only after a check on the original data."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_ERROR = "numerical_error"

    # Each status also answers to its own spelling.
    optimal = OPTIMAL
    infeasible = INFEASIBLE
    unbounded = UNBOUNDED
    time_limit = TIME_LIMIT
    iteration_limit = ITERATION_LIMIT
    interrupted = INTERRUPTED
    numerical_error = NUMERICAL_ERROR

    @property
    def is_verdict(self) -> bool:
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class BasisStatus(IntEnum):
    """For a row, AT_LOWER and AT_UPPER speak of its activity. FREE is nonbasic at zero, with no bound."""

    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    FREE = 3
