# Elimination on an explicit adjacency matrix of bits, for the last few thousand vertices.
#
# Eliminating a vertex adds its row to its neighbours' rows, 64 entries at a stroke, however long their lists would be.
# Degrees are exact. A row holds its own vertex, so twins have equal rows. A merged vertex keeps its bit but not its
# row; the halo has no rows.

cdef extern from "linalg/ordering/bit_sets.h" nogil:
    ctypedef struct Word "ks_word":
        uint64_t bits, salt
        offset_t index

    int count_bits "ks_count_bits"(uint64_t bits)
    int lowest_bit "ks_lowest_bit"(uint64_t bits)
    int unite "ks_unite"(uint64_t* row, const Word* words, const Word* end, uint64_t* checksum)

cdef struct BitMatrix:
    offset_t words  # in a row
    uint64_t* rows
    uint64_t* alive
    uint64_t* principal  # the vertices that have a row
    uint64_t* salt
    uint64_t* checksum  # by bit, of the row's live part
    index_t* count  # by bit, of the row's live part
    index_t* bit  # by vertex
    index_t* owner  # by bit
    Word* clique
    index_t* members


cdef int allocate_bit_matrix(BitMatrix* m, Queue* queue, Arena arena) except -1:
    cdef offset_t size = queue.remaining, rows = size - queue.halo
    m.words = (size + 63) // 64
    m.rows = <uint64_t*>arena.take_unset((rows + 3) * m.words, sizeof(uint64_t))
    m.alive = m.rows + rows * m.words
    m.principal, m.salt = m.alive + m.words, m.alive + 2 * m.words
    m.checksum = <uint64_t*>unset_offsets(arena, size)
    m.count = unset_indices(arena, 3 * size + queue.size)
    m.owner, m.members, m.bit = m.count + size, m.count + 2 * size, m.count + 3 * size
    m.clique = <Word*>arena.take_unset(m.words, sizeof(Word))
    return 0


cdef inline void flip(uint64_t* row, index_t bit) noexcept nogil:
    row[bit >> 6] ^= <uint64_t>1 << (bit & 63)


cdef inline void add_vertex(BitMatrix* m, Queue* queue, uint64_t* row, index_t i) noexcept nogil:
    """Merged vertices have neighbouring bits until elimination on the matrix begins."""
    cdef index_t bit
    for bit in range(m.bit[i], m.bit[i] + queue.weight[i]):
        row[bit >> 6] |= <uint64_t>1 << (bit & 63)


cdef void assign_bits(BitMatrix* m, Queue* queue) noexcept nogil:
    cdef index_t i, member, bit = 0
    cdef uint64_t salt = 0
    memset(m.rows, 0, (queue.remaining - queue.halo + 2) * m.words * sizeof(uint64_t))
    for i in range(m.words):
        salt = salt * <uint64_t>6364136223846793005 + <uint64_t>1442695040888963407  # Knuth's generator
        m.salt[i] = (salt ^ salt >> 29) | 1
    for i in range(queue.size):
        if queue.vertex[i].stage == HALO:
            m.bit[i] = bit
            flip(m.alive, bit)
            bit += 1
        elif queue.weight[i]:
            flip(m.principal, bit)
            member = i
            while member != NONE:
                m.bit[member], m.owner[bit] = bit, member
                flip(m.alive, bit)
                flip(m.rows + m.bit[i] * m.words, bit)
                bit += 1
                member = queue.vertex[member].next_member


cdef void load_bits(BitMatrix* m, index_t size, const offset_t* start, const index_t* neighbour) noexcept nogil:
    """From a whole graph, whose vertices are their own bits."""
    cdef index_t i
    cdef offset_t p
    cdef uint64_t* row
    for i in range(size):
        row = m.rows + i * m.words
        for p in range(start[i], start[i + 1]):
            flip(row, neighbour[p])


cdef Word* list_words(BitMatrix* m, const uint64_t* row) noexcept nogil:
    """Put the row's live part in `clique`, and return its end."""
    cdef Word* end = m.clique
    cdef offset_t w
    for w in range(m.words):
        if row[w] & m.alive[w]:
            end.bits, end.salt, end.index = row[w] & m.alive[w], m.salt[w], w
            end += 1
    return end


cdef index_t list_members(BitMatrix* m, const Word* end) noexcept nogil:
    cdef const Word* word = m.clique
    cdef index_t count = 0
    cdef uint64_t bits
    while word < end:
        bits = word.bits & m.principal[word.index]
        while bits:
            m.members[count] = 64 * word.index + lowest_bit(bits)
            count += 1
            bits &= bits - 1
        word += 1
    return count


