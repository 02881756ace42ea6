from karmarkar_sparse._ext.core.arena cimport Arena
from karmarkar_sparse._ext.core.team cimport Team
from karmarkar_sparse._ext.core.types cimport index_t, offset_t


# out = weight·(lines · x + sign·f)
cdef struct LineProduct:
    void* lines
    const double* x
    const double* f
    double sign
    const double* weight
    double* out


cdef class Lines:
    cdef readonly object matrix
    cdef index_t count
    cdef const offset_t* start
    cdef const index_t* index
    cdef const double* value
    cdef void* stretches  # `pack` makes at most one of these two
    cdef void* packing
    cdef Arena arena

    cdef void multiply(self, const double* x, double* out, Team team) noexcept nogil
    cdef void weigh_excess(self, const double* x, const double* f, const double* weight, double* out,
                           Team team) noexcept nogil
    cdef void multiply_and_add(self, const double* x, const double* f, double* out, Team team) noexcept nogil
    cdef void compute(self, LineProduct product, Team team) noexcept nogil
    cdef index_t share(self, int part, int parts) noexcept nogil
