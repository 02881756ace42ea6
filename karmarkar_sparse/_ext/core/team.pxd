from libc.stdint cimport int64_t

ctypedef void (*task_t)(void* argument, int worker, int workers) noexcept nogil

cdef extern from "core/team.h" nogil:
    # Sequentially consistent counters, for tasks that share out their own work.
    int64_t fetch_add "ks_fetch_add"(int64_t* counter, int64_t step)
    int64_t atomic_load "ks_load"(int64_t* counter)
    void atomic_store "ks_store"(int64_t* counter, int64_t value)
    void relax "ks_relax"(int64_t turn)


cdef class Team:
    cdef readonly int size
    cdef readonly int64_t rests
    cdef void* crew
    cdef bint running
    cdef object errand  # what the first worker is lent to

    cdef void run(self, task_t task, void* argument) noexcept nogil
    cdef void run_on_all(self, task_t task, void* argument) noexcept nogil
    cdef bint is_ready(self) noexcept nogil
    cdef void start(self) noexcept nogil
    cdef void dismiss(self) noexcept nogil


cdef inline void wait_until(int64_t* counter, int64_t least) noexcept nogil:
    """Wait, awake, for another worker of the same run to raise `counter` to `least`."""
    cdef int64_t turn = 0
    while atomic_load(counter) < least:
        relax(turn)
        turn += 1
