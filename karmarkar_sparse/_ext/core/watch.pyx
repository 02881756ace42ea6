"""The stop signal of one solve: its time limit, and Ctrl-C."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY


cdef extern from "pythread.h" nogil:
    unsigned long PyThread_get_thread_ident()

cdef extern from "core/clock.h" nogil:
    double ks_seconds()

cdef extern from "core/team.h" nogil:
    void raise_flag "ks_raise_flag"(bint* flag)
    bint is_raised "ks_is_raised"(bint* flag)

# Looking for a signal takes the GIL, which can cost 5 ms when another thread holds it.
cdef double POLL_SECONDS = 0.1


class Stopped(Exception):
    """The watch stopped the work. It unwinds the kernels and never reaches the user."""


cdef int raise_stopped() except -1 with gil:
    raise Stopped


cdef int check_watch(Watch watch) except -1 nogil:
    return raise_stopped() if watch.stopped() else 0


cdef void interrupt_watch(Watch watch) noexcept nogil:
    raise_flag(&watch.interrupted)


cdef class Watch:
    """Long loops ask `stopped()`, from any thread, and unwind once it is true. It then stays true."""

    def __init__(self, time_limit=None):
        self.started = ks_seconds()
        self.deadline = INFINITY if time_limit is None else self.started + time_limit
        self.next_poll = self.started + POLL_SECONDS
        self.owner = PyThread_get_thread_ident()

    def branch(self):
        """A watch that stops with this one, and can also be interrupted by itself."""
        cdef Watch branch = Watch()
        branch.trunk, branch.started = self, self.started
        return branch

    cdef bint stopped(self) noexcept nogil:
        if self.trunk is not None:
            return is_raised(&self.interrupted) or self.trunk.stopped()
        cdef double now = ks_seconds()
        if now >= self.deadline:
            raise_flag(&self.timed_out)
        elif PyThread_get_thread_ident() == self.owner and now >= self.next_poll:
            self.next_poll = now + POLL_SECONDS
            with gil:
                self.poll()
        return is_raised(&self.timed_out) or is_raised(&self.interrupted)

    cdef void poll(self) noexcept:
        try:
            PyErr_CheckSignals()
            if self.on_poll is not None:
                self.on_poll()
        except KeyboardInterrupt:
            raise_flag(&self.interrupted)
        except BaseException as error:
            raise_flag(&self.interrupted)
            self.error = error

    def should_stop(self):
        return self.stopped()

    def interrupt(self):
        interrupt_watch(self)

    def elapsed(self):
        return ks_seconds() - self.started

    def raise_pending(self):
        """Raise what a signal handler or `on_poll` raised while compiled code ran."""
        error, self.error = self.error, None
        if error is not None:
            raise error
