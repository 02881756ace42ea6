# A copy of the lines for quick products, at four bytes an entry.
# Needs from its host: `Lines` and `WINDOW_WORK`.
#
# Most matrices have few distinct values, so one word holds an entry's index and, above it, the number of its value.
# Within a *window* of lines, those of one length stand together, so that the loops over them are predicted.

cdef enum:
    LENGTHS = 33  # lines of the last length and all longer ones are not told apart
    MOST_CODE_BITS = 14  # more values would not stay in the cache

cdef struct Window:
    index_t first
    uint16_t[LENGTHS] lines

cdef struct Packing:
    Window* windows  # and one more, where the last one ends
    uint16_t* order  # of the lines, counted from their window's first
    uint32_t* words
    double* values
    int shift  # the bits of an index

# Numbers the values as they come.
cdef struct Codebook:
    double* values
    uint16_t* slots  # a hash table of codes, each plus one
    int slot_bits
    uint32_t count, most


cdef inline int bits_for(offset_t choices) noexcept nogil:
    cdef int bits = 1
    while <offset_t>1 << bits < choices:
        bits += 1
    return bits


cdef Packing* new_packing(Lines lines, index_t indices, Arena arena) except? NULL:
    """NULL if there are too many values."""
    cdef offset_t entries = lines.start[lines.count]
    cdef int shift = bits_for(indices), code_bits = min(32 - shift, bits_for(entries), <int>MOST_CODE_BITS)
    cdef Arena scratch = Arena()
    cdef bint fits
    cdef Packing* packing = <Packing*>arena.take_unset(1, sizeof(Packing))
    packing[0] = Packing(
        <Window*>arena.take((entries + 2 * <offset_t>lines.count) // WINDOW_WORK + 2, sizeof(Window)),
        <uint16_t*>arena.take_unset(lines.count, sizeof(uint16_t)),
        <uint32_t*>arena.take_unset(entries, sizeof(uint32_t)), unset_floats(arena, 1 << code_bits), shift)
    cdef Codebook book = Codebook(packing.values, <uint16_t*>scratch.take(4 << code_bits, sizeof(uint16_t)),
                                  code_bits + 2, 0, 1 << code_bits)
    with nogil:
        sort_windows(lines, packing)
        fits = write_words(lines, packing, &book)
    return packing if fits else NULL


cdef inline offset_t length_class(const offset_t* start, index_t k) noexcept nogil:
    return min(start[k + 1] - start[k], <offset_t>LENGTHS - 1)


cdef void sort_windows(Lines lines, Packing* packing) noexcept nogil:
    cdef const offset_t* start = lines.start
    cdef Window* window = packing.windows
    cdef index_t[LENGTHS] cursor
    cdef index_t first = 0, end = 0, k
    while first < lines.count:
        while end < lines.count and start[end] - start[first] + 2 * (end - first) < WINDOW_WORK:
            window.lines[length_class(start, end)] += 1
            end += 1
        cursor[0] = first
        for k in range(1, LENGTHS):
            cursor[k] = cursor[k - 1] + window.lines[k - 1]
        for k in range(first, end):
            packing.order[cursor[length_class(start, k)]] = k - first
            cursor[length_class(start, k)] += 1
        window += 1
        window.first = first = end


cdef inline uint32_t code_of(Codebook* book, double value) noexcept nogil:
    """`book.most` if there is no room for a new value."""
    cdef uint64_t bits = 0
    memcpy(&bits, &value, sizeof(double))
    cdef uint64_t slot = (bits ^ bits >> 32) * <uint64_t>0x9e3779b97f4a7c15 >> (64 - book.slot_bits)
    while book.slots[slot]:
        if book.values[book.slots[slot] - 1] == value:
            return book.slots[slot] - 1
        slot = (slot + 1) & ((<uint64_t>1 << book.slot_bits) - 1)
    if book.count == book.most:
        return book.most
    book.values[book.count] = value
    book.count += 1
    book.slots[slot] = book.count
    return book.count - 1


cdef bint write_words(Lines lines, Packing* packing, Codebook* book) noexcept nogil:
    """False if there are too many values."""
    cdef const Window* window = packing.windows
    cdef uint32_t* word = packing.words
    cdef uint32_t code
    cdef index_t place, k
    cdef offset_t p
    while window.first < lines.count:
        for place in range(window.first, window[1].first):
            k = window.first + packing.order[place]
            for p in range(lines.start[k], lines.start[k + 1]):
                code = code_of(book, lines.value[p])
                if code == book.most:
                    return False
                word[0] = code << packing.shift | <uint32_t>lines.index[p]
                word += 1
        window += 1
    return True


cdef inline double term(const Packing* packing, uint32_t word, const double* x) noexcept nogil:
    return packing.values[word >> packing.shift] * x[word & ((<uint32_t>1 << packing.shift) - 1)]


cdef inline double packed_product(const Packing* packing, const uint32_t* word, offset_t length,
                                  const double* x) noexcept nogil:
    cdef const uint32_t* end = word + length
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    while end - word >= 4:
        s0 += term(packing, word[0], x)
        s1 += term(packing, word[1], x)
        s2 += term(packing, word[2], x)
        s3 += term(packing, word[3], x)
        word += 4
    if length & 2:
        s0 += term(packing, word[0], x)
        s1 += term(packing, word[1], x)
    if length & 1:
        s2 += term(packing, word[length & 2], x)
    return (s0 + s1) + (s2 + s3)


cdef void multiply_window(const Packing* shared, const Window* window, const offset_t* start, const double* x,
                          double* out) noexcept nogil:
    cdef Packing packing = shared[0]
    cdef const uint16_t* line = packing.order + window.first
    cdef const uint32_t* word = packing.words + start[window.first]
    cdef offset_t length, k
    start, out = start + window.first, out + window.first
    for k in range(window.lines[0]):
        out[line[k]] = 0
    line += window.lines[0]
    for k in range(window.lines[1]):
        out[line[k]] = term(&packing, word[k], x)
    line, word = line + window.lines[1], word + window.lines[1]
    for k in range(window.lines[2]):
        out[line[k]] = term(&packing, word[2 * k], x) + term(&packing, word[2 * k + 1], x)
    line, word = line + window.lines[2], word + 2 * window.lines[2]
    for k in range(window.lines[3]):
        out[line[k]] = term(&packing, word[0], x) + term(&packing, word[1], x) + term(&packing, word[2], x)
        word += 3
    line += window.lines[3]
    for length in range(4, LENGTHS - 1):
        for k in range(window.lines[length]):
            out[line[k]] = packed_product(&packing, word, length, x)
            word += length
        line += window.lines[length]
    for k in range(window.lines[LENGTHS - 1]):
        length = start[line[k] + 1] - start[line[k]]
        out[line[k]] = packed_product(&packing, word, length, x)
        word += length
