from libc.stdint cimport uint8_t, uint32_t

from karmarkar_sparse._ext.core.arena cimport Arena
from karmarkar_sparse._ext.core.types cimport index_t, offset_t


cdef extern from "linalg/cholesky/layout.h" nogil:
    enum:
        WIDEST "KS_WIDEST"
        THIN_MOST "KS_THIN_MOST"

    index_t triangle "KS_TRIANGLE"(index_t rows)

    ctypedef struct Node "ks_node":
        offset_t values, rows
        index_t first, width, below, parent

    ctypedef struct Update "ks_update":
        index_t source
        index_t start "from"
        index_t count

# Nodes [first, panels) are thin columns and [panels, end) are panels.
cdef struct Subtrees:
    index_t first, panels, end
    offset_t thin_targets  # where its thin columns' maps begin


cdef class Symbolic:
    cdef readonly index_t size, node_count, group_count
    cdef readonly offset_t entries, stored, nonzeros
    cdef readonly double flops
    cdef index_t widest, top  # the nodes from `top` on are in no group
    cdef offset_t thin_updates
    cdef Node* nodes  # and one more, where the last one ends
    cdef Subtrees* groups
    cdef index_t* vertex  # the pattern's number for each column of L
    cdef index_t* node_of
    cdef index_t* rows
    cdef uint32_t* place  # of each entry of the pattern in L
    cdef uint8_t* place_high  # bits 32 to 39 of the same; NULL if all are zero
    cdef uint8_t* thin_below  # by column
    cdef uint32_t* thin_target  # of each product of two entries of a thin column
    # If the groups are `apart`, their thin columns subtract nothing from the top itself, but from *spills*: places
    # after the `stored` ones, each of which stands for a place in the top.
    cdef readonly bint apart
    cdef offset_t spills
    cdef uint32_t* spill_target
    cdef offset_t* update_start
    cdef Update* updates  # by target, then by source
    cdef Arena arena
