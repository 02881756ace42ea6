cimport cython

from karmarkar_sparse._ext.core.arena cimport Arena
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.simplex.basis cimport FactoredBasis
from karmarkar_sparse._ext.simplex.dual cimport DualSimplex
from karmarkar_sparse._ext.simplex.partition cimport RowPartition
from karmarkar_sparse._ext.simplex.primal cimport PrimalSimplex
from karmarkar_sparse._ext.simplex.round cimport Round
from karmarkar_sparse._ext.simplex.tableau cimport Tableau


# What is wrong with a basis.
cdef struct Faults:
    double primal, dual  # the worst violations, in tolerances; infinite if a number is out of all proportion
    index_t count
    index_t bounds, flippable_signs, stubborn_signs  # the gross ones among them


# The basis as the last call left it. What still equals it needs no recomputing.
cdef struct Settled:
    offset_t changes  # exchanges and factorisations until then; −1 if there is no such record
    double tolerance
    double* value
    double* cost


@cython.final
cdef class Simplex:
    cdef readonly Tableau tableau
    cdef RowPartition rows
    cdef DualSimplex dual  # each is made when it is first needed
    cdef PrimalSimplex primal
    cdef Round round
    cdef Settled settled
    cdef Arena arena
    cdef bint is_cold  # it began from a crash basis
    cdef offset_t calls
    cdef readonly double work  # of the last call, in sparse multiply-adds

    # Where the run stands.
    cdef int rounds, futile_rounds, end
    cdef offset_t earlier_exchanges  # the basis's, when the round began
    cdef double allowed  # violation, in tolerances
    cdef bint is_dual, has_ray
    cdef offset_t paused_at  # the basis's `resets`, or −1

    # As `optimise`, but it leaves the status to the property, and raises `Stopped`.
    cdef int run(self, offset_t pivot_limit, double work_limit) except -1 nogil
    cdef int begin(self, FactoredBasis basis) except -1
    cdef int run_rounds(self, Tableau t, FactoredBasis b, bint resuming) except -1 nogil
    cdef bint is_stuck(self, const Faults* faults) noexcept nogil
    cdef int start_method(self, const Faults* faults) except -1 nogil
    cdef bint should_flip(self, const Faults* faults) noexcept nogil
    cdef int run_method(self) except -1 nogil


cdef Faults find_faults(FactoredBasis b) noexcept nogil
