# Elimination on the quotient graph, with approximate degrees (Amestoy, Davis and Duff).
#
# An eliminated vertex becomes an *element*, whose list holds the variables of the clique that it made. A *variable's*
# list holds its elements and then the variables that it still touches directly. Lists never grow in total, so they
# share one pool. With p the newest element, the degree of a variable i in p is at most
#
#     |p ∖ i| + Σₑ |e ∖ p| + its direct neighbours.
#
# A variable with a very long list *sleeps*: it counts in the degrees of others, but its own list is not kept up.
# While a variable is in the newest element, its weight is negated.

cdef struct List:
    offset_t start
    index_t length
    index_t leading  # of a variable, its elements; of an element, its variables that are awake
    index_t degree  # of a variable, without its own weight; of an element, its variables' weight
    uint32_t checksum

cdef struct Quotient:
    Queue* queue
    List* lists
    index_t* pool
    offset_t used, capacity
    offset_t* mark  # of an element: 0 once absorbed; `stamp` + |e ∖ p| if it meets the newest element p
    offset_t stamp


cdef int allocate_quotient(Quotient* q, Queue* queue, offset_t arcs, Arena arena) except -1:
    q.queue, q.used, q.stamp = queue, arcs, 2
    q.capacity = arcs + arcs // 4 + 4 * <offset_t>queue.size  # the slack keeps compactions rare
    q.pool, q.mark = unset_indices(arena, q.capacity), unset_offsets(arena, queue.size)
    q.lists = <List*>arena.take_unset(queue.size, sizeof(List))
    return 0


cdef void load_lists(Quotient* q, const offset_t* start, const index_t* neighbour) noexcept nogil:
    cdef index_t i, length
    memcpy(q.pool, neighbour, q.used * sizeof(index_t))
    for i in range(q.queue.size):
        length = <index_t>(start[i + 1] - start[i])
        q.lists[i] = List(start[i], length, 0, length, 0)
        q.mark[i] = 1
        rate(q.queue, i, length, 0)


cdef void compact(Quotient* q) noexcept nogil:
    """Close the gaps in the pool. Each list's first entry gives way to its owner's name, so one pass finds them all."""
    cdef index_t i
    cdef offset_t p = 0, kept = 0
    cdef List* own
    for i in range(q.queue.size):
        own = &q.lists[i]
        if own.length:
            own.checksum, q.pool[own.start] = q.pool[own.start], ~i
    while p < q.used:
        if q.pool[p] >= 0:
            p += 1
            continue
        own = &q.lists[~q.pool[p]]
        q.pool[p], own.start = own.checksum, kept
        memmove(q.pool + kept, q.pool + p, own.length * sizeof(index_t))
        kept += own.length
        p += own.length
    q.used = kept


cdef inline void absorb(Quotient* q, index_t element) noexcept nogil:
    q.mark[element] = 0
    q.lists[element].length = 0


cdef inline index_t* claim(index_t* weight, const index_t* variables, index_t count, index_t* end) noexcept nogil:
    """Append the live variables that the newest element does not hold yet."""
    cdef index_t k, i, w
    for k in range(count):
        i = variables[k]
        w = weight[i]
        end[0] = i
        end += w > 0
        weight[i] = min(w, -w)
    return end


cdef void form_element(Quotient* q, List* newest) noexcept nogil:
    cdef index_t k, i, awake = 0
    if q.used + q.queue.remaining >= q.capacity:
        compact(q)
    ensure(q.used + q.queue.remaining <= q.capacity, "the pool has room for any element")
    cdef index_t* own = q.pool + newest.start
    cdef index_t* first = q.pool + q.used if newest.leading else own
    cdef index_t* end = first
    for k in range(newest.leading):
        end = claim(q.queue.weight, q.pool + q.lists[own[k]].start, q.lists[own[k]].length, end)
        absorb(q, own[k])
    end = claim(q.queue.weight, own + newest.leading, newest.length - newest.leading, end)
    newest.start, newest.length, newest.degree = first - q.pool, <index_t>(end - first), 0
    if newest.leading:
        q.used += newest.length
    for k in range(newest.length):
        i = first[k]
        newest.degree -= q.queue.weight[i]
        first[k] = first[awake]
        first[awake] = i
        awake += q.queue.vertex[i].stage >= 0
    newest.leading = awake


cdef inline index_t sleepers_shared(Quotient* q, List* element) noexcept nogil:
    cdef index_t k, count = 0
    for k in range(element.leading, element.length):
        count += q.queue.weight[q.pool[element.start + k]] < 0
    return count


