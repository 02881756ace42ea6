"""The exit statuses."""

from enum import IntEnum

from karmarkar_sparse.status import Status


class Exit(IntEnum):
    DONE = 0
    NO_VERDICT = 1
    BAD_INPUT = 2
    # What a shell reports for a program that SIGINT or SIGPIPE ended.
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def exit_for(status: Status) -> Exit:
    if status is Status.INTERRUPTED:
        return Exit.INTERRUPTED
    return Exit.DONE if status.is_verdict else Exit.NO_VERDICT
