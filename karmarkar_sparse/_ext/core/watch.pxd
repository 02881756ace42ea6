cdef class Watch:
    cdef double started, deadline, next_poll
    cdef unsigned long owner
    cdef readonly bint timed_out, interrupted
    cdef object error
    cdef Watch trunk
    cdef public object on_poll

    cdef bint stopped(self) noexcept nogil
    cdef void poll(self) noexcept


# Raises `Stopped` once the watch has stopped.
cdef int check_watch(Watch watch) except -1 nogil
cdef void interrupt_watch(Watch watch) noexcept nogil
