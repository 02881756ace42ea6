# Differential equations in small time steps, whose rows read x′ − x − h·v = 0 for states x and v.
#
# Geometric means take the small h for a mismatch of units, and raise it to 1. But those terms add up over thousands of
# steps, so x then dwarfs v, and v the state that drives it. The Newton systems cannot hold such a range.

# An entry *leads* its row if it is above the first share of the largest. The row is a *difference* if those entries
# cancel to within the second, as 1, −1 and 1, −2, 1 do. A column that leads a few differences is a *state*.
cdef double LEADING = 0.1, CANCELLED = 0.3
cdef int FEWEST_LED = 2, MOST_LED = 8
# A difference of states is *stretched* if the column factors raise another state's entry this much against theirs.
cdef double STRETCH = 8
# It takes this many of those, and this share of the rows or the columns, whichever are fewer.
cdef double FEWEST_STRETCHED = 100, STRETCHED_SHARE = 0.08

cdef struct RowShape:
    double leading_sum
    double leading_factor, other_factor  # the largest among its states
    index_t leaders, leading_states


cdef bint stretches_integrators(const Columns* a, const double* col_factor, double* largest,
                                RowShape* shapes) noexcept nogil:
    """`largest` and the zeroed `shapes` are workspace, by row."""
    cdef double enough = max(FEWEST_STRETCHED, STRETCHED_SHARE * min(a.rows, a.cols))
    cdef const RowShape* row
    cdef index_t i, j, count = 0
    if a.rows < enough or count_differences(a, largest, shapes) < enough:
        return False
    for j in range(a.cols):
        if is_state(a, j, largest, shapes):
            note_state(a, j, col_factor[j], largest, shapes)
    for i in range(a.rows):
        row = &shapes[i]
        count += 0 < row.leaders == row.leading_states and row.other_factor >= STRETCH * row.leading_factor
    return count >= enough


cdef index_t count_differences(const Columns* a, double* largest, RowShape* shapes) noexcept nogil:
    """The other rows are left without leaders. A column with one entry is a slack, and leads nothing."""
    cdef index_t i, j, count = 0
    cdef offset_t p
    find_largest_in_rows(a, largest)
    for j in range(a.cols):
        if a.start[j + 1] - a.start[j] > 1:
            for p in range(a.start[j], a.start[j + 1]):
                if leads(a, p, largest):
                    shapes[a.row[p]].leaders += 1
                    shapes[a.row[p]].leading_sum += a.value[p]
    for i in range(a.rows):
        shapes[i].leaders *= fabs(shapes[i].leading_sum) < CANCELLED * largest[i]
        count += shapes[i].leaders > 0
    return count


cdef inline bint leads(const Columns* a, offset_t p, const double* largest) noexcept nogil:
    return fabs(a.value[p]) > LEADING * largest[a.row[p]]


cdef inline bint is_state(const Columns* a, index_t j, const double* largest, const RowShape* shapes) noexcept nogil:
    cdef offset_t p, led = 0
    for p in range(a.start[j], a.start[j + 1]):
        led += shapes[a.row[p]].leaders > 0 and leads(a, p, largest)
    return FEWEST_LED <= led <= MOST_LED


cdef inline void note_state(const Columns* a, index_t j, double factor, const double* largest,
                            RowShape* shapes) noexcept nogil:
    cdef RowShape* row
    cdef offset_t p
    for p in range(a.start[j], a.start[j + 1]):
        row = &shapes[a.row[p]]
        if leads(a, p, largest):
            row.leading_states += 1
            row.leading_factor = max(factor, row.leading_factor)
        else:
            row.other_factor = max(factor, row.other_factor)
