"""The bounded simplex method, in rounds. Each round starts from the true bounds and costs.

If a basic value breaks its bounds, the dual method runs, and often if flips alone make the basis dual feasible. It
first mends many wrong signs by its phase 1, and a few by shifting their costs, and it ends feasible or with a Farkas
ray whatever the costs. Otherwise the primal method runs. On a streak of degenerate pivots the primal method perturbs
the bounds and the dual method the costs, as it also does from a far or tied start. Each round does so less. A budget of
pivots bounds it all.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp, memcpy

from karmarkar_sparse._ext.core.arena cimport Arena, unset_floats
from karmarkar_sparse._ext.core.types cimport BASIC, index_t, offset_t
from karmarkar_sparse._ext.simplex.basis cimport FactoredBasis, can_enter, violation
from karmarkar_sparse._ext.simplex.dual cimport DualSimplex, is_worth_flipping
from karmarkar_sparse._ext.simplex.partition cimport RowPartition
from karmarkar_sparse._ext.simplex.primal cimport PrimalSimplex
from karmarkar_sparse._ext.simplex.ratio cimport gross_violation
from karmarkar_sparse._ext.simplex.round cimport (
    BROKEN_OFF, ENDLESS_EDGE, FARKAS_RAY, GOING_ON, LOST, PAUSED, PIVOT_LIMIT, WIDEST_WAIVER, Round,
)
from karmarkar_sparse._ext.simplex.tableau cimport Tableau, sloppy_residual, work_done

from karmarkar_sparse._ext.core.watch import Stopped
from karmarkar_sparse.status import Status

cdef double FIRST_PERTURBATION = 1e-6, PERTURBATION_DECAY = 0.1
cdef double HOPELESS = 1e50  # a value or reduced cost that only an all but singular basis gives
cdef double REFINABLE_RESIDUAL = 1e-7  # one step of refinement takes it to rounding
cdef int ROUNDS = 40
cdef int CARELESS_ROUNDS = 3  # the dual method, the primal and the dual again are all that exact arithmetic needs
cdef int STRICT_ROUNDS = 8  # then rounding is what keeps the rounds going, and the tolerance widens
cdef index_t NEAR_FAULTS = 20  # from a start with no more, the pivots are too few to repay a perturbation
cdef double SHIFTED_SHARE = 0.1  # of the rows: so many wrong signs are shifted away, and more go to phase 1
cdef double TIED_SHARE = 0.1  # of the reduced costs: more zeros are many
cdef double WIDENING = 1.5
cdef offset_t PIVOTS_PER_VARIABLE = 50, SPARE_PIVOTS = 10000  # far more than the method needs unless it is lost
cdef offset_t MOST_COLLAPSES = 100  # each throws the point far back, and a run with more seldom ends

cdef dict STATUSES = {
    GOING_ON: Status.OPTIMAL,
    FARKAS_RAY: Status.INFEASIBLE,
    ENDLESS_EDGE: Status.UNBOUNDED,
    PIVOT_LIMIT: Status.ITERATION_LIMIT,
    PAUSED: Status.ITERATION_LIMIT,
    LOST: Status.NUMERICAL_ERROR,
    BROKEN_OFF: Status.INTERRUPTED,
}


@cython.final
cdef class Simplex:
    """It may run any number of times, with any changes to its basis in between."""

    def __cinit__(self, Tableau tableau not None, bint is_cold=False):
        self.tableau, self.is_cold, self.rows, self.paused_at = tableau, is_cold, RowPartition(), -1
        self.arena, self.settled.changes = Arena.__new__(Arena), -1

    @property
    def pivots(self):
        """Of the last call."""
        return self.round.pivots

    @property
    def status(self):
        """Of the last call."""
        return STATUSES[self.end]

    @property
    def ray(self):
        """Of the last call."""
        return self.dual.ray if self.end == FARKAS_RAY else self.primal.ray if self.end == ENDLESS_EDGE else None

    @property
    def is_paused(self):
        return self.paused_at == self.tableau.basis.resets

    def violations(self):
        """How many bounds and signs are broken, on the working data."""
        return find_faults(self.tableau.basis).count

    def point(self):
        """x, y and the statuses. A paused run's point is one of the shifted data, and has none."""
        basis = self.tableau.basis
        return basis.x(), basis.y(), None if self.is_paused else basis.statuses()

    def optimise(self, offset_t pivot_limit, double work_limit=INFINITY):
        """To a verdict, with the true values and reduced costs. INTERRUPTED if the basis's watch stopped.

        At either limit the status is ITERATION_LIMIT. The limit on work only pauses the run: the basis keeps its
        shifted data, and unless it is changed, the next call makes the very pivots that this one would have made.
        """
        try:
            with nogil:
                self.run(pivot_limit, work_limit)
        except Stopped:
            pass
        return self.status

    cdef int run(self, offset_t pivot_limit, double work_limit) except -1 nogil:
        cdef bint resuming = self.paused_at == self.tableau.basis.resets
        if not resuming:
            with gil:
                self.begin(self.tableau.basis)
        cdef double before = work_done(self.tableau)
        self.round.pivots, self.round.pivot_limit, self.round.work_limit = 0, pivot_limit, before + work_limit
        self.end = BROKEN_OFF
        try:
            self.end = self.run_rounds(self.tableau, self.tableau.basis, resuming)
        finally:
            self.work = work_done(self.tableau) - before
            self.paused_at = self.tableau.basis.resets if self.end == PAUSED else -1
            if self.end == LOST or self.end == BROKEN_OFF:
                self.tableau.basis.remove_shifts()
        if self.end != PAUSED and self.end != LOST and self.calls > 1:  # most bases serve one call, and need no record
            settle(&self.settled, self.arena, self.tableau.basis)
        return 0

    cdef int begin(self, FactoredBasis basis) except -1:
        if self.tableau.reshapes != basis.reshapes:
            self.tableau, self.dual, self.primal = Tableau(basis), None, None
            self.settled.changes, self.settled.value = -1, NULL
        self.calls += 1
        self.rows.check_matrix(self.tableau)
        self.round.attempts_left = PIVOTS_PER_VARIABLE * basis.total + SPARE_PIVOTS
        self.round.collapse_limit = basis.collapses + MOST_COLLAPSES
        self.round.perturbation, self.round.is_perturbed, self.round.waived = FIRST_PERTURBATION, False, 0
        self.rounds, self.allowed, self.has_ray, self.tableau.careful = 0, 1, False, False
        return 0

    cdef int run_rounds(self, Tableau t, FactoredBasis b, bint resuming) except -1 nogil:
        """Unless it pauses, it ends on the true data."""
        cdef Round* round = &self.round
        cdef Faults faults
        cdef int end = self.run_method() if resuming else GOING_ON
        while end != PAUSED:
            t.careful |= round.waived > 0 or self.rounds >= CARELESS_ROUNDS
            start_afresh(t, b, &self.settled)
            if end == FARKAS_RAY or end == PIVOT_LIMIT or end == LOST:
                break
            faults = find_faults(b)
            if is_slight(&faults) and not (t.careful or round.is_perturbed):
                # An ill-conditioned basis magnifies rounding. Pivots would chase that all over a degenerate face.
                t.careful = True
                t.refresh(True, True)
                faults = find_faults(b)
            if self.rounds == ROUNDS or self.is_stuck(&faults) or (faults.primal == INFINITY and self.rounds):
                return LOST
            self.rounds += 1
            if faults.primal == INFINITY:
                b.refactorise(True)
                continue
            if self.rounds > STRICT_ROUNDS or round.waived > 0:
                self.allowed = min(max(self.allowed * WIDENING, round.waived), <double>WIDEST_WAIVER)
            self.has_ray |= end == ENDLESS_EDGE
            if faults.primal <= self.allowed and (self.has_ray or faults.dual <= self.allowed):
                return ENDLESS_EDGE if self.has_ray else GOING_ON
            self.start_method(&faults)
            end = self.run_method()
        return end

    cdef bint is_stuck(self, const Faults* faults) noexcept nogil:
        """Asked once after each round: whether it was the second in a row to find no pivot for a large violation."""
        cdef bint was_futile = (self.tableau.basis.exchanges == self.earlier_exchanges
                                and min(self.round.waived, max(faults.primal, faults.dual)) > WIDEST_WAIVER)
        self.futile_rounds = self.futile_rounds + 1 if was_futile else 0
        self.earlier_exchanges = self.tableau.basis.exchanges
        return self.futile_rounds == 2

    cdef int start_method(self, const Faults* faults) except -1 nogil:
        cdef Round* round = &self.round
        cdef bint is_first = self.rounds == 1
        cdef bint is_far = is_first and count_gross(faults) > NEAR_FAULTS
        round.waived = round.streak = round.is_perturbed = 0
        if not is_first:
            round.perturbation *= PERTURBATION_DECAY
        self.is_dual = faults.primal > self.allowed or (is_first and self.should_flip(faults))
        if not self.is_dual:
            if self.primal is None:
                with gil:
                    self.primal = PrimalSimplex(self.tableau, self.rows)
            return self.primal.start(round)
        if self.dual is None:
            with gil:
                self.dual = DualSimplex(self.tableau, self.rows)
        # Among many ties, the pivots for one broken bound would break hundreds more before they are seen to stall.
        cdef bint perturbs = is_far or (is_first and faults.bounds > 0 and has_many_ties(self.tableau.basis))
        return self.dual.start(round, is_far and faults.stubborn_signs > SHIFTED_SHARE * self.tableau.basis.m, perturbs)

    cdef bint should_flip(self, const Faults* faults) noexcept nogil:
        """Whether to give up a feasible point for one that is dual feasible.

        Among many ties the dual method takes hundreds of pivots to win back a point that the primal one only has to
        improve. That is still the shorter way from a cold start, or if the primal one would need a pivot for each flip.
        """
        if faults.stubborn_signs or not faults.flippable_signs:
            return False
        return self.is_cold or faults.flippable_signs > self.tableau.basis.m or not has_many_ties(self.tableau.basis)

    cdef int run_method(self) except -1 nogil:
        return self.dual.run() if self.is_dual else self.primal.run()


