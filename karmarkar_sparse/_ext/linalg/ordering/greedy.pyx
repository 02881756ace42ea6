"""A greedy ordering: approximate minimum degree, with Rothberg and Eisenstat's estimate of the fill as the cost.

A vertex with d neighbours, c of them in the latest clique, makes at most (d² − c²)/2 fill. Its w twins go with it, so
that is divided by √w, which measured better on linear programs than 1 or w.

A large graph is eliminated in its quotient form until what is left fits a matrix of bits; a small one starts there.
Dense rows, which would make the quotient form quadratic, sleep until then, and cost the matrix nothing extra.
"""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport INT32_MAX, uint32_t, uint64_t
from libc.string cimport memcpy, memmove, memset

from karmarkar_sparse._ext.core.arena cimport Arena, has_room, unset_indices, unset_offsets
from karmarkar_sparse._ext.core.invariants cimport ASSERTING, ensure
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.core.vector cimport fill_indices
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.ordering.graph cimport Graph

include "queue.pxi"
include "quotient.pxi"
include "bit_matrix.pxi"

cdef enum:
    READS_PER_POLL = 1 << 18  # list entries or words read between two looks at the clock
    BITS_PER_ARC = 128  # the matrix may take a few times the memory of the graph,
    MOST_BIT_ROWS = 4096  # and with longer rows it is slower than the quotient graph
    # A vertex may sleep if its degree is over both of these:
    SLEEPER_DEGREE = 40
    SLEEPER_RATIO = 3  # times the median
    STAGED_SLEEPER_ROOTS = 10  # and, if it would miss its stage, over this multiple of √vertices
    # On a graph this much denser than its matrix, lists are slower than rows of any length.
    DENSE_BITS_PER_ARC = 32


cdef index_t longest_awake(Graph graph, index_t most_asleep, index_t* histogram) noexcept nogil:
    cdef index_t i, degree = graph.size - 1, above = 0, longest = degree
    fill_indices(histogram, 0, graph.size)
    for i in range(graph.size):
        histogram[graph.start[i + 1] - graph.start[i]] += 1
    while above + histogram[degree] <= graph.size // 2:
        above += histogram[degree]
        degree -= 1
        if above <= most_asleep:
            longest = degree
    return <index_t>min(max(<offset_t>longest, SLEEPER_DEGREE, <offset_t>SLEEPER_RATIO * degree), INT32_MAX)


cdef void choose_sleepers(Queue* queue, Graph graph, index_t longest) noexcept nogil:
    """A list is read whenever a neighbour goes before its owner, so neighbours of a later stage do not count."""
    cdef const index_t* stage = queue.given_stage
    cdef index_t i
    cdef offset_t p, readers
    if stage != NULL:
        longest = max(longest, <index_t>(STAGED_SLEEPER_ROOTS * sqrt(graph.size)))
    for i in range(graph.size - queue.halo):
        readers = graph.start[i + 1] - graph.start[i]
        if readers > longest and stage != NULL:
            for p in range(graph.start[i], graph.start[i + 1]):
                readers -= stage[graph.neighbour[p]] > stage[i]
        if readers > longest:
            queue.vertex[i].stage = ASLEEP


cdef inline bint must_stop(Queue* queue, Watch watch) noexcept nogil:
    if queue.work < READS_PER_POLL:
        return False
    queue.work = 0
    return watch.stopped()


cdef bint transfer(Quotient* q, BitMatrix* m, uint64_t* row, Watch watch) noexcept nogil:
    """Write the quotient graph's edges into the matrix. `row` is scratch."""
    cdef Queue* queue = q.queue
    cdef index_t i, k, members
    cdef uint64_t unused = 0
    cdef List* own
    cdef Word* end
    for i in range(queue.size):
        own = &q.lists[i]
        if queue.vertex[i].stage == HALO:
            continue
        if queue.weight[i]:
            for k in range(own.leading, own.length):
                if queue.weight[q.pool[own.start + k]]:
                    add_vertex(m, queue, m.rows + m.bit[i] * m.words, q.pool[own.start + k])
            if queue.vertex[i].stage == ASLEEP:
                queue.vertex[i].stage = 0 if queue.given_stage == NULL else queue.given_stage[i]
        elif own.length:
            memset(row, 0, m.words * sizeof(uint64_t))
            for k in range(own.length):
                if queue.weight[q.pool[own.start + k]]:
                    add_vertex(m, queue, row, q.pool[own.start + k])
            end = list_words(m, row)
            members = list_members(m, end)
            for k in range(members):
                unite(m.rows + m.members[k] * m.words, m.clique, end, &unused)
            queue.work += members * (end - m.clique) + m.words
            if must_stop(queue, watch):
                return False
    return True


cdef bint reduce_quotient(Quotient* q, Graph graph, index_t bit_rows, Watch watch) noexcept nogil:
    cdef Queue* queue = q.queue
    load_lists(q, graph.start, graph.neighbour)
    choose_sleepers(queue, graph, longest_awake(graph, bit_rows // 2, queue.bucket_head))
    reset_queue(queue)
    while queue.remaining - queue.halo > bit_rows:
        eliminate_in_quotient(q, take_cheapest(queue))
        if must_stop(queue, watch):
            return False
    return True


cdef bint finish_in_matrix(BitMatrix* m, Queue* queue, Watch watch) noexcept nogil:
    count_rows(m, queue)
    reset_queue(queue)
    while queue.remaining > queue.halo:
        eliminate_in_matrix(m, queue, take_cheapest(queue))
        if must_stop(queue, watch):
            return False
    return True


cdef index_t most_bit_rows(Graph graph, index_t halo) noexcept:
    cdef double rows = max(min(sqrt(<double>BITS_PER_ARC * graph.arcs), <double>MOST_BIT_ROWS),
                           sqrt(<double>DENSE_BITS_PER_ARC * graph.arcs))
    return <index_t>min(rows, <double>BITS_PER_ARC * graph.arcs / (halo + 1))


def greedy_order(Graph graph not None, Watch watch not None, const index_t[::1] stage=None, index_t halo=0):
    """The vertices in their order of elimination, or None if stopped.

    Those of a lower `stage` come earlier, dense rows aside. The last `halo` vertices count as neighbours but are left
    out of the order.
    """
    cdef index_t size = graph.size - halo, bit_rows = most_bit_rows(graph, halo)
    cdef bint large = size > bit_rows, going = True
    cdef Arena arena = Arena()
    cdef Queue queue
    cdef Quotient quotient
    cdef BitMatrix matrix
    result = np.empty(size, np.int32)
    if size == 0:
        return result
    cdef index_t[::1] order = result
    queue.order = &order[0]
    memset(&quotient, 0, sizeof(quotient))  # a compiler cannot tell that only a large graph reads it
    allocate_queue(&queue, graph.size, NULL if stage is None else <index_t*>&stage[0], halo, arena)
    if large:
        allocate_quotient(&quotient, &queue, graph.arcs, arena)
        with nogil:
            going = reduce_quotient(&quotient, graph, bit_rows, watch)
    if not going:
        return None
    allocate_bit_matrix(&matrix, &queue, arena)
    cdef uint64_t* row = <uint64_t*>unset_offsets(arena, matrix.words)
    with nogil:
        assign_bits(&matrix, &queue)
        if large:
            going = transfer(&quotient, &matrix, row, watch)
        else:
            load_bits(&matrix, size, graph.start, graph.neighbour)
        going = going and finish_in_matrix(&matrix, &queue, watch)
    ensure(not going or queue.remaining == halo, "every vertex but the halo is ordered")
    return result if going else None
