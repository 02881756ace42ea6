"""Purification: from a complementary pair (v, z) to a basis that is optimal for it, one variable a move.

A nonbasic variable between its bounds has the status FREE. A dual move takes one basic variable's reduced cost to zero
along its row of the tableau; a primal move takes one FREE variable to a bound along its column. If another variable
blocks the move, the two change places. Either way there is one variable fewer to move, so nothing can cycle, and
complementarity is kept throughout.
"""

cimport cython
from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memcpy, memset

from karmarkar_sparse._ext.core.arena cimport Arena, take_floats, unset_floats, unset_indices
from karmarkar_sparse._ext.core.growing cimport GrowingLines, Line, lay_out, put_index, take_lines
from karmarkar_sparse._ext.core.packed cimport push
from karmarkar_sparse._ext.core.types cimport AT_LOWER, AT_UPPER, BASIC, FREE, index_t, offset_t
from karmarkar_sparse._ext.core.vector cimport add_multiple, data
from karmarkar_sparse._ext.core.watch cimport check_watch
from karmarkar_sparse._ext.linalg.lu.elimination cimport FINE_PIVOT
from karmarkar_sparse._ext.phase3.face cimport EXPONENTS, exponent, longest_move, primal_residual
from karmarkar_sparse._ext.phase3.matching cimport thin_candidates
from karmarkar_sparse._ext.simplex.basis cimport (
    FactoredBasis, beyond_rounding, bound_violation, column_product, has_no_bound, nearer_side, pass_work,
    random_share, reduced_cost, rest_at, side_reached, sign_violation, tolerance_at,
)
from karmarkar_sparse._ext.simplex.ranking cimport (
    Ranking, best_item, clear_ranking, set_merit, take_ranking, touch, touch_line,
)
from karmarkar_sparse._ext.simplex.ratio cimport (
    PrimalMove, dual_block, gross_violation, harris_share, least_pivot, plan_move, step_to,
)
from karmarkar_sparse._ext.simplex.round cimport ATTEMPT_WORK
from karmarkar_sparse._ext.simplex.tableau cimport (
    Breakpoint, Tableau, add_column, can_trust, edge_cost, exchange, is_worn, move_dual, move_primal, solve_column,
    solve_row, subtract_line,
)

cdef double MOVE_PIVOT = 1e-5  # smaller entries block no move: the little they break is left to the clean-up
cdef double ENTRY_WORK = 4  # of the passes that a move makes over its line of the tableau, per entry
cdef double STORING_WORK = 24  # per entry of a new LU
cdef double LOOK_SHARE = 0.05  # of the budget is spent between forecasts: enough to take in a new LU now and then
# A rate under this share of the last is falling, and its forecast may then pass the budget so many times.
cdef double FALLING = 0.8, PATIENCE = 8


@cython.final
cdef class Purifier:
    """Its basis holds a point from `OptimalFace` or `place_point`. Each method may raise `Stopped`."""

    cdef FactoredBasis basis
    cdef Tableau tableau
    cdef Arena arena
    cdef bint descending  # no move may raise the objective
    cdef readonly offset_t primal_moves, dual_moves
    cdef readonly offset_t joint_moves  # the primal moves that were made together
    cdef readonly object ray  # by column, if a descent met no bound
    cdef double other_work  # than that of the solves
    cdef double budget, work_at_look, rate_at_look
    cdef double assured_work  # until which no forecast is heeded
    cdef index_t left_at_look
    cdef offset_t exchanges_at_look, factorisations_counted
    cdef bint gave_up

    def __cinit__(self, Tableau tableau not None):
        self.tableau, self.basis, self.arena = tableau, tableau.basis, Arena.__new__(Arena)
        self.budget = INFINITY

    @property
    def work(self):
        """So far, in sparse multiply-adds."""
        return work_so_far(self)

    def choose_basis(self, const double[::1] basic_weight):
        """The variables of greater weight are the first to be basic."""
        cdef index_t k
        with nogil:
            for k in range(self.basis.total):
                if sign_violation(self.basis, k) > 0:
                    self.basis.dual[k] = 0
            choose_first_basis(self, self.basis, self.tableau, data(basic_weight))

    def move_duals(self, double budget=INFINITY):
        """False if it gave up, since the moves that are left were forecast to cost more work than `budget`."""
        self.allow(budget)
        with nogil:
            purify_duals(self, self.basis)
        return not self.gave_up

    def move_values(self, double budget=INFINITY):
        """As `move_duals`."""
        self.allow(budget)
        with nogil:
            purify_values(self, self.basis)
        return not self.gave_up

    def descend(self, const double[::1] basic_weight):
        """By primal moves alone, none of which raises the objective."""
        self.descending = True
        with nogil:
            choose_first_basis(self, self.basis, self.tableau, data(basic_weight))
            if purify_values(self, self.basis):
                self.tableau.recompute()

    cdef void allow(self, double budget) noexcept:
        self.budget, self.assured_work, self.left_at_look, self.gave_up = budget, 0, -1, False

    cdef bint is_too_dear(self, index_t left) noexcept nogil:
        """Whether this many more moves would pass the budget, at the rate since the last look.

        A rate that falls is given time: the basic variables are gathering the others' values, and will block less.
        Otherwise it will rise, the more so the more moves are exchanges, which fill the factors in.
        """
        cdef double work = work_so_far(self), spent = work - self.work_at_look, rate = INFINITY, rise
        if work < self.assured_work:
            return False
        if self.left_at_look >= 0:
            if spent < LOOK_SHARE * self.budget or left >= self.left_at_look:
                return False
            rate = spent / (self.left_at_look - left)
            rise = 1 + <double>(self.basis.exchanges - self.exchanges_at_look) / (self.left_at_look - left)
            self.gave_up = rate * left * (1 / PATIENCE if rate < FALLING * self.rate_at_look else rise) > self.budget
        self.work_at_look, self.left_at_look, self.rate_at_look = work, left, rate
        self.exchanges_at_look = self.basis.exchanges
        return self.gave_up


cdef inline double work_so_far(Purifier p) noexcept nogil:
    if p.factorisations_counted != p.basis.factor.factorisations:
        p.factorisations_counted = p.basis.factor.factorisations
        p.other_work += STORING_WORK * p.basis.factor.fresh_entries + ENTRY_WORK * p.basis.factor.elimination.work
    cdef double single_moves = p.dual_moves + p.primal_moves - p.joint_moves
    return p.other_work + p.tableau.work + p.tableau.lu.work + ATTEMPT_WORK * single_moves


cdef inline double least_blocking(double step) noexcept nogil:
    """A long move also heeds the entries under MOVE_PIVOT that could break a bound or a sign grossly.

    The clean-up would need the same small pivot, but with a step that throws the other variables far off.
    """
    return MOVE_PIVOT if MOVE_PIVOT * step <= gross_violation() else max(gross_violation() / step, least_pivot())


cdef inline bint can_pivot(Tableau t, double pivot) except -1 nogil:
    """False if the factors were too worn to agree on the pivot. They are then new, and the move starts again."""
    if can_trust(t, pivot):
        return True
    t.basis.renew_factor(False)
    return False


cdef inline int renew_if_worn(Tableau t) except -1 nogil:
    return t.basis.renew_factor(False) if is_worn(t) else 0


include "lengths.pxi"
include "first_basis.pxi"
include "dual_moves.pxi"
include "primal_moves.pxi"
include "joint_moves.pxi"
