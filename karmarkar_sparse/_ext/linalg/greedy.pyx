"""Greedy orderings: approximate minimum degree (Amestoy, Davis and Duff) and mean fill (Rothberg and Eisenstat).

Elimination runs on the quotient graph. An eliminated vertex becomes an *element*, whose list holds the variables of
the clique that it made. A *variable's* list holds its elements and then the variables it still touches directly.
Variables with equal lists merge into one of greater weight. Lists never grow in total, so they share one pool.

With p the newest element, the degree of a variable i in p is bounded by |p ∖ i| + Σₑ |e ∖ p| + its direct neighbours.
"""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from karmarkar_sparse._ext.linalg.buffers cimport fill, new_indices, new_offsets, reserve
from karmarkar_sparse._ext.linalg.graph cimport Graph
from karmarkar_sparse._ext.runtime.types cimport index_t, offset_t
from karmarkar_sparse._ext.runtime.watch cimport Watch

# A vertex with more than DENSE_FACTOR·√n neighbours goes last: keeping its degree would take quadratic time.
cdef double DENSE_FACTOR = 10
cdef enum:
    WORK_PER_POLL = 1 << 18  # list entries read between two looks at the clock
    FILL_RESOLUTION = 2  # buckets per unit of √(2·fill), which is at most the degree
    NONE = -1

cdef struct Vertex:
    offset_t start
    index_t length, elements
    index_t degree  # of a variable, without its own weight; of an element, its variables' weight
    index_t bucket, following, preceding
    index_t next_member, last_member  # the chain of vertices merged into this one
    index_t stage
    uint32_t checksum
    index_t same_checksum

cdef struct Quotient:
    index_t size
    Vertex* vertex
    index_t* pool
    offset_t used, capacity
    index_t* weight  # 0 unless a live variable; negated while in the newest element
    offset_t* mark  # of an element: 0 once absorbed; `stamp` + |e ∖ p| if it meets the newest element p
    offset_t stamp
    index_t* bucket_head
    index_t lowest, waiting  # no bucket under `lowest` is in use; `waiting` variables are in buckets
    index_t* checksum_head
    uint32_t checksum_mask
    index_t* order
    index_t ordered, remaining, stage
    bint by_fill
    offset_t work


cdef inline void enqueue(Quotient* q, index_t i) noexcept nogil:
    cdef Vertex* v = &q.vertex[i]
    if v.stage != q.stage:
        return
    v.following, v.preceding = q.bucket_head[v.bucket], NONE
    q.vertex[v.following].preceding = i  # a spare vertex stands at NONE
    q.bucket_head[v.bucket] = i
    q.lowest = min(q.lowest, v.bucket)
    q.waiting += 1


cdef inline void dequeue(Quotient* q, index_t i) noexcept nogil:
    cdef Vertex* v = &q.vertex[i]
    if v.stage != q.stage:
        return
    cdef index_t* link = &q.bucket_head[v.bucket] if v.preceding == NONE else &q.vertex[v.preceding].following
    link[0] = v.following
    q.vertex[v.following].preceding = v.preceding
    q.waiting -= 1


cdef inline index_t bucket_of(Quotient* q, double degree, double clique, double weight) noexcept nogil:
    """`clique` of the variable's `degree` neighbours are known to be joined already."""
    if not q.by_fill:
        return <index_t>degree
    return <index_t>(FILL_RESOLUTION * sqrt((degree - clique) * (degree + clique - 1) / weight))


cdef inline void emit(Quotient* q, index_t i, index_t weight) noexcept nogil:
    q.weight[i] = 0
    q.remaining -= weight
    while i != NONE:
        q.order[q.ordered] = i
        q.ordered += 1
        i = q.vertex[i].next_member


cdef void load_graph(Quotient* q, const offset_t* start, const index_t* neighbour, const index_t* stage) noexcept nogil:
    cdef offset_t dense = <offset_t>(DENSE_FACTOR * sqrt(q.size)), p
    cdef index_t i
    cdef Vertex* v
    q.remaining = q.size
    for i in range(q.size - 1, -1, -1):
        q.weight[i] = start[i + 1] - start[i] <= dense
        if not q.weight[i]:
            q.remaining -= 1
            q.order[q.remaining] = i
    if q.remaining == q.size:
        memcpy(q.pool, neighbour, start[q.size] * sizeof(index_t))
    for i in range(q.size):
        v = &q.vertex[i]
        v.start = q.used
        if q.remaining == q.size:
            q.used = start[i + 1]
        elif q.weight[i]:
            for p in range(start[i], start[i + 1]):
                q.pool[q.used] = neighbour[p]
                q.used += q.weight[neighbour[p]]
        v.length = v.degree = <index_t>(q.used - v.start)
        v.elements, v.next_member, v.last_member = 0, NONE, i
        v.stage = stage[i] if stage != NULL else 0
        v.bucket = bucket_of(q, v.degree, 0, 1)
        q.mark[i] = 1
    q.stamp = 2


