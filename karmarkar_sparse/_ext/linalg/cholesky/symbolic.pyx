"""Everything about L that does not depend on its numbers, worked out once and shared by the factors of a pattern.

Short columns at the foot of the tree are *thin*: the place of every product that they subtract is listed, so they
cost no search and no set-up. The other columns form *panels*, relaxed supernodes of bounded width. Independent
subtrees are packed in *groups* for the threads; the plan does not depend on how many threads there are.
"""

from libc.stdint cimport UINT32_MAX
from libc.string cimport memset

from karmarkar_sparse._ext.core.arena cimport Arena, mapped_indices, unset_indices, unset_offsets
from karmarkar_sparse._ext.core.invariants cimport ensure
from karmarkar_sparse._ext.core.vector cimport fill_indices
from karmarkar_sparse._ext.linalg.ordering.graph cimport EliminationTree


cdef enum:
    NONE = -1

include "supernodes.pxi"
include "spills.pxi"

# The pattern by rows of L.
cdef struct ByRows:
    offset_t* start
    index_t* column
    offset_t* entry

# The state of the pass over the rows of L, by node.
cdef struct Cursor:
    offset_t line  # the place of column c in the node's latest row is line + c
    index_t row, filled


cdef class Symbolic:
    """The constructor needs memory only by the column; `map_entries` then allocates `map_bytes()`."""

    def __init__(self, EliminationTree elimination not None, offset_t entries):
        cdef offset_t size = elimination.size
        cdef Arena scratch = Arena()
        cdef Forest f
        self.size, self.entries, self.arena = size, entries, Arena()
        self.nonzeros, self.flops = elimination.nonzeros, elimination.flops
        f.size, f.nonzeros, f.parent, f.below = size, self.nonzeros, elimination.parent, elimination.below
        f.level, f.top = unset_indices(scratch, size), unset_indices(scratch, size)
        f.group, f.height = unset_indices(scratch, size), unset_indices(scratch, size)
        f.width, f.sequence = unset_indices(scratch, size), unset_indices(scratch, size)
        f.work, f.beneath = unset_indices(scratch, 2 * size + THIN_MOST + 2), unset_offsets(scratch, size)
        self.vertex, self.node_of = unset_indices(self.arena, size), unset_indices(self.arena, size)
        lay_out_nodes(self, &f, elimination.vertex, thin_limit(&f))
        if self.stored > UINT32_MAX:  # beyond the reach of the thin columns' maps
            lay_out_nodes(self, &f, elimination.vertex, 0)

    def map_bytes(self):
        maps = 4 * self.nodes[self.node_count].rows + 6 * self.thin_updates
        return maps + 17 * self.entries + 49 * <offset_t>self.size

    def map_entries(self, const offset_t[::1] start, const index_t[::1] row):
        cdef Arena scratch = Arena()
        cdef ByRows pattern
        self.rows = unset_indices(self.arena, self.nodes[self.node_count].rows)
        self.place = <uint32_t*>unset_indices(self.arena, self.entries)
        self.place_high = NULL
        if self.stored > UINT32_MAX:
            self.place_high = <uint8_t*>self.arena.take_unset(self.entries, sizeof(uint8_t))
        self.thin_target = <uint32_t*>unset_indices(self.arena, self.thin_updates)
        self.thin_below = <uint8_t*>self.arena.take_unset(self.size, sizeof(uint8_t))
        self.update_start = unset_offsets(self.arena, self.node_count + 2)
        pattern.start = unset_offsets(scratch, self.size + 2)
        pattern.column = unset_indices(scratch, self.entries)
        pattern.entry = unset_offsets(scratch, self.entries)
        cdef Cursor* cursors = <Cursor*>scratch.take_unset(self.node_count, sizeof(Cursor))
        cdef offset_t* thin_cursor = unset_offsets(scratch, self.node_count)
        cdef index_t* work = unset_indices(scratch, self.size)
        if self.size == 0:
            return
        with nogil:
            sort_by_rows(self, &start[0], &row[0], work, &pattern)
            start_thin_maps(self, thin_cursor)
            trace_rows(self, &pattern, cursors, thin_cursor, work)
            memset(self.update_start, 0, (self.node_count + 2) * sizeof(offset_t))
            list_updates(self, True)
        self.updates = <Update*>self.arena.take_unset(self.update_start[self.node_count + 1], sizeof(Update))
        with nogil:
            list_updates(self, False)
        if self.group_count > 1:
            set_groups_apart(self)


