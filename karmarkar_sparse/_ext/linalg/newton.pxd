from karmarkar_sparse._ext.linalg.factor cimport Factor
from karmarkar_sparse._ext.runtime.team cimport Team
from karmarkar_sparse._ext.runtime.types cimport index_t
from karmarkar_sparse._ext.runtime.watch cimport Watch


cdef enum:
    MOST_SIDES = 3  # in one call of `solve`


cdef class NewtonSystem:
    cdef readonly Factor factor
    cdef readonly index_t row_count, col_count
    cdef readonly long factorisations, solves, refinements
    cdef const double[::1] given_diagonal
    # The residuals that `solve` may leave in A·dx = g and in Aᵀdy − D·dx = f.
    cdef double row_accuracy, col_accuracy

    # False if the watch stopped or the back end failed. `diagonal` must outlive the solves.
    cdef bint factorise(self, const double* diagonal, Team team, Watch watch) noexcept nogil
    # Each argument holds `count` vectors, one after another.
    cdef void solve(self, const double* f, const double* g, double* dx, double* dy, int count,
                    Team team) noexcept nogil