cdef inline uint64_t retire(BitMatrix* m, Queue* queue, index_t i) noexcept nogil:
    """Give i and those merged into it their places in the order. Returns their checksum."""
    cdef uint64_t checksum = 0
    emit(queue, i)
    while i != NONE:
        flip(m.alive, m.bit[i])
        checksum += m.salt[m.bit[i] >> 6] << (m.bit[i] & 63)
        i = queue.vertex[i].next_member
    return checksum


cdef inline bint same_rows(BitMatrix* m, index_t first, index_t second) noexcept nogil:
    cdef uint64_t difference = 0
    cdef offset_t w
    for w in range(m.words):
        difference |= (m.rows[first * m.words + w] ^ m.rows[second * m.words + w]) & m.alive[w]
    return difference == 0


cdef inline index_t slot_of(BitMatrix* m, Queue* queue, index_t bit) noexcept nogil:
    return (m.checksum[bit] ^ m.checksum[bit] >> 32) * <uint64_t>0x9e3779b97f4a7c15 >> 40 & queue.checksum_mask


cdef index_t merge_equal_rows(BitMatrix* m, Queue* queue, index_t count) noexcept nogil:
    """Among the first `count` members. Returns how many are left."""
    cdef index_t k, bit, other, kept = 0
    cdef index_t* head
    for k in range(count):
        bit = m.members[k]
        head = &queue.checksum_head[slot_of(m, queue, bit)]
        other = head[0]
        while other != NONE and not (m.checksum[other] == m.checksum[bit] and same_rows(m, bit, other)
                                     and queue.vertex[m.owner[other]].stage == queue.vertex[m.owner[bit]].stage):
            other = queue.vertex[m.owner[other]].same_checksum
        if other == NONE:
            queue.vertex[m.owner[bit]].same_checksum, head[0] = head[0], bit
            m.members[kept] = bit
            kept += 1
        else:
            merge(queue, m.owner[other], m.owner[bit])
            flip(m.principal, bit)
    for k in range(kept):
        queue.checksum_head[slot_of(m, queue, m.members[k])] = NONE
    return kept


cdef void count_rows(BitMatrix* m, Queue* queue) noexcept nogil:
    cdef index_t k, bit, i, total, count = list_members(m, list_words(m, m.alive))
    cdef const uint64_t* row
    cdef uint64_t checksum
    cdef offset_t w
    for k in range(count):
        bit = m.members[k]
        row, total, checksum = m.rows + bit * m.words, 0, 0
        for w in range(m.words):
            if row[w]:
                total += count_bits(row[w])
                checksum += row[w] * m.salt[w]
        m.count[bit], m.checksum[bit] = total, checksum
    for k in range(merge_equal_rows(m, queue, count)):
        i = m.owner[m.members[k]]
        total = m.count[m.members[k]] - queue.weight[i]
        rate(queue, i, total, min(queue.vertex[i].clique, total))


cdef void eliminate_in_matrix(BitMatrix* m, Queue* queue, index_t pivot) noexcept nogil:
    cdef index_t k, bit, i, kept = 0, remaining = queue.remaining
    cdef index_t clique = m.count[m.bit[pivot]], gone = queue.weight[pivot]
    cdef uint64_t checksum = retire(m, queue, pivot)
    cdef Word* end = list_words(m, m.rows + m.bit[pivot] * m.words)
    cdef index_t count = list_members(m, end)
    for k in range(count):
        bit = m.members[k]
        i = m.owner[bit]
        leave_queue(queue, i)
        m.count[bit] += unite(m.rows + bit * m.words, m.clique, end, &m.checksum[bit])
        if m.count[bit] == clique and queue.vertex[i].stage <= queue.stage:  # nothing outside the clique: no fill
            checksum += retire(m, queue, i)
        else:
            m.members[kept] = bit
            kept += 1
    queue.work += count * (end - m.clique) + m.words
    gone = remaining - queue.remaining
    for k in range(merge_equal_rows(m, queue, kept)):
        bit = m.members[k]
        i = m.owner[bit]
        m.count[bit] -= gone
        m.checksum[bit] -= checksum
        rate(queue, i, m.count[bit] - queue.weight[i], clique - gone - queue.weight[i])
        enter_queue(queue, i)
