"""Messages between processes, on a communicator of our own."""

import atexit
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from karmarkar_sparse.cluster import INSTALLING

try:
    from mpi4py import MPI
except (ImportError, RuntimeError) as error:  # the second if it finds no MPI library
    raise ImportError(f'linear_solver="mumps" needs MPI and mpi4py. {INSTALLING}') from error

# MPI's own waits keep a core busy. Ours sleep for a share of the time that they have lasted, up to a limit.
NAP_SHARE = 0.05
LONGEST_NAP = 0.01
# Where the launchers of Open MPI and of MPICH say how many processes they started.
LAUNCHED = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")
FAREWELL = "farewell"


def wait_until(is_ready: Callable[[], object], meanwhile: Callable[[], object] = lambda: None) -> None:
    began = time.monotonic()
    while not (is_ready() or is_ready()):  # the first look may only make MPI fetch the message
        meanwhile()
        time.sleep(min(NAP_SHARE * (time.monotonic() - began), LONGEST_NAP))


class Post:
    """The first process talks with each of the others. One that exits says so, and nobody waits for it."""

    def __init__(self) -> None:
        self.rank, self.size, self.machine = MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size, MPI.Get_processor_name()
        if self.size == 1 and any(os.environ.get(name, "1") != "1" for name in LAUNCHED):
            raise ImportError("mpirun and mpi4py belong to different MPI libraries, so each process would solve alone")
        self.comm, request = MPI.COMM_WORLD.Idup()
        wait_until(request.Test)
        self.partners = range(1, self.size) if self.rank == 0 else range(1)
        self.gone: set[int] = set()
        self._sending: list[Any] = []
        atexit.register(self._leave, os.getpid())

    def send(self, message: object, rank: int) -> None:
        """Does not wait, since the other may have left."""
        if rank not in self.gone:
            with self._or_abort():
                self._sending = [request for request in self._sending if not request.Test()]
                self._sending.append(self.comm.isend(message, rank))

    def flush(self) -> None:
        """A long message moves only while its sender is inside MPI."""
        wait_until(lambda: MPI.Request.Testall(self._sending))
        self._sending.clear()

    def has_message(self, rank: int) -> bool:
        return bool(self.comm.Iprobe(rank))

    def receive(self, rank: int, meanwhile: Callable[[], object] = lambda: None) -> Any:
        """None if that process has left."""
        if rank not in self.gone:
            with self._or_abort():
                wait_until(lambda: self.has_message(rank), meanwhile)
                if (message := self.comm.recv(source=rank)) != FAREWELL:
                    return message
            self.gone.add(rank)
        return None

    @contextmanager
    def _or_abort(self) -> Iterator[None]:
        """After a lost message the processes could no longer agree on anything."""
        try:
            yield
        except BaseException as error:
            print(f"karmarkar: process {self.rank} lost a message: {error!r}", file=sys.stderr, flush=True)
            self.comm.Abort(1)

    def _leave(self, owner: int) -> None:
        if os.getpid() == owner and not MPI.Is_finalized():
            for rank in self.partners:
                self.send(FAREWELL, rank)
