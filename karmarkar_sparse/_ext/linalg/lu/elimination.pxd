cimport cython

from karmarkar_sparse._ext.core.arena cimport Arena
from karmarkar_sparse._ext.core.growing cimport GrowingLines
from karmarkar_sparse._ext.core.sparse cimport Columns
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.lu.block cimport DenseBlock


cdef extern from *:
    const double FINE_PIVOT "1e-7"  # small, but more than rounding leaves of a dependent column


# An entry of L (already divided by its pivot) or of U: the slots of its row and candidate tell which.
cdef struct LuEntry:
    index_t row, candidate
    double value


# Rows or candidates, in one doubly linked list per count of entries. Node size + count heads a list.
cdef struct CountLists:
    index_t size
    index_t* following
    index_t* preceding


@cython.final
cdef class Elimination:
    cdef Columns matrix  # set by the owner

    # What a run leaves. Every row has a slot; those from `rank` on found no pivot.
    cdef index_t rank
    cdef index_t narrowly_rejected  # candidates of the nucleus that were left out with an entry of FINE_PIVOT or more
    cdef index_t* row_slot
    cdef index_t* candidate_slot  # negative if it was left out
    cdef double* pivot  # by slot
    cdef LuEntry* entries
    cdef offset_t entry_count
    cdef DenseBlock dense
    cdef double work

    # The rest is private.
    cdef Arena arena
    cdef const index_t* candidates
    cdef index_t count, room, row_room
    cdef offset_t entry_room
    cdef double threshold, least_pivot
    cdef bint wary
    cdef double* row_growth
    cdef double* column_growth
    cdef index_t* row_count
    cdef index_t* queue
    cdef GrowingLines columns, rows  # of the active matrix; `rows` is a pattern, and may list inactive candidates
    cdef double* largest  # by candidate
    cdef CountLists column_buckets, row_buckets
    cdef index_t active_rows, active_columns, waiting
    cdef bint has_admitted  # those that waited. None waits after that
    cdef offset_t active_entries
    cdef double* multiplier  # by row; zero outside the pivot column
    cdef index_t* place  # by row: where it stands in the dense block
    cdef offset_t* met  # by row: the last visit, to any column, that found an entry in it
    cdef offset_t visit

    # Prefer accuracy to sparsity from now on. False if that was so already.
    cdef bint tighten(self) noexcept nogil
    cdef int run(self, const index_t* candidates, index_t count, double least_pivot, bint wary,
                 Watch watch) except -1 nogil
