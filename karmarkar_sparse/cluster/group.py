"""One process leads, and the others carry out its orders, until all have the same value or the same exception.

    the others                      the first
    Reply: has arrived      →
                            ←       Order       ⎫ any number
    Reply                   →                   ⎭ of times
                            ←       Reply: the outcome
    Reply: has it           →
                            ←       Reply: the error from a signal that came too late for the work, if any

Between orders the others may send a `SentError`, which one of their signal handlers raised.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple, NoReturn, TypeVar, cast

from karmarkar_sparse.cluster.errors import QuietHook, SentError
from karmarkar_sparse.cluster.post import Post
from karmarkar_sparse.cluster.signals import Signals

Part = TypeVar("Part")
Value = TypeVar("Value")


class Order(NamedTuple):
    task: Callable[..., Any]  # a module's function, which pickles by name
    arguments: tuple[Any, ...]


class Reply(NamedTuple):
    value: Any
    error: SentError | None = None


class Group:
    def __init__(self) -> None:
        self.post = Post()
        self.is_first = self.post.rank == 0
        self._signals = Signals()
        self._meeting, self._leader = threading.Lock(), 0
        self._talking = threading.RLock()  # a solve's threads take turns, which MUMPS needs too
        self._notices: list[SentError] = []
        self._own_error: BaseException | None = None

    def together(
        self,
        prepare: Callable[[], Part],
        work: Callable[[list[Part]], Value],
        shows_ctrl_c: Callable[[Value], bool] = lambda _: False,
    ) -> Value:
        """Every process prepares its part, the first works on them all, and every process returns or raises alike."""
        with self._one_at_a_time(), self._signals.guarding():
            arrival = self._reply(prepare)
            outcome = self._lead(arrival, work, shows_ctrl_c) if self.is_first else self._follow(arrival)
            error, self._own_error = self._own_error, None
        if outcome.error is None:
            return cast(Value, outcome.value)
        # Its own exception, if it is the same one, has the right class and the traceback.
        if error is None or SentError.of(error, 0).summary != outcome.error.summary:
            error = outcome.error.opened()
        if not self.is_first and 0 not in self.post.gone:
            QuietHook.silence(error)
        raise error

    def refuse(self, error: Exception) -> NoReturn:
        """Meet the others only to tell them why this process cannot take part."""

        def fail(*_: object) -> NoReturn:
            raise error

        self.together(fail, fail)
        raise error

    @contextmanager
    def on_first(self, context: AbstractContextManager[Value]) -> Iterator[Value | None]:
        """Ahead of a meeting: enter the context on the first process alone. The others get None."""
        with ExitStack() as scope:
            try:
                value = scope.enter_context(context) if self.is_first else None
            except Exception as error:
                self.refuse(error)
            yield value

    def everywhere(self, task: Callable[..., Value], *arguments: Any) -> list[Value]:
        """For the first process, within its work: the task's value on each process, or the first exception."""
        with self._signals.holding(True), self._talking:
            self._tell_all(Order(task, arguments))
            try:
                own = task(*arguments)
            finally:
                replies = self._hear_all()
        return [own, *map(_value_of, replies)]

    def poll(self) -> None:
        """For the first process, within its work: raise what a signal handler raised on any process."""
        self._signals.deliver()
        with self._signals.holding(True), self._talking:
            for rank in self.post.partners:
                while self.post.has_message(rank):
                    self._notices.append(self.post.receive(rank))
            if self._notices:
                raise self._notices.pop(0).opened()

    @contextmanager
    def _one_at_a_time(self) -> Iterator[None]:
        """Several processes could not agree on which thread's turn it is."""
        if not self._meeting.acquire(blocking=self.post.size == 1 and self._leader != threading.get_ident()):
            raise RuntimeError('a solve with linear_solver="mumps" is under way already, and they cannot overlap')
        try:
            self._leader = threading.get_ident()
            yield
        finally:
            self._leader = 0
            self._meeting.release()

    def _lead(self, arrival: Reply, work: Callable[[list[Any]], Any], shows_ctrl_c: Callable[[Any], bool]) -> Reply:
        arrivals = [arrival, *self._hear_all()]

        def work_freely() -> Any:
            with self._signals.holding(False):
                value = work([each.value for each in arrivals])
            self._signals.deliver()
            return value

        outcome = next((each for each in arrivals if each.error), None)
        if outcome is None:
            outcome = self._reply(work_freely)
        self._tell_all(outcome)
        self._hear_all()
        late = Reply(None) if outcome.error else self._reply(self.poll)
        if late.error and isinstance(self._own_error, KeyboardInterrupt) and shows_ctrl_c(outcome.value):
            late = Reply(None)  # the same Ctrl-C, from another process
        self._notices.clear()
        self._tell_all(late)
        return late if late.error else outcome

    def _follow(self, arrival: Reply) -> Reply:
        self.post.send(arrival, 0)
        while isinstance(message := self.post.receive(0, self._pass_on_signals), Order):
            reply = self._reply(partial(message.task, *message.arguments))
            self._pass_on_signals()
            self.post.send(reply, 0)
        if message is None:
            return _absence(0)
        self._pass_on_signals()
        self.post.send(Reply(None), 0)
        self.post.flush()
        late = self.post.receive(0) or _absence(0)
        return cast(Reply, late if late.error else message)

    def _pass_on_signals(self) -> None:
        if error := self._reply(self._signals.deliver).error:
            self.post.send(error, 0)

    def _reply(self, task: Callable[[], Any]) -> Reply:
        try:
            return Reply(task())
        except BaseException as error:
            self._own_error = error
            return Reply(None, SentError.of(error, self.post.rank))

    def _tell_all(self, message: Order | Reply) -> None:
        for rank in self.post.partners:
            self.post.send(message, rank)
            self.post.flush()  # so that one copy of a result is held at a time

    def _hear_all(self) -> list[Reply]:
        return [self._hear(rank) for rank in self.post.partners]

    def _hear(self, rank: int) -> Reply:
        while isinstance(message := self.post.receive(rank), SentError):
            self._notices.append(message)
        return message or _absence(rank)


def _absence(rank: int) -> Reply:
    error = RuntimeError(f'process {rank} has ended, but every process must make each solve with linear_solver="mumps"')
    return Reply(None, SentError.of(error, rank))


def _value_of(reply: Reply) -> Any:
    if reply.error is not None:
        raise reply.error.opened()
    return reply.value


GROUP = Group()
