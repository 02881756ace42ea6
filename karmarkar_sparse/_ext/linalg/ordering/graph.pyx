"""The graph of a symmetric pattern, and what eliminating its vertices in a given order costs.

The elimination tree is Liu's and the column counts are Gilbert, Ng and Peyton's: both take time nearly linear in the
pattern, whatever the size of the factor.
"""

import numpy as np

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from karmarkar_sparse._ext.core.arena cimport Arena, mapped_indices, unset_indices, unset_offsets
from karmarkar_sparse._ext.core.invariants cimport ensure
from karmarkar_sparse._ext.core.vector cimport fill_indices

include "subgraphs.pxi"


cdef class Graph:
    """From a lower triangle by columns, each with its diagonal first and no row twice."""

    def __init__(self, const offset_t[::1] start, const index_t[::1] row):
        cdef index_t size = start.shape[0] - 1, i, j
        cdef offset_t p, q
        self.size, self.arcs, self.arena = size, 2 * (start[size] - size), Arena()
        self.neighbour = unset_indices(self.arena, self.arcs)
        self.start = unset_offsets(self.arena, size + 2)
        cdef offset_t* cursor = self.start + 1
        cdef index_t* neighbour = self.neighbour
        with nogil:
            memset(self.start, 0, (size + 2) * sizeof(offset_t))
            for j in range(size):
                cursor[j + 1] += cursor[j] + start[j + 1] - start[j] - 1
                for p in range(start[j] + 1, start[j + 1]):
                    cursor[row[p] + 1] += 1
            for j in range(size):
                q = cursor[j]
                for p in range(start[j] + 1, start[j + 1]):
                    i = row[p]
                    neighbour[q] = i
                    q += 1
                    neighbour[cursor[i]] = j
                    cursor[i] += 1
                cursor[j] = q


cdef class EliminationTree:
    """The tree and column counts of the factor when `order[k]` is eliminated k-th."""

    def __init__(self, Graph graph not None, const index_t[::1] order):
        cdef offset_t size = graph.size
        cdef Arena scratch = Arena()
        ensure(order.shape[0] == size, "the order has every vertex")
        self.size, self.arena = size, Arena()
        self.vertex = unset_indices(self.arena, 3 * size)
        self.parent, self.below = self.vertex + size, self.vertex + 2 * size
        cdef index_t* work = unset_indices(scratch, 5 * size)
        if size:
            with nogil:
                self.find_tree(graph, &order[0], work)
                self.postorder(&order[0], work)
                self.count_columns(graph, work)

    def order(self):
        result = np.empty(self.size, np.int32)
        cdef index_t[::1] view = result
        if self.size:
            memcpy(&view[0], self.vertex, self.size * sizeof(index_t))
        return result

    def fringe(self, index_t longest):
        """By position: whether the column and all beneath it have at most `longest` entries under the diagonal."""
        result = np.ones(self.size, bool)
        cdef unsigned char[::1] thin = result
        cdef index_t j
        for j in range(self.size):
            thin[j] &= self.below[j] <= longest
            if self.parent[j] >= 0:
                thin[self.parent[j]] &= thin[j]
        return result

    cdef void find_tree(self, Graph graph, const index_t* order, index_t* work) noexcept nogil:
        """Leave in `work` each position's parent."""
        cdef offset_t size = self.size, p
        cdef index_t* parent = work
        cdef index_t* position = work + size
        cdef index_t* ancestor = work + 2 * size
        cdef index_t i, k, above
        for k in range(size):
            position[order[k]] = k
        for k in range(size):
            parent[k] = -1
            ancestor[k] = k
            for p in range(graph.start[order[k]], graph.start[order[k] + 1]):
                i = min(position[graph.neighbour[p]], k)
                while ancestor[i] != k:
                    above = ancestor[i]
                    ancestor[i] = k
                    if above == i:
                        parent[i] = k
                    i = above

    cdef void postorder(self, const index_t* order, index_t* work) noexcept nogil:
        """Renumber the tree in `work`, and leave in `below` each position's number of descendants."""
        cdef offset_t size = self.size
        cdef index_t* parent = work
        cdef index_t* span = work + size
        cdef index_t* place = work + 2 * size
        cdef index_t* end = work + 3 * size  # of the room still free for a vertex's children
        cdef index_t k, roots_end = size
        cdef index_t* room
        fill_indices(span, 1, size)
        for k in range(size):
            if parent[k] >= 0:
                span[parent[k]] += span[k]
        for k in range(size - 1, -1, -1):
            room = &end[parent[k]] if parent[k] >= 0 else &roots_end
            place[k] = end[k] = room[0] - 1
            room[0] -= span[k]
            self.vertex[place[k]] = order[k]
            self.parent[place[k]] = place[parent[k]] if parent[k] >= 0 else -1
            self.below[place[k]] = span[k] - 1

    cdef void count_columns(self, Graph graph, index_t* work) noexcept nogil:
        """Row i of L is a subtree. Add 1 at its leaves, take 1 where two meet and at i, and sum up the tree."""
        cdef offset_t size = self.size, p
        cdef index_t* position = work
        cdef index_t* last_seen = work + size  # the latest column with an entry in this row
        cdef index_t* ancestor = work + 2 * size
        cdef index_t* count = work + 3 * size
        cdef index_t i, j, first, meeting
        for j in range(size):
            position[self.vertex[j]] = ancestor[j] = j
            last_seen[j], count[j] = -1, 0
        for j in range(size):
            first = j - self.below[j]
            count[j] -= first != j
            for p in range(graph.start[self.vertex[j]], graph.start[self.vertex[j] + 1]):
                i = position[graph.neighbour[p]]
                meeting = last_seen[i]
                last_seen[i] = j
                if (i > j) & (meeting < first):
                    count[j] += 1
                    if meeting >= 0:
                        while ancestor[meeting] != meeting:
                            ancestor[meeting] = ancestor[ancestor[meeting]]
                            meeting = ancestor[meeting]
                        count[meeting] -= 1
            if self.parent[j] >= 0:
                ancestor[j] = self.parent[j]
        for j in range(size):
            self.below[j] = count[j]
            if self.parent[j] >= 0:
                count[self.parent[j]] += count[j]
            self.nonzeros += count[j] + 1
            self.flops += (count[j] + 1.0) * (count[j] + 1.0)
