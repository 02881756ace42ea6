from karmarkar_sparse._ext.runtime.team cimport Team
from karmarkar_sparse._ext.runtime.types cimport offset_t
from karmarkar_sparse._ext.runtime.watch cimport Watch


cdef enum:
    MOST_VECTORS = 6  # in one call of `solve`


cdef class Factor:
    cdef readonly offset_t size, nonzeros
    cdef readonly double flops
    cdef readonly str name
    # A pivot d of row i with sign[i]·d ≤ tiny_pivot·|K[i,i]|, or NaN, becomes
    # sign[i]·repaired_pivot·max(|K[i,i]|, |d|, a tiny floor).
    cdef public double tiny_pivot, repaired_pivot
    cdef offset_t entries  # of the pattern
    cdef object error

    # `values` follow the pattern. Returns the number of repaired pivots, or -1 if the watch stopped or the back end
    # failed; `raise_pending()` then raises the failure. `team` may be None.
    cdef offset_t factorise(self, const double* values, Team team, Watch watch) noexcept nogil
    # Overwrites `count` vectors, one after another, in the pattern's own numbering.
    cdef void solve(self, double* vectors, int count, Team team) noexcept nogil
