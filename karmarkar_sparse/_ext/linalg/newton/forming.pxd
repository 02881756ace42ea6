from libc.stdint cimport int64_t

from karmarkar_sparse._ext.core.arena cimport Arena
from karmarkar_sparse._ext.core.team cimport Team
from karmarkar_sparse._ext.core.types cimport index_t
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.cholesky.factor cimport Slots
from karmarkar_sparse._ext.linalg.newton.schur cimport SchurPattern


cdef struct Forming:
    void* former
    void* watch
    const double* weight
    Slots slots
    int64_t next_task


cdef class Former:
    cdef readonly SchurPattern pattern
    cdef int threads
    cdef bint unfinished  # the watch stopped the last pass
    cdef Arena arena

    # Write A₁·W·A₁ᵀ and A₂. `weight` ends with a 1, after those of the columns. False if the watch stopped.
    cdef bint form(self, const double* weight, const Slots* slots, Team team, Watch watch) noexcept nogil
    # What each way of forming supplies: the work before the rows are written, and the writing of one share of them.
    cdef void begin(self, Forming* forming, Team team) noexcept nogil
    cdef void write_share(self, Forming* forming, index_t share, int worker) noexcept nogil
