"""The LU factors of a basis of [A, −I].

Only `factorise`, `replace` and `renumber` write to a factor. A solve writes to the caller's `LuWorkspace` alone, so
threads with a workspace each may share one factor. After a `factorise` that raised, only another may follow.
"""

cimport cython
from libc.stdint cimport uint64_t

from karmarkar_sparse._ext.core.arena cimport Arena
from karmarkar_sparse._ext.core.growing cimport GrowingLines
from karmarkar_sparse._ext.core.packed cimport Packed
from karmarkar_sparse._ext.core.sparse cimport Columns
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.lu.elimination cimport DenseBlock, Elimination


# The vector being solved for. It is all zero, and unmarked, between solves.
cdef struct Sweep:
    double* x
    uint64_t* marks  # one bit per slot that may be nonzero
    uint64_t* summary  # one bit per word that may hold a mark
    double negligible
    double work


@cython.final
cdef class LuWorkspace:
    cdef Arena arena
    cdef index_t room  # in slots: it serves until the factor is `reset` for more rows
    cdef Sweep sweep
    cdef double* dense_part
    cdef Packed spike, eta, halfway
    cdef double work  # of all solves so far, in multiply-adds
    cdef double wasted_work  # the part of it that the updates have caused since this factorisation
    cdef offset_t factorisation


@cython.final
cdef class BasisFactor:
    cdef Arena arena
    cdef object owner
    cdef Columns matrix
    cdef Elimination elimination
    cdef index_t size, capacity  # slots in use, and the most there may be
    cdef index_t logicals  # the leading slots that went to logicals, whose columns of U are empty
    cdef index_t* variable  # by slot; −1 once the slot is dead
    cdef index_t* row_at  # by slot, for the first m
    cdef index_t* slot_of  # by variable; −1 if it is not basic
    cdef const index_t* row_slot
    cdef double* inverse_pivot
    cdef GrowingLines lower_columns, lower_rows, upper_columns, upper_rows
    cdef DenseBlock dense
    cdef readonly double fresh_entries, added_entries
    cdef readonly index_t updates
    cdef readonly offset_t factorisations
    cdef double work  # of all factorisations and updates so far, in the solves' unit

    # Empty the factor, and make it one for this matrix.
    cdef int reset(self, matrix) except -1
    # Keep the factors for a matrix with the same rows and the same basic columns. `renamed` is by old variable.
    cdef int renumber(self, matrix, const index_t* renamed) except -1

    # Make a basis of as many of these distinct variables as are independent, and logicals for the rest. If `wary`,
    # also leave out what would make U's inverse huge.
    cdef int factorise(self, const index_t* candidates, index_t count, double least_pivot, bint wary,
                       Watch watch) except -1 nogil
    # Whether the updates have used their room, or cost this workspace's solves as much as factorising would.
    cdef bint is_worn(self, LuWorkspace space) noexcept nogil

    # B⁻¹ times a vector. If `exact`, no entry is too small to keep.
    cdef void solve(self, LuWorkspace space, const Packed* by_row, Packed* by_variable, bint exact) noexcept nogil
    # B⁻ᵀ times a vector, with no entry too small to keep. Every result `by_row` needs room for `capacity` entries.
    cdef void solve_transposed(self, LuWorkspace space, const Packed* by_variable, Packed* by_row) noexcept nogil
    # B⁻¹ times the column of variable k, and the row of B⁻¹ that belongs to basic variable k.
    cdef void solve_column(self, LuWorkspace space, index_t k, Packed* by_variable) noexcept nogil
    cdef void solve_row(self, LuWorkspace space, index_t k, Packed* by_row) noexcept nogil
    # As `solve` and `solve_column`, but the result is by slot. It may overwrite the vector.
    cdef void solve_by_slot(self, LuWorkspace space, const Packed* by_row, Packed* by_slot) noexcept nogil
    cdef void solve_column_by_slot(self, LuWorkspace space, index_t k, Packed* by_slot) noexcept nogil

    # The halves of those two solves that an exchange needs. They stay in the workspace.
    cdef void prepare_entry(self, LuWorkspace space, index_t k) noexcept nogil
    cdef void prepare_exit(self, LuWorkspace space, index_t k) noexcept nogil
    # The tableau's entry for the prepared pair, by other roundings than its row's or its column's.
    cdef double prepared_pivot(self, LuWorkspace space) noexcept nogil
    # Exchange the prepared pair. There must be room, as there is unless `is_worn`.
    cdef int replace(self, LuWorkspace space, index_t leaving, index_t entering, double pivot) except -1 nogil


# As a NumPy array of this size.
cdef object unpacked(const Packed* vector, index_t size)


cdef inline double singular_pivot() noexcept nogil:
    """A column with no larger entry left depends on the others, in a matrix with entries near 1."""
    return 1e-11
