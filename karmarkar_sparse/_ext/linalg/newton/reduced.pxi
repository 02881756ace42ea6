# The Newton system by its Schur complement, with a diagonal E ≥ 0 added to the second block: A·dx + E·dy = g.
#
# The factor is that of a slightly regularised matrix with repaired pivots. Where that shows in the residual, it
# preconditions a few steps of the generalised conjugate residual method on the true system, which removes the error of
# a handful of bad pivots where plain refinement would crawl.
#
# Weights 1/D that span more than the precision lose the light columns altogether, and no refinement finds them again.
# So D is raised by a proximal term ρ, which bounds the weights and leaves ρ·dx in the first block's residual.

cdef enum:
    MOST_REFINEMENTS = 8
    REMEMBERED = 4  # directions that each new one is made orthogonal to

# A step that leaves more than this share of the squared residual counts as idle. Two in a row end the refinement.
cdef double IDLE_SHARE = 0.5
# When a factor's first solves are this far inside the accuracy asked for, its later ones go unchecked.
cdef double TRUSTED_SHARE = 0.3
# The proximal term takes this share of the residual that the first block may have, if dx stays as large as it was.
cdef double PROXIMAL_SHARE = 0.3
# There is no such term until a solve errs by this share of what it may. A system with an E, which is a dualised one,
# has it at once: its equalities are the heaviest columns from the start.
cdef double FIRST_WARNING = 0.01
# The share grows by this factor after a factor whose solves fell short, and falls back by the second otherwise.
cdef double PROXIMAL_GROWTH = 10
cdef double PROXIMAL_DECAY = 3
# With a factor, accuracy is cheap, and errors of a tenth of the residual were seen to cost steps.
cdef double FACTOR_SHARE = 0.02
# Rows whose variables all vanish would let dy grow without end, until c is lost in the rounding of Aᵀy. So a like term
# joins E, and takes this share of the second block's residual.
cdef double ROW_PROXIMAL_SHARE = 0.1
# Kept columns count this much in the regularisation of their rows. But a row's pivot that is lost in the rounding of
# their terms would wipe out their own pivots if it came first, so it gets at least the second share of those terms.
cdef double KEPT_SHARE = 1e-2, LEAST_KEPT_SHARE = 1e-15
# A row with only kept columns has no pivot of its own, and gets this share.
cdef double BARE_ROW_SHARE = 1e-9
# The pivot of a row without entries: small, so that 0·x = b ≠ 0 shows as a dual ray.
cdef double EMPTY_ROW_PIVOT = 1e-12

cdef struct Weighing:
    const double* weight
    const double* f
    double* out
    double proximal

cdef struct Missing:
    Weighing diagonal
    const double* g

cdef struct Raising:
    Slots slots
    const offset_t* entry  # by row: the number of its diagonal entry in the pattern
    const double* row_diagonal
    const double* from_kept
    double share, proximal


