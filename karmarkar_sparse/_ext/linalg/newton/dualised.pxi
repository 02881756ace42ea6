# The Newton system of the dual program, for when rows far outnumber columns.
#
# Columns with one entry, slacks among them, fold into a diagonal E. With B the other columns, what remains is
#
#     −E·dy + B·(−dx)  = −g′
#      Bᵀdy + D·(−dx)  =  f
#
# which is the reduced system again, with Bᵀ for A. Its normal equations are D + Bᵀ·E⁻¹·B.

# An equality has no slack, so it is given one with this share of the least weight of any variable. Without costs all
# weights stay alike, and this share of the point is then left in the residual at every step.
cdef double EQUALITY_SLACK = 1e-9

# The columns with one entry, by row.
cdef struct Singles:
    index_t* start
    index_t* row
    index_t* column
    double* entry
    double* weight  # 1/D

cdef struct Folding:
    Singles singles
    const double* diagonal
    double* folded
    Side outer


cdef class DualisedSystem(NewtonSystem):
    cdef public double equality_slack  # if set, the weight of each equality's slack
    cdef NewtonSystem inner
    cdef Singles singles
    cdef const index_t[::1] others
    cdef Arena arena
    cdef double* folded
    cdef double* inner_f
    cdef double* inner_g
    cdef double* inner_dy

    def __init__(self, NewtonSystem inner, Lines columns, const index_t[::1] singles, const index_t[::1] others):
        cdef offset_t m = inner.col_count, n = others.shape[0], count = singles.shape[0]
        self.inner, self.factor, self.guide, self.others = inner, inner.factor, inner.guide, others
        self.row_count, self.col_count = m, columns.count
        cdef Arena arena = Arena()
        self.arena = arena
        self.singles = Singles(take_indices(arena, m + 2), unset_indices(arena, count), unset_indices(arena, count),
                               unset_floats(arena, count), unset_floats(arena, count))
        sort_singles(columns, singles, m, &self.singles)
        self.folded, self.inner_f = unset_floats(arena, m), unset_floats(arena, MOST_SIDES * m)
        self.inner_g, self.inner_dy = unset_floats(arena, MOST_SIDES * n), unset_floats(arena, MOST_SIDES * n)

    cdef double affordable_share(self) noexcept nogil:
        return self.inner.affordable_share()

    cdef bint iterates(self) noexcept nogil:
        return self.inner.iterates()

    cdef bint factorise(self, const double* diagonal, Team team, Watch watch) noexcept nogil:
        cdef Folding folding = Folding(self.singles, diagonal, self.folded, Side(NULL, NULL, NULL, NULL))
        cdef double slack = self.equality_slack or EQUALITY_SLACK / shared_largest_size(diagonal, self.col_count, team)
        cdef index_t i, k
        run_pass(fold_diagonal, &folding, self.row_count, team)
        for i in range(self.row_count):
            self.folded[i] = slack if self.folded[i] == 0 else self.folded[i]
        for k in range(self.others.shape[0]):
            self.inner.row_diagonal[k] = diagonal[self.others[k]]
        return self.inner.factorise(self.folded, team, watch)

    cdef void solve(self, const Side* sides, int count, Team team) noexcept nogil:
        cdef offset_t m = self.row_count, others = self.others.shape[0], s, k
        cdef Side[MOST_SIDES] inner
        cdef Folding folding = Folding(self.singles, NULL, NULL, sides[0])
        ensure(count <= MOST_SIDES, "no more than MOST_SIDES right-hand sides")
        for s in range(count):
            folding.outer, folding.folded = sides[s], self.inner_f + s * m
            run_pass(fold_side, &folding, m, team)
            for k in range(others):
                self.inner_g[s * others + k] = sides[s].f[self.others[k]]
            inner[s] = Side(folding.folded, self.inner_g + s * others, sides[s].dy, self.inner_dy + s * others)
        self.inner.row_accuracy, self.inner.col_accuracy = self.col_accuracy, self.row_accuracy
        self.inner.solve(inner, count, team)
        for s in range(count):
            folding.outer = sides[s]
            run_pass(unfold_side, &folding, m, team)
            for k in range(others):
                sides[s].dx[self.others[k]] = -inner[s].dy[k]


cdef void sort_singles(Lines columns, const index_t[::1] listed, index_t rows, Singles* singles) noexcept nogil:
    cdef index_t* cursor = singles.start + 1
    cdef index_t i, k
    cdef offset_t p
    for k in range(listed.shape[0]):
        cursor[columns.index[columns.start[listed[k]]] + 1] += 1
    for i in range(rows):
        cursor[i + 1] += cursor[i]
    for k in range(listed.shape[0]):
        p = columns.start[listed[k]]
        i = columns.index[p]
        singles.row[cursor[i]], singles.column[cursor[i]], singles.entry[cursor[i]] = i, listed[k], columns.value[p]
        cursor[i] += 1


cdef void fold_diagonal(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    cdef Folding job = (<Folding*>argument)[0]
    cdef offset_t k
    fill(job.folded + first, 0, end - first)
    for k in range(job.singles.start[first], job.singles.start[end]):
        job.singles.weight[k] = 1 / job.diagonal[job.singles.column[k]]
        job.folded[job.singles.row[k]] += job.singles.entry[k] * job.singles.entry[k] * job.singles.weight[k]


cdef void fold_side(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    cdef Folding job = (<Folding*>argument)[0]
    cdef Singles singles = job.singles
    cdef offset_t k
    set_multiple(job.folded + first, -1, job.outer.g + first, end - first)
    for k in range(singles.start[first], singles.start[end]):
        job.folded[singles.row[k]] -= singles.entry[k] * job.outer.f[singles.column[k]] * singles.weight[k]


cdef void unfold_side(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    cdef Singles singles = (<Folding*>argument).singles
    cdef Side side = (<Folding*>argument).outer
    cdef offset_t j, k
    for k in range(singles.start[first], singles.start[end]):
        j = singles.column[k]
        side.dx[j] = (singles.entry[k] * side.dy[singles.row[k]] - side.f[j]) * singles.weight[k]