cdef void compact(Quotient* q) noexcept nogil:
    """Close the gaps in the pool. Each list's first entry gives way to its owner's name, so one pass finds them all."""
    cdef index_t i, k
    cdef offset_t p = 0, kept = 0
    cdef Vertex* v
    for i in range(q.size):
        v = &q.vertex[i]
        if v.length:
            v.same_checksum = q.pool[v.start]
            q.pool[v.start] = ~i
    while p < q.used:
        if q.pool[p] >= 0:
            p += 1
            continue
        v = &q.vertex[~q.pool[p]]
        q.pool[p], v.start = v.same_checksum, kept
        for k in range(v.length):
            q.pool[kept + k] = q.pool[p + k]
        kept += v.length
        p += v.length
    q.used = kept


cdef inline void absorb(Quotient* q, index_t element) noexcept nogil:
    q.mark[element] = 0
    q.vertex[element].length = 0


cdef inline index_t* claim(Quotient* q, const index_t* variables, index_t count, index_t* end) noexcept nogil:
    """Append the live variables that the newest element does not hold yet."""
    cdef index_t* weight = q.weight
    cdef index_t k, i, w
    for k in range(count):
        i = variables[k]
        w = weight[i]
        end[0] = i
        end += w > 0
        weight[i] = min(w, -w)
    return end


cdef void form_element(Quotient* q, index_t pivot) noexcept nogil:
    cdef Vertex* v = &q.vertex[pivot]
    cdef index_t k, element
    if q.used + q.remaining >= q.capacity:
        compact(q)
    cdef index_t* own = q.pool + v.start
    cdef index_t* first = q.pool + q.used if v.elements else own
    cdef index_t* end = first
    for k in range(v.elements):
        element = own[k]
        end = claim(q, q.pool + q.vertex[element].start, q.vertex[element].length, end)
        absorb(q, element)
    end = claim(q, own + v.elements, v.length - v.elements, end)
    v.start, v.length = first - q.pool, <index_t>(end - first)
    if v.elements:
        q.used += v.length


cdef void measure_overlaps(Quotient* q, Vertex* newest) noexcept nogil:
    """Find |p|, and |e ∖ p| for each element e that meets p."""
    cdef offset_t* mark = q.mark
    cdef offset_t stamp = q.stamp, seen, fresh
    cdef const index_t* own
    cdef index_t i, k, _, e, weight, total = 0
    for k in range(newest.length):
        i = q.pool[newest.start + k]
        dequeue(q, i)
        weight = -q.weight[i]
        total += weight
        own = q.pool + q.vertex[i].start
        for _ in range(q.vertex[i].elements):
            e = own[0]
            own += 1
            seen = mark[e]
            fresh = (stamp + q.vertex[e].degree) & -<offset_t>(seen != 0)
            mark[e] = max((seen if seen >= stamp else fresh) - weight, 0)
    newest.degree = total


cdef inline void prune(Quotient* q, index_t pivot, index_t i) noexcept nogil:
    """Drop from i's list what the new element covers, add that element, and bound i's degree outside it."""
    cdef Vertex* v = &q.vertex[i]
    cdef index_t* own = q.pool + v.start
    cdef const index_t* weight = q.weight
    cdef offset_t* mark = q.mark
    cdef offset_t outside = 0, beyond, stamp = q.stamp
    cdef uint32_t checksum = 0
    cdef index_t k, j, kept = 0, elements, live
    for k in range(v.elements):
        j = own[k]
        beyond = mark[j] - stamp
        if beyond == 0:
            absorb(q, j)
        live = beyond > 0
        own[kept] = j
        kept += live
        outside += beyond & -<offset_t>live
        checksum += j & -live
    elements = kept
    for k in range(v.elements, v.length):
        j = own[k]
        live = weight[j] > 0
        own[kept] = j
        kept += live
        outside += weight[j] & -live
        checksum += j & -live
    q.work += v.length
    if kept == 0 and v.stage == q.stage:  # nothing outside the clique: eliminating i now makes no fill
        q.vertex[pivot].degree += weight[i]
        v.length = 0
        emit(q, i, -weight[i])
        return
    own[kept] = own[elements]
    own[elements] = own[0]
    own[0] = pivot
    v.elements, v.length = elements + 1, kept + 1
    v.degree = <index_t>min(<offset_t>v.degree, outside)
    v.checksum = checksum
    v.same_checksum = q.checksum_head[checksum & q.checksum_mask]
    q.checksum_head[checksum & q.checksum_mask] = i


cdef inline bint all_marked(Quotient* q, Vertex* v) noexcept nogil:
    cdef index_t k
    for k in range(1, v.length):
        if q.mark[q.pool[v.start + k]] != q.stamp:
            return False
    return True


