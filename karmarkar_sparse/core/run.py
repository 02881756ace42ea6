"""The running state of one solve: its limits, its threads and its record."""

import sys
from time import perf_counter

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.options import Options
from karmarkar_sparse.result import Stats, Step
from karmarkar_sparse.status import Status


class CtrlCShield:
    """Python code sees Ctrl-C before the watch does. In this block it stops the watch instead of raising."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if interrupted := isinstance(error, KeyboardInterrupt):
            self._watch.interrupt()
        return interrupted


class Run:
    def __init__(self, options: Options, reporter: Reporter) -> None:
        self.options = options
        self.watch = Watch(options.time_limit)
        self._team: Team | None = None
        self.stats = Stats()
        self.history: list[Step] = []
        self._reporter = reporter
        self._stage, self._stage_began = "setup", perf_counter()
        self._out_of_iterations = False

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._team is not None:
            self._team.close()
        self.resume(self._stage)

    @property
    def team(self) -> Team:
        """Made when first needed: counting the processors takes a call to the system."""
        if self._team is None:
            self._team = Team(self.options.thread_count())
        return self._team

    def aside(self) -> "Run":
        """For work that may be thrown away. It has this run's limits and team, but a record of its own and no log."""
        aside = Run(self.options, Reporter())
        aside.watch, aside._team, aside.history = self.watch.branch(), self.team, self.history.copy()
        return aside

    def take_over(self, aside: "Run") -> None:
        """The time that the caller spent in that run's stages counts for them, and not for the one at hand."""
        self.resume(self._stage)
        seconds = self.stats.seconds
        for stage, spent in aside.stats.seconds.items():
            seconds[self._stage] -= spent
            seconds[stage] = seconds.get(stage, 0.0) + spent

    def begin(self, stage: str) -> None:
        self.resume(stage)
        self._reporter.stage(stage, self.stats)

    def resume(self, stage: str) -> None:
        """Count the time from now on for this stage, without announcing it."""
        now, seconds = perf_counter(), self.stats.seconds
        seconds[self._stage] = seconds.get(self._stage, 0.0) + now - self._stage_began
        self._stage, self._stage_began = stage, now

    def surviving_ctrl_c(self) -> "CtrlCShield":
        return CtrlCShield(self.watch)

    def steps_in_a_row(self) -> int:
        """How many may be taken before they are recorded."""
        if self._is_watched():
            return 1
        limit = self.options.iteration_limit
        return sys.maxsize if limit is None else min(limit - len(self.history), sys.maxsize)

    def record(self, steps: list[Step]) -> None:
        self.history += steps
        for step in steps if self._is_watched() else ():
            self._reporter.step(step)
            if self.options.callback is not None and self.options.callback(step):
                self.watch.interrupt()

    def may_step(self) -> bool:
        limit = self.options.iteration_limit
        self._out_of_iterations = limit is not None and len(self.history) >= limit
        return self.limit_reached() is None

    def limit_reached(self) -> Status | None:
        if self.watch.should_stop():
            self.watch.raise_pending()
            return Status.INTERRUPTED if self.watch.interrupted else Status.TIME_LIMIT
        return Status.ITERATION_LIMIT if self._out_of_iterations else None

    def _is_watched(self) -> bool:
        return self.options.callback is not None or type(self._reporter) is not Reporter