cdef void measure_overlaps(Quotient* q, List* newest) noexcept nogil:
    """Find |e ∖ p| for each element e that meets p in a variable that is awake."""
    cdef offset_t* mark = q.mark
    cdef offset_t stamp = q.stamp
    cdef const index_t* own
    cdef index_t i, k, n, e, weight
    for k in range(newest.leading):
        i = q.pool[newest.start + k]
        leave_queue(q.queue, i)
        weight = -q.queue.weight[i]
        own = q.pool + q.lists[i].start
        for n in range(q.lists[i].leading):
            e = own[n]
            if mark[e] >= stamp:
                mark[e] -= weight
            elif mark[e]:
                mark[e] = stamp + q.lists[e].degree - weight - sleepers_shared(q, &q.lists[e])


cdef inline void prune(Quotient* q, index_t pivot, index_t i) noexcept nogil:
    """Drop from i's list what the new element covers, add that element, and bound i's degree outside it."""
    cdef Queue* queue = q.queue
    cdef List* v = &q.lists[i]
    cdef index_t* own = q.pool + v.start
    cdef const index_t* weight = queue.weight
    cdef offset_t outside = 0, beyond, stamp = q.stamp
    cdef uint32_t checksum = 0
    cdef index_t k, j, kept = 0, elements, live
    for k in range(v.leading):
        j = own[k]
        beyond = q.mark[j] - stamp
        if beyond == 0:
            absorb(q, j)
        live = beyond > 0
        own[kept] = j
        kept += live
        outside += beyond & -<offset_t>live
        checksum += j & -live
    elements = kept
    for k in range(v.leading, v.length):
        j = own[k]
        live = weight[j] > 0
        own[kept] = j
        kept += live
        outside += weight[j] & -live
        checksum += j & -live
    queue.work += v.length
    if kept == 0 and queue.vertex[i].stage == queue.stage:  # nothing outside the clique: no fill
        q.lists[pivot].degree += weight[i]
        v.length = 0
        emit(queue, i)
        return
    own[kept] = own[elements]
    own[elements] = own[0]
    own[0] = pivot
    v.leading, v.length, v.checksum = elements + 1, kept + 1, checksum
    v.degree = <index_t>min(<offset_t>v.degree, outside)
    queue.vertex[i].same_checksum = queue.checksum_head[checksum & queue.checksum_mask]
    queue.checksum_head[checksum & queue.checksum_mask] = i


cdef inline bint all_marked(Quotient* q, List* v) noexcept nogil:
    cdef index_t k
    for k in range(1, v.length):
        if q.mark[q.pool[v.start + k]] != q.stamp:
            return False
    return True


cdef void merge_twins_of(Quotient* q, index_t i) noexcept nogil:
    cdef Queued* vertex = q.queue.vertex
    cdef List* v = &q.lists[i]
    cdef index_t* link = &vertex[i].same_checksum
    cdef index_t j, k
    cdef bint marked = False
    while link[0] != NONE:
        j = link[0]
        if q.lists[j].checksum == v.checksum and q.lists[j].length == v.length and vertex[j].stage == vertex[i].stage:
            if not marked:
                marked = True
                q.stamp += 1
                for k in range(1, v.length):
                    q.mark[q.pool[v.start + k]] = q.stamp
            if all_marked(q, &q.lists[j]):
                merge(q.queue, i, j)
                q.lists[j].length = 0
                link[0] = vertex[j].same_checksum
                continue
        link = &vertex[j].same_checksum


cdef void merge_twins(Quotient* q, List* newest) noexcept nogil:
    cdef Queue* queue = q.queue
    cdef index_t k, i
    cdef index_t* head
    for k in range(newest.leading):
        i = q.pool[newest.start + k]
        if queue.weight[i] == 0:
            continue
        head = &queue.checksum_head[q.lists[i].checksum & queue.checksum_mask]
        i, head[0] = head[0], NONE
        while i != NONE and queue.vertex[i].same_checksum != NONE:
            merge_twins_of(q, i)
            i = queue.vertex[i].same_checksum


cdef void requeue(Quotient* q, List* newest) noexcept nogil:
    cdef Queue* queue = q.queue
    cdef index_t* members = q.pool + newest.start
    cdef index_t k, i, weight, kept = 0, awake = 0
    cdef List* v
    for k in range(newest.length):
        i = members[k]
        weight = -queue.weight[i]
        if weight == 0:
            continue
        queue.weight[i], members[kept] = weight, i
        kept += 1
        if k < newest.leading:
            awake = kept
            v = &q.lists[i]
            v.degree = <index_t>min(<offset_t>v.degree + newest.degree, <offset_t>queue.remaining) - weight
            rate(queue, i, v.degree, newest.degree - weight)
            enter_queue(queue, i)
    newest.length, newest.leading = kept, awake


cdef void eliminate_in_quotient(Quotient* q, index_t pivot) noexcept nogil:
    cdef List* newest = &q.lists[pivot]
    cdef index_t k
    emit(q.queue, pivot)
    form_element(q, newest)
    measure_overlaps(q, newest)
    for k in range(newest.leading):
        prune(q, pivot, q.pool[newest.start + k])
    q.queue.work += newest.length
    q.stamp += q.queue.size
    merge_twins(q, newest)
    q.stamp += 1
    requeue(q, newest)