cdef int lay_out_nodes(Symbolic s, Forest* f, const index_t* vertex, index_t limit) except -1:
    with nogil:
        find_thin(f, limit)
        weigh_subtrees(f)
        split_thin_subtrees(f)
        find_panels(f)
        s.group_count = find_groups(f)
        s.node_count = arrange(f, s.group_count)
    s.nodes = <Node*>s.arena.take_unset(s.node_count + 1, sizeof(Node))
    s.groups = <Subtrees*>s.arena.take_unset(s.group_count, sizeof(Subtrees))
    with nogil:
        size_nodes(s, f)
        bound_groups(s, f)
        number_columns(s, f, vertex)
    return 0


cdef void size_nodes(Symbolic s, Forest* f) noexcept nogil:
    cdef index_t k, top
    cdef Node* node = s.nodes
    node.values = node.rows = node.first = s.thin_updates = s.widest = 0
    for k in range(s.node_count):
        top = f.sequence[k]
        node.width, node.below = f.width[top], f.below[top]
        node[1].first = node.first + node.width
        node[1].rows = node.rows + node.below
        node[1].values = node.values + triangle(node.width) + <offset_t>node.width * node.below
        s.widest = max(s.widest, node.width)
        if f.level[top] != NONE:
            s.thin_updates += triangle(node.below)
        node += 1
    s.stored = node.values


cdef void bound_groups(Symbolic s, Forest* f) noexcept nogil:
    cdef index_t g, k = 0
    for g in range(s.group_count):
        s.groups[g].first = k
        while k < s.node_count and f.group[f.sequence[k]] == g and f.level[f.sequence[k]] != NONE:
            k += 1
        s.groups[g].panels = k
        while k < s.node_count and f.group[f.sequence[k]] == g:
            k += 1
        s.groups[g].end = k
    s.top = k


cdef void number_columns(Symbolic s, Forest* f, const index_t* vertex) noexcept nogil:
    cdef index_t* number = f.work  # of the node, by top
    cdef index_t* next_column = f.work + f.size
    cdef index_t j, k, parent
    for k in range(s.node_count):
        number[f.sequence[k]] = k
        next_column[k] = s.nodes[k].first
    for k in range(s.node_count):
        parent = f.parent[f.sequence[k]]
        s.nodes[k].parent = NONE if parent == NONE else number[f.top[parent]]
    for j in range(f.size):
        k = number[f.top[j]]
        s.vertex[next_column[k]], s.node_of[next_column[k]] = vertex[j], k
        next_column[k] += 1


cdef void sort_by_rows(Symbolic s, const offset_t* start, const index_t* row, index_t* position,
                       ByRows* pattern) noexcept nogil:
    cdef offset_t* cursor = pattern.start + 1
    cdef index_t i, j, own
    cdef offset_t p, q
    memset(pattern.start, 0, (s.size + 2) * sizeof(offset_t))
    for j in range(s.size):
        position[s.vertex[j]] = j
    for j in range(s.size):
        own = position[j]
        for p in range(start[j], start[j + 1]):
            cursor[max(position[row[p]], own) + 1] += 1
    for j in range(s.size):
        cursor[j + 1] += cursor[j]
    for j in range(s.size):
        own = position[j]
        for p in range(start[j], start[j + 1]):
            i = position[row[p]]
            q = cursor[max(i, own)]
            cursor[max(i, own)] = q + 1
            pattern.column[q], pattern.entry[q] = min(i, own), p


