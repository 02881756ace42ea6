from karmarkar_sparse._ext.core.team cimport Team
from karmarkar_sparse._ext.core.types cimport index_t
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.cholesky.factor cimport SymmetricFactor


cdef enum:
    MOST_SIDES = 3  # in one call of `solve`

# One right-hand side, and the place for its solution. None of the four overlap.
cdef struct Side:
    const double* f
    const double* g
    double* dx
    double* dy


cdef class NewtonSystem:
    cdef readonly SymmetricFactor factor
    cdef readonly object guide  # of conjugate gradients, or None
    cdef readonly index_t row_count, col_count
    # The residuals that `solve` may leave in A·dx = g and in Aᵀdy − D·dx = f.
    cdef double row_accuracy, col_accuracy
    # These two are against dependent rows. A dualised system ignores them: each of its rows has a slack.
    cdef double damping  # the least share by which a pivot is raised, for a caller that wants no exact solution
    cdef public double early_row_share  # of `row_accuracy`, for the rows' proximal term while the solves are accurate
    cdef double* row_diagonal  # E, in a system that solves A·dx + E·dy = g for another; zero unless that one writes it

    # The share of a residual that a solve which is to remove it should be asked to leave at most.
    cdef double affordable_share(self) noexcept nogil
    # Whether each solve is a run of conjugate gradients.
    cdef bint iterates(self) noexcept nogil
    # False if the watch stopped or the back end failed.
    cdef bint factorise(self, const double* diagonal, Team team, Watch watch) noexcept nogil
    cdef void solve(self, const Side* sides, int count, Team team) noexcept nogil