cdef class ReducedSystem(NewtonSystem):
    cdef SchurPattern pattern
    cdef Former former
    cdef double regularisation
    cdef bint trusted, tried, fell_short
    cdef double proximal_share, row_proximal, dx_size, dy_size
    cdef Arena arena
    cdef double* directions
    cdef double* kept_diagonal
    cdef double* weight
    cdef double* reduced
    cdef double* residual

    def __init__(self, Former former, SymmetricFactor factor, double regularisation):
        cdef SchurPattern pattern = former.pattern
        cdef offset_t size = pattern.size, m = pattern.rows.count, n = pattern.columns.count
        self.pattern, self.former, self.factor, self.regularisation = pattern, former, factor, regularisation
        self.row_count, self.col_count = m, n
        cdef Arena arena = Arena()
        self.arena = arena
        # Mapped pages cost nothing unless refinement is needed. On the heap they would displace others.
        self.directions = <double*>arena.take_mapped(REMEMBERED * (n + 2 * size), sizeof(double))
        self.row_diagonal, self.kept_diagonal = take_floats(arena, m), take_floats(arena, size - m)
        self.weight, self.residual = take_floats(arena, n + 1), take_floats(arena, size)
        self.weight[n], self.reduced = 1, take_floats(arena, MOST_SIDES * size)

    cdef bint factorise(self, const double* diagonal, Team team, Watch watch) noexcept nogil:
        cdef Weighing inverting = Weighing(diagonal, NULL, self.weight, self.choose_proximal())
        cdef index_t j, k
        run_pass(invert, &inverting, self.col_count, team)
        for k in range(self.pattern.kept.shape[0]):
            j = self.pattern.kept[k]
            self.kept_diagonal[k], self.weight[j] = diagonal[j] + inverting.proximal, 0
        self.trusted = self.tried = False
        if not (self.factor.clear(team, watch) and self.former.form(self.weight, &self.factor.slots, team, watch)):
            return False
        self.finish_diagonal(&self.factor.slots, team)
        return self.factor.factorise(team, watch) >= 0

    cdef double affordable_share(self) noexcept nogil:
        return FACTOR_SHARE

    cdef double choose_proximal(self) noexcept nogil:
        """From how the last factor's solves went."""
        if self.fell_short:
            self.proximal_share *= PROXIMAL_GROWTH
        elif self.proximal_share > 0:
            self.proximal_share = max(self.proximal_share / PROXIMAL_DECAY, PROXIMAL_SHARE)
        cdef double proximal = self.proximal_share * self.col_accuracy / self.dx_size if self.dx_size > 0 else 0
        self.row_proximal = 0
        if self.dy_size > 0 and self.row_accuracy < INFINITY:
            self.row_proximal = self.row_accuracy / self.dy_size
            self.row_proximal *= ROW_PROXIMAL_SHARE if self.proximal_share > 0 else self.early_row_share
        self.fell_short, self.dx_size, self.dy_size = False, 0, 0
        return proximal if proximal < INFINITY else 0

    cdef void finish_diagonal(self, const Slots* slots, Team team) noexcept nogil:
        """Add E and −D, and raise each row's pivot by a share of what it would be in the normal equations."""
        cdef const offset_t* start = self.pattern.columns.start
        cdef double* from_kept = self.residual
        cdef index_t j, k
        cdef offset_t p
        cdef double entry, weight
        fill(from_kept, 0, self.row_count)
        for k in range(self.pattern.kept.shape[0]):
            j, weight = self.pattern.kept[k], 1 / self.kept_diagonal[k]
            slot_at(slots, self.pattern.start_view[self.row_count + k])[0] = -self.kept_diagonal[k]
            for p in range(start[j], start[j + 1]):
                entry = self.pattern.columns.value[p]
                from_kept[self.pattern.columns.index[p]] += entry * entry * weight
        cdef Raising raising = Raising(slots[0], &self.pattern.start_view[0], self.row_diagonal, from_kept,
                                       max(self.regularisation, self.damping), self.row_proximal)
        run_pass(raise_pivots, &raising, self.row_count, team)

    cdef void solve(self, const Side* sides, int count, Team team) noexcept nogil:
        cdef offset_t size = self.pattern.size, k
        cdef double worst = 0, error
        ensure(has_room(self.reduced, count * size, sizeof(double)), "no more than MOST_SIDES right-hand sides")
        for k in range(count):
            self.reduce(&sides[k], self.reduced + k * size, team)
        self.factor.solve(self.reduced, count, team)
        for k in range(count):
            shared_set(sides[k].dy, 1, self.reduced + k * size, self.row_count, team)
            self.expand(self.reduced + k * size, sides[k].f, sides[k].dx, team)
        if self.row_accuracy == INFINITY:  # the start, whose y is the measure of the first dy
            self.dy_size = shared_largest_size(sides[count - 1].dy, self.row_count, team)
            return
        if self.trusted:
            return
        for k in range(count):
            error = self.measure(&sides[k], team)
            worst = max(error, worst)
            if error > self.row_accuracy:
                self.fell_short |= self.refine(sides[k].dx, sides[k].dy, error, team) > self.row_accuracy
            if not self.tried:
                self.dx_size = max(shared_largest_size(sides[k].dx, self.col_count, team), self.dx_size)
                self.dy_size = max(shared_largest_size(sides[k].dy, self.row_count, team), self.dy_size)
        if worst > FIRST_WARNING * self.row_accuracy or self.row_diagonal[0] > 0:
            self.proximal_share = max(self.proximal_share, PROXIMAL_SHARE)
        self.trusted = not self.tried and worst <= TRUSTED_SHARE * self.row_accuracy
        self.tried = True

    cdef void reduce(self, const Side* side, double* reduced, Team team) noexcept nogil:
        """The right-hand side of the reduced system. Overwrites dx."""
        cdef Weighing weighing = Weighing(self.weight, side.f, side.dx, 0)
        cdef index_t k
        run_pass(weigh, &weighing, self.col_count, team)
        self.pattern.rows.multiply_and_add(side.dx, side.g, reduced, team)
        for k in range(self.pattern.kept.shape[0]):
            reduced[self.row_count + k] = side.f[self.pattern.kept[k]]

    cdef void expand(self, const double* reduced, const double* f, double* dx, Team team) noexcept nogil:
        """The dx that goes with a solution of the reduced system. f may be NULL for zero."""
        cdef index_t k
        self.pattern.columns.weigh_excess(reduced, f, self.weight, dx, team)
        for k in range(self.pattern.kept.shape[0]):
            dx[self.pattern.kept[k]] = reduced[self.row_count + k]

    cdef void apply(self, const double* dx, const double* dy, double* image, Team team) noexcept nogil:
        """The left-hand sides of the rows, then of the kept columns. The eliminated ones hold by construction."""
        cdef Weighing diagonal = Weighing(self.row_diagonal, dy, image, self.row_proximal)
        self.pattern.rows.multiply(dx, image, team)
        run_pass(add_diagonal, &diagonal, self.row_count, team)
        self.apply_to_kept(dx, dy, image)

    cdef void apply_to_kept(self, const double* dx, const double* dy, double* image) noexcept nogil:
        cdef index_t j, k
        cdef offset_t first, length
        cdef double side
        for k in range(self.pattern.kept.shape[0]):
            j = self.pattern.kept[k]
            first = self.pattern.columns.start[j]
            length = self.pattern.columns.start[j + 1] - first
            side = line_product(self.pattern.columns.index + first, self.pattern.columns.value + first, length, dy)
            image[self.row_count + k] = (side - self.kept_diagonal[k] * dx[j]) * self.column_emphasis()

    cdef double column_emphasis(self) noexcept nogil:
        """Puts a column's residual on the scale of a row's."""
        return self.row_accuracy / self.col_accuracy

    cdef double measure(self, const Side* side, Team team) noexcept nogil:
        """Leaves the residual, and returns its largest entry."""
        cdef Missing missing = Missing(Weighing(self.row_diagonal, side.dy, self.residual, self.row_proximal), side.g)
        cdef double* of_kept = self.residual + self.row_count
        cdef index_t k, kept = self.pattern.kept.shape[0]
        self.pattern.rows.multiply(side.dx, self.residual, team)
        cdef double of_rows = -run_pass(find_miss, &missing, self.row_count, team).least[0]
        self.apply_to_kept(side.dx, side.dy, self.residual)
        for k in range(kept):
            of_kept[k] = side.f[self.pattern.kept[k]] * self.column_emphasis() - of_kept[k]
        return max(of_rows, largest_size(of_kept, kept))

    cdef double refine(self, double* dx, double* dy, double error, Team team) noexcept nogil:
        """From a residual whose largest entry is `error`. Returns what that becomes."""
        # A direction is stored as its image, its reduced solution and its dx.
        cdef offset_t m = self.row_count, size = self.pattern.size, length = 2 * size + self.col_count
        cdef double[REMEMBERED] norms
        cdef double* image
        cdef double* earlier
        cdef double step, before, after = shared_dot(self.residual, self.residual, size, team)
        cdef int turn, other, idle = 0
        for turn in range(MOST_REFINEMENTS):
            image = self.directions + (turn % REMEMBERED) * length
            shared_set(image + size, 1, self.residual, m, team)
            shared_set(image + size + m, 1 / self.column_emphasis(), self.residual + m, size - m, team)
            self.factor.solve(image + size, 1, team)
            self.expand(image + size, NULL, image + 2 * size, team)
            self.apply(image + 2 * size, image + size, image, team)
            for other in range(max(0, turn - REMEMBERED + 1), turn):
                earlier = self.directions + (other % REMEMBERED) * length
                step = shared_dot(image, earlier, size, team) / norms[other % REMEMBERED]
                shared_add(image, -step, earlier, length, team)
            norms[turn % REMEMBERED] = shared_dot(image, image, size, team)
            if not 0 < norms[turn % REMEMBERED] < INFINITY:
                break
            step = shared_dot(image, self.residual, size, team) / norms[turn % REMEMBERED]
            shared_add(self.residual, -step, image, size, team)
            shared_add(dy, step, image + size, m, team)
            shared_add(dx, step, image + 2 * size, self.col_count, team)
            before, after = after, shared_dot(self.residual, self.residual, size, team)
            idle = idle + 1 if after > IDLE_SHARE * before else 0
            error = shared_largest_size(self.residual, size, team)
            if idle == 2 or error <= self.row_accuracy:
                break
        return error


