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


cdef class DualisedSystem(NewtonSystem):
    cdef public double equality_slack  # if set, the weight of each equality's slack
    cdef NewtonSystem inner
    cdef Lines columns
    cdef const index_t[::1] singles, others
    cdef Arena arena
    cdef double* single_diagonal
    cdef double* folded
    cdef double* inner_f
    cdef double* inner_g
    cdef double* inner_dy

    def __init__(self, NewtonSystem inner, Lines columns, const index_t[::1] singles, const index_t[::1] others):
        cdef offset_t m = inner.col_count, n = others.shape[0]
        self.inner, self.factor, self.columns, self.singles, self.others = inner, inner.factor, columns, singles, others
        self.row_count, self.col_count = m, columns.count
        cdef Arena arena = Arena()
        self.arena = arena
        self.single_diagonal = unset_floats(arena, singles.shape[0])
        self.folded, self.inner_f = unset_floats(arena, m), unset_floats(arena, MOST_SIDES * m)
        self.inner_g, self.inner_dy = unset_floats(arena, MOST_SIDES * n), unset_floats(arena, MOST_SIDES * n)

    cdef double affordable_share(self) noexcept nogil:
        return self.inner.affordable_share()

    cdef bint factorise(self, const double* diagonal, Team team, Watch watch) noexcept nogil:
        cdef index_t i, j, k
        cdef offset_t p
        cdef double stiffest = 0
        fill(self.folded, 0, self.row_count)
        for k in range(self.singles.shape[0]):
            j = self.singles[k]
            p = self.columns.start[j]
            self.single_diagonal[k] = diagonal[j]
            self.folded[self.columns.index[p]] += self.columns.value[p] * self.columns.value[p] / diagonal[j]
        for k in range(self.others.shape[0]):
            self.inner.row_diagonal[k] = diagonal[self.others[k]]
        for j in range(self.col_count):
            stiffest = max(diagonal[j], stiffest)
        for i in range(self.row_count):
            if self.folded[i] == 0:
                self.folded[i] = self.equality_slack or EQUALITY_SLACK / stiffest
        return self.inner.factorise(self.folded, team, watch)

    cdef void solve(self, const Side* sides, int count, Team team) noexcept nogil:
        cdef offset_t m = self.row_count, others = self.others.shape[0], k
        cdef Side[MOST_SIDES] inner
        ensure(count <= MOST_SIDES, "no more than MOST_SIDES right-hand sides")
        for k in range(count):
            self.fold(sides[k].f, sides[k].g, self.inner_f + k * m, self.inner_g + k * others)
            inner[k] = Side(self.inner_f + k * m, self.inner_g + k * others, sides[k].dy, self.inner_dy + k * others)
        self.inner.row_accuracy, self.inner.col_accuracy = self.col_accuracy, self.row_accuracy
        self.inner.solve(inner, count, team)
        for k in range(count):
            self.unfold(sides[k].f, sides[k].dy, inner[k].dy, sides[k].dx)

    cdef void fold(self, const double* f, const double* g, double* inner_f, double* inner_g) noexcept nogil:
        cdef index_t j, k
        cdef offset_t p
        set_multiple(inner_f, -1, g, self.row_count)
        for k in range(self.singles.shape[0]):
            j = self.singles[k]
            p = self.columns.start[j]
            inner_f[self.columns.index[p]] -= self.columns.value[p] * f[j] / self.single_diagonal[k]
        for k in range(self.others.shape[0]):
            inner_g[k] = f[self.others[k]]

    cdef void unfold(self, const double* f, const double* dy, const double* inner_dy, double* dx) noexcept nogil:
        cdef index_t j, k
        cdef offset_t p
        for k in range(self.singles.shape[0]):
            j = self.singles[k]
            p = self.columns.start[j]
            dx[j] = (self.columns.value[p] * dy[self.columns.index[p]] - f[j]) / self.single_diagonal[k]
        for k in range(self.others.shape[0]):
            dx[self.others[k]] = -inner_dy[k]
