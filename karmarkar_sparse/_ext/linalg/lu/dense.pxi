# The tail of the nucleus once it has filled in: left-looking LU with partial pivoting, a panel of
# candidates at a time. Unlike LAPACK's it passes over dependent columns, and it never holds more
# columns than it has rows, plus one panel.
#
# From its host it needs ACTIVE and `record_pivot`.

cdef double DENSE_SHARE = 0.45  # on a small tail, an earlier switch factorises no faster, and slows every solve
# A large tail fills in around its pivots long before it does on average. It becomes dense once a pivot would update
# this share of its entries. The dearer solves that follow count as so many further columns.
cdef double DEAR_PIVOT_SHARE = 0.01, SOLVES_AS_COLUMNS = 3000
cdef index_t LEAST_DENSE_SIDE = 48  # a smaller tail stays sparse
cdef index_t LEAST_BLAS_SIDE = 400  # on a smaller block, BLAS saves less than its first call costs
cdef index_t PANEL = 192, STRIP = 16  # columns; each panel reads all of L once
cdef double DENSE_SPEEDUP = 40  # of a multiply-add in dgemm over one in the sparse elimination


cdef inline bint has_filled_in(Elimination e) noexcept nogil:
    return (min(e.active_rows, e.active_columns) >= LEAST_DENSE_SIDE
            and e.active_entries >= DENSE_SHARE * e.active_rows * e.active_columns)


cdef inline bint is_dearer_than_dense(Elimination e, double cost) noexcept nogil:
    """A few dear pivots may be all there are, so the sparse ones must first have cost what the dense tail would."""
    cdef double side = min(e.active_rows, e.active_columns)
    return (side >= LEAST_DENSE_SIDE and cost > DEAR_PIVOT_SHARE * e.active_rows * (side + SOLVES_AS_COLUMNS)
            and e.work > e.active_rows * side * side / 3 / DENSE_SPEEDUP)


cdef int eliminate_dense(Elimination e, Watch watch) except -1 nogil:
    cdef DenseBlock* block = &e.dense
    cdef index_t* row_at = e.row_buckets.following  # the buckets have served
    cdef index_t i, t, c = 0, count
    block.first = e.rank
    for i in range(e.matrix.rows):
        if e.row_slot[i] == ACTIVE and e.row_count[i]:
            e.place[i] = block.height
            row_at[block.height] = i
            block.height += 1
    cdef offset_t room = <offset_t>block.height * min(block.height + PANEL, e.active_columns)
    block.entries = <double*>resize(block.entries, room, sizeof(double))
    cdef const Blas* blas = NULL
    if min(block.height, e.active_columns) >= LEAST_BLAS_SIDE:
        blas = blas_routines()
    while c < e.count and block.width < block.height:
        check_watch(watch)
        count = 0
        while c < e.count and count < PANEL:
            if e.candidate_slot[c] == ACTIVE:
                load_dense_column(e, c, dense_column(block, block.width + count))
                e.queue[count] = c
                count += 1
            c += 1
        e.work += <double>count * (block.width + count // 2) * block.height / DENSE_SPEEDUP
        factorise_panel(e, blas, count, row_at)
    for t in range(block.width, block.height):
        e.row_slot[row_at[t]] = block.first + t
    return 0


cdef void load_dense_column(Elimination e, index_t c, double* column) noexcept nogil:
    cdef offset_t p
    memset(column, 0, e.dense.height * sizeof(double))
    for p in range(e.columns.line[c].start, e.columns.line[c].start + e.columns.line[c].count):
        column[e.place[e.columns.index[p]]] = e.columns.value[p]


cdef void apply_pivots(DenseBlock* block, const Blas* blas, int first, index_t t, int count) noexcept nogil:
    """Those from `first` on, to `count` columns from t on."""
    cdef int height = block.height, done = block.width - first, below = height - block.width
    cdef double one = 1, minus_one = -1
    cdef double* lower = dense_column(block, first) + first
    cdef double* panel = dense_column(block, t) + first
    if done and count:
        blas.dtrsm("L", "L", "N", "U", &done, &count, &one, lower, &height, panel, &height)
        blas.dgemm("N", "N", &below, &count, &done, &minus_one, lower + done, &height,
                   panel, &height, &one, panel + done, &height)


cdef void factorise_panel(Elimination e, const Blas* blas, index_t count, index_t* row_at) noexcept nogil:
    """BLAS, if it is given, brings the panel and then each strip of it up to date. The rest is done by columns."""
    cdef DenseBlock* block = &e.dense
    cdef index_t first = block.width, end = first + count, applied = 0, t, s, best
    cdef double* column
    if blas != NULL:
        apply_pivots(block, blas, 0, first, count)
    for t in range(first, end):
        s, column = block.width, dense_column(block, t)
        if s == block.height:
            return
        if blas != NULL and (t - first) % STRIP == 0:
            apply_pivots(block, blas, first, t, min(STRIP, end - t))
            applied = s
        solve_block_lower(block, applied, column, 0)
        best = s + place_of_largest(column + s, block.height - s)
        if not fabs(column[best]) >= e.least_pivot:
            continue
        if best != s:
            swap_rows(block, s, best, end)
            row_at[s], row_at[best] = row_at[best], row_at[s]
            e.place[row_at[s]], e.place[row_at[best]] = s, best
        record_pivot(e, row_at[s], e.queue[t - first], column[s])
        set_multiple(column + s + 1, 1 / column[s], column + s + 1, block.height - s - 1)
        if t != s:
            memcpy(dense_column(block, s), column, block.height * sizeof(double))
        block.width += 1


cdef inline index_t place_of_largest(const double* vector, index_t count) noexcept nogil:
    cdef double largest = 0
    cdef index_t i, best = 0
    for i in range(count):
        if fabs(vector[i]) > largest:
            best, largest = i, fabs(vector[i])
    return best


cdef inline void swap_rows(DenseBlock* block, index_t one, index_t other, index_t columns) noexcept nogil:
    cdef double* column
    cdef index_t t
    for t in range(columns):
        column = dense_column(block, t)
        column[one], column[other] = column[other], column[one]