cdef cloned invert(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    cdef Weighing job = (<Weighing*>argument)[0]
    cdef offset_t j
    for j in range(first, end):
        job.out[j] = 1 / (job.weight[j] + job.proximal)


cdef cloned weigh(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    cdef Weighing job = (<Weighing*>argument)[0]
    cdef offset_t j
    for j in range(first, end):
        job.out[j] = job.weight[j] * job.f[j]


cdef cloned add_diagonal(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    cdef Weighing job = (<Weighing*>argument)[0]
    cdef offset_t i
    for i in range(first, end):
        job.out[i] += (job.weight[i] + job.proximal) * job.f[i]


cdef cloned find_miss(void* argument, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    """From A·dx to what the rows lack. Tallies the largest size, negated."""
    cdef Missing job = (<Missing*>argument)[0]
    cdef double* out = job.diagonal.out
    cdef offset_t i
    add_diagonal(&job.diagonal, first, end, NULL)
    for i in range(first, end):
        out[i] = job.g[i] - out[i]
    note_least(tally, 0, -largest_size(out + first, end - first))


cdef void raise_pivots(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    cdef Raising job = (<Raising*>argument)[0]
    cdef double kept_share = max(KEPT_SHARE * job.share, LEAST_KEPT_SHARE)
    cdef double* pivot
    cdef offset_t i
    for i in range(first, end):
        pivot = slot_at(&job.slots, job.entry[i])
        pivot[0] += job.row_diagonal[i]
        if pivot[0] > 0:
            pivot[0] += job.share * pivot[0] + kept_share * job.from_kept[i]
        else:
            pivot[0] = BARE_ROW_SHARE * job.from_kept[i] if job.from_kept[i] > 0 else EMPTY_ROW_PIVOT
        pivot[0] += job.proximal