cdef void merge_twins_of(Quotient* q, index_t i) noexcept nogil:
    cdef Vertex* v = &q.vertex[i]
    cdef Vertex* twin
    cdef index_t* link = &v.same_checksum
    cdef index_t j, k
    cdef bint marked = False
    while link[0] != NONE:
        j = link[0]
        twin = &q.vertex[j]
        if twin.checksum == v.checksum and twin.length == v.length and twin.stage == v.stage:
            if not marked:
                marked = True
                q.stamp += 1
                for k in range(1, v.length):
                    q.mark[q.pool[v.start + k]] = q.stamp
            if all_marked(q, twin):
                q.weight[i] += q.weight[j]
                q.weight[j] = twin.length = 0
                q.vertex[v.last_member].next_member = j
                v.last_member = twin.last_member
                link[0] = twin.same_checksum
                continue
        link = &twin.same_checksum


cdef void merge_twins(Quotient* q, Vertex* newest) noexcept nogil:
    cdef index_t k, i
    cdef index_t* head
    for k in range(newest.length):
        i = q.pool[newest.start + k]
        if q.weight[i] == 0:
            continue
        head = &q.checksum_head[q.vertex[i].checksum & q.checksum_mask]
        i, head[0] = head[0], NONE
        while i != NONE and q.vertex[i].same_checksum != NONE:
            merge_twins_of(q, i)
            i = q.vertex[i].same_checksum


cdef void requeue(Quotient* q, Vertex* newest) noexcept nogil:
    cdef index_t* members = q.pool + newest.start
    cdef index_t k, i, weight, kept = 0
    cdef Vertex* v
    for k in range(newest.length):
        i = members[k]
        weight = -q.weight[i]
        if weight == 0:
            continue
        v = &q.vertex[i]
        q.weight[i] = weight
        v.degree = <index_t>min(<offset_t>v.degree + newest.degree, <offset_t>q.remaining) - weight
        v.bucket = bucket_of(q, v.degree, newest.degree - weight, weight)
        enqueue(q, i)
        members[kept] = i
        kept += 1
    newest.length = kept


cdef void eliminate_best(Quotient* q) noexcept nogil:
    cdef index_t k
    while q.bucket_head[q.lowest] == NONE:
        q.lowest += 1
    cdef index_t pivot = q.bucket_head[q.lowest]
    cdef Vertex* newest = &q.vertex[pivot]
    dequeue(q, pivot)
    emit(q, pivot, q.weight[pivot])
    form_element(q, pivot)
    measure_overlaps(q, newest)
    for k in range(newest.length):
        prune(q, pivot, q.pool[newest.start + k])
    q.stamp += q.size
    merge_twins(q, newest)
    q.stamp += 1
    requeue(q, newest)


cdef bint eliminate_all(Quotient* q, Watch watch) noexcept nogil:
    cdef index_t i
    while q.remaining:
        for i in range(q.size):
            if q.weight[i]:
                enqueue(q, i)
        while q.waiting:
            eliminate_best(q)
            if q.work > WORK_PER_POLL:
                q.work = 0
                if watch.stopped():
                    return False
        q.stage += 1
    return True


def greedy_order(Graph graph not None, bint by_fill, Watch watch not None, const index_t[::1] stage=None):
    """The vertices in their order of elimination, or None if stopped. Those of a lower `stage` all come earlier."""
    cdef offset_t size = graph.size, buckets = FILL_RESOLUTION * size + 1, checksums = 1
    cdef list buffers = []
    cdef Quotient q
    cdef bint finished
    result = np.empty(size, np.int32)
    if size == 0:
        return result
    cdef index_t[::1] order = result
    cdef const index_t* stages = NULL
    if stage is not None:
        stages = &stage[0]
    while checksums < size:
        checksums *= 2
    q.size, q.by_fill, q.order, q.checksum_mask = size, by_fill, &order[0], checksums - 1
    q.used = q.work = q.lowest = q.waiting = q.ordered = q.stage = 0
    q.capacity = graph.arcs + graph.arcs // 4 + 4 * size  # the slack keeps compactions rare
    q.pool = new_indices(buffers, q.capacity)
    q.vertex = <Vertex*>reserve(buffers, (size + 1) * sizeof(Vertex)) + 1
    q.weight, q.mark = new_indices(buffers, size), new_offsets(buffers, size)
    q.bucket_head, q.checksum_head = new_indices(buffers, buckets), new_indices(buffers, checksums)
    with nogil:
        fill(q.bucket_head, buckets, NONE)
        fill(q.checksum_head, checksums, NONE)
        load_graph(&q, graph.start, graph.neighbour, stages)
        finished = eliminate_all(&q, watch)
    return result if finished else None
