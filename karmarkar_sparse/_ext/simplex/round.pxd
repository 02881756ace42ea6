"""What the dual and the primal method share: the limits and the record of a run, and the cure for degeneracy."""

from libc.math cimport fabs

from karmarkar_sparse._ext.core.packed cimport squared_norm
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.core.watch cimport check_watch
from karmarkar_sparse._ext.simplex.basis cimport FactoredBasis, beyond_rounding, pass_work, random_share
from karmarkar_sparse._ext.simplex.tableau cimport Tableau, work_done


# How a round, or one attempt in it, ends.
cdef enum:
    GOING_ON, FARKAS_RAY, ENDLESS_EDGE, PIVOT_LIMIT, PAUSED, LOST, BROKEN_OFF

cdef enum:
    DEGENERATE_STREAK = 20  # pivots that go nowhere, after which a method perturbs its data
    LEAST_PERTURBATION = 4  # tolerances
    WIDEST_WAIVER = 50  # tolerances, or half of what the check allows: no claim rests on a larger violation
    ATTEMPT_WORK = 1500  # what a pivot costs however sparse it is, mostly in misses of the cache


cdef struct Round:
    offset_t pivots, pivot_limit, attempts_left
    offset_t collapse_limit  # on the basis's count
    double work_limit  # on `work_done`
    double perturbation
    double waived  # the largest violation, in tolerances, that no pivot could remove
    int streak
    bint is_perturbed


cdef inline double shunned_weight() noexcept nogil:
    """A variable with a larger weight waits until no other is left to try."""
    return 1e30


cdef inline bint shun(double* weight) noexcept nogil:
    """Send a variable to the back of the queue. False if it came from there."""
    if weight[0] >= shunned_weight():
        return False
    weight[0] = 2 * shunned_weight()
    return True


cdef inline bint is_doubtful(double pivot) noexcept nogil:
    return fabs(pivot) < 1e-6


cdef inline bint inflates_inverse(Tableau t, double pivot, double row_weight) noexcept nogil:
    """Whether the pivot is small in its row of B⁻¹ and in its column, and would make the inverse huge.

    The inverse gains `column` times `multipliers`, over the pivot. `row_weight` is the squared norm of `multipliers`.
    Where that is huge already, an ordinary pivot does no harm.
    """
    cdef double small_in_row = 1e-4, small_in_column = 1e-6, huge = 1e13, growth
    if pivot * pivot > small_in_row * small_in_row * row_weight:  # as most are, which spares them the column's norm
        return False
    growth = squared_norm(&t.column) / (pivot * pivot)
    return growth * small_in_column * small_in_column > 1 and growth * row_weight > huge * huge


cdef inline int spend_attempt(Tableau t, Round* round) except -1 nogil:
    check_watch(t.basis.watch)
    t.work += ATTEMPT_WORK
    round.attempts_left -= 1
    if round.pivots >= round.pivot_limit:
        return PIVOT_LIMIT
    return LOST if round.attempts_left < 0 or t.basis.collapses > round.collapse_limit else GOING_ON


cdef inline bint must_pause(Tableau t, const Round* round) noexcept nogil:
    return work_done(t) >= round.work_limit


cdef inline double next_recompute(Tableau t) noexcept nogil:
    """The work from which a factorisation also renews values and reduced costs, so that this takes a few percent."""
    return work_done(t) + 50 * pass_work(t.basis)


cdef inline bint is_stalling(Round* round, bint degenerate) noexcept nogil:
    round.streak = round.streak + 1 if degenerate else 0
    if round.streak < DEGENERATE_STREAK:
        return False
    round.streak = 0
    return True


cdef inline double perturbation(FactoredBasis b, const Round* round, index_t k, double size) noexcept nogil:
    return random_share(b) * max(round.perturbation * (1 + beyond_rounding(size)), LEAST_PERTURBATION * b.slack[k])