cdef void start_thin_maps(Symbolic s, offset_t* thin_cursor) noexcept nogil:
    cdef offset_t total = 0
    cdef index_t g, k
    for k in range(s.node_count):
        thin_cursor[k] = NONE
    for g in range(s.group_count):
        s.groups[g].thin_targets = total
        for k in range(s.groups[g].first, s.groups[g].panels):
            thin_cursor[k], s.thin_below[s.nodes[k].first] = total, s.nodes[k].below
            total += triangle(s.nodes[k].below)


cdef void trace_rows(Symbolic s, ByRows* pattern, Cursor* cursors, offset_t* thin_cursor, index_t* thin) noexcept nogil:
    """Row i of L lies in the nodes on the paths from its entries in the pattern up to its own node."""
    cdef index_t i, k, column, thin_count
    cdef offset_t p, place
    cdef Node* node
    cdef Cursor* cursor
    for k in range(s.node_count):
        cursors[k].row, cursors[k].filled = NONE, 0
    for i in range(s.size):
        k = s.node_of[i]
        node = &s.nodes[k]
        cursors[k].row = i
        cursors[k].line = node.values + triangle(i - node.first) - node.first
        thin_count = 0
        for p in range(pattern.start[i], pattern.start[i + 1]):
            column = pattern.column[p]
            k = s.node_of[column]
            while cursors[k].row != i:
                node, cursor = &s.nodes[k], &cursors[k]
                s.rows[node.rows + cursor.filled] = cursor.row = i
                cursor.line = node.values + triangle(node.width) + <offset_t>cursor.filled * node.width - node.first
                cursor.filled += 1
                thin[thin_count] = k
                thin_count += thin_cursor[k] != NONE
                k = node.parent
            place = cursors[s.node_of[column]].line + column
            ensure(0 <= place < s.stored, "every entry has a place in L")
            s.place[pattern.entry[p]] = <uint32_t>place
            if s.place_high != NULL:
                s.place_high[pattern.entry[p]] = <uint8_t>(place >> 32)
        for k in range(thin_count):
            extend_thin_map(s, cursors, thin[k], &thin_cursor[thin[k]])
    for k in range(s.node_count):
        ensure(cursors[k].filled == s.nodes[k].below, "each node has as many rows as were counted")


cdef inline void extend_thin_map(Symbolic s, Cursor* cursors, index_t k, offset_t* end) noexcept nogil:
    """List where the products of a thin column's latest entry with each entry so far belong."""
    cdef const index_t* rows = s.rows + s.nodes[k].rows
    cdef uint32_t* target = s.thin_target + end[0]
    cdef index_t a, filled = cursors[k].filled
    for a in range(filled):
        target[a] = <uint32_t>(cursors[s.node_of[rows[a]]].line + rows[a])
    end[0] += filled


cdef void list_updates(Symbolic s, bint only_count) noexcept nogil:
    cdef index_t g, k
    for g in range(s.group_count):
        for k in range(s.groups[g].panels, s.groups[g].end):
            list_updates_from(s, k, only_count)
    for k in range(s.top, s.node_count):
        list_updates_from(s, k, only_count)
    if only_count:
        for k in range(s.node_count):
            s.update_start[k + 2] += s.update_start[k + 1]


cdef void list_updates_from(Symbolic s, index_t source, bint only_count) noexcept nogil:
    cdef const index_t* rows = s.rows + s.nodes[source].rows
    cdef index_t below = s.nodes[source].below, start = 0, end = 0, target
    cdef Update* update
    while start < below:
        target = s.node_of[rows[start]]
        while end < below and rows[end] < s.nodes[target + 1].first:
            end += 1
        if only_count:
            s.update_start[target + 2] += 1
        else:
            update = &s.updates[s.update_start[target + 1]]
            update.source, update.start, update.count = source, start, end - start
            s.update_start[target + 1] += 1
        start = end