cdef bint has_many_ties(FactoredBasis b) noexcept nogil:
    cdef index_t k, movable = 0, tied = 0
    for k in range(b.total):
        if can_enter(b.status[k]):
            movable += 1
            tied += fabs(b.dual[k]) <= b.slack[k]
    return tied > TIED_SHARE * movable


cdef inline index_t count_gross(const Faults* faults) noexcept nogil:
    return faults.bounds + faults.flippable_signs + faults.stubborn_signs


cdef inline bint is_slight(const Faults* faults) noexcept nogil:
    return faults.count > 0 and count_gross(faults) == 0


cdef inline offset_t changes_of(FactoredBasis b) noexcept nogil:
    return b.exchanges + b.factor.factorisations


cdef int settle(Settled* settled, Arena arena, FactoredBasis b) except -1 nogil:
    if settled.value == NULL:
        arena.release()
        settled.cost = unset_floats(arena, b.total)
        settled.value = unset_floats(arena, b.total)
    memcpy(settled.value, b.value, b.total * sizeof(double))
    memcpy(settled.cost, b.cost, b.total * sizeof(double))
    settled.changes, settled.tolerance = changes_of(b), b.tolerance
    return 0


cdef int start_afresh(Tableau t, FactoredBasis b, Settled* settled) except -1 nogil:
    cdef size_t bytes = b.total * sizeof(double)
    cdef offset_t changes = settled.changes
    settled.changes = -1
    b.remove_shifts()
    if not b.is_factored or b.factor.size == b.factor.capacity:
        b.refactorise(False)
    cdef bint is_new = changes != changes_of(b) or settled.tolerance != b.tolerance
    cdef double residual = t.refresh(
        is_new or memcmp(settled.value, b.value, bytes) != 0, is_new or memcmp(settled.cost, b.cost, bytes) != 0)
    # Better factors can cost more than all of crossover, and a basis that needs no pivot does without.
    if residual > sloppy_residual() and (residual > REFINABLE_RESIDUAL or find_faults(b).count):
        t.improve_factors()
    return 0


cdef Faults find_faults(FactoredBasis b) noexcept nogil:
    cdef Faults faults = Faults(0, 0, 0, 0, 0, 0)
    cdef double amount
    cdef index_t k
    for k in range(b.total):
        if not fabs(b.value[k]) + fabs(b.dual[k]) < HOPELESS:
            return Faults(INFINITY, INFINITY, b.total, 0, 0, 0)
        amount = violation(b, k, b.status[k] == BASIC)
        if amount <= b.slack[k]:
            continue
        faults.count += 1
        if b.status[k] == BASIC:
            faults.primal = max(faults.primal, amount / b.slack[k])
            faults.bounds += amount > gross_violation()
        else:
            faults.dual = max(faults.dual, amount / b.slack[k])
            if is_worth_flipping(b, k):
                faults.flippable_signs += 1
            else:
                faults.stubborn_signs += amount > gross_violation()
    return faults
