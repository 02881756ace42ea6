"""A run of the simplex method in legs, for as long as an allowance admits its progress.

One thread pivots, without the GIL. Another may `allow` more, and read the verdict. The legs depend on the first
allowance alone, so the verdict is the same whenever a further one arrives.
"""

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t

from karmarkar_sparse._ext.core.team cimport atomic_load, atomic_store
from karmarkar_sparse._ext.core.types cimport offset_t
from karmarkar_sparse._ext.core.watch cimport Watch, interrupt_watch
from karmarkar_sparse._ext.simplex.round cimport PAUSED
from karmarkar_sparse._ext.simplex.rounds cimport Simplex, find_faults

from karmarkar_sparse._ext.core.watch import Stopped

# Headway is judged whenever the work has grown by this share, and by this share of the rival's.
cdef double LEG_SHARE = 0.35, LEAST_LEG = 0.01
# A guess at the work that mends a violation, until some pivots have been made.
cdef double FIRST_PACE = 2000
# Where pivots break about as many bounds as they mend, each counts for this much of a violation.
cdef double LEAST_HEADWAY = 0.5
# A run whose violations are still at their peak has at least this many times its past work ahead of it.
cdef double STALLED_WORK = 1.5

cdef enum:
    MOST_LEGS = 128  # they would add up to 10¹⁴ times the rival's work

cdef struct Limits:
    double rival, granted, most, forecast

cdef struct Leg:
    double work
    offset_t pivots
    offset_t factorisations  # of the basis, in all
    offset_t violations  # −1 if the run has ended

cdef struct Progress:
    double work, forecast
    offset_t pivots, factorisations


cdef class Legs:
    cdef readonly object simplex
    cdef Simplex compiled  # the same, unless it is steered from Python
    cdef Limits first, further
    cdef Progress now
    cdef Progress[MOST_LEGS] record  # after each leg that did not end the run
    cdef offset_t earlier_factorisations, violations, most_violations
    cdef int64_t recorded, has_further, has_ended, is_open  # each is stored after what it tells the other thread of

    def __init__(self, first):
        self.first = limits_of(first)

    def start(self, simplex):
        self.simplex, self.earlier_factorisations = simplex, simplex.tableau.basis.factorisations
        self.compiled = simplex if isinstance(simplex, Simplex) else None

    def allow(self, further):
        """Only once, so a refusal is final from now on."""
        self.further = limits_of(further)
        atomic_store(&self.has_further, True)
        self.run_ahead(False)

    def run_ahead(self, bint is_open):
        """While this is set, a refusal does not stop the pivots: a further allowance may yet overturn it."""
        atomic_store(&self.is_open, is_open)

    @property
    def has_won(self):
        return is_winner(self)

    @property
    def is_refused(self):
        return refusal(self, True) != NULL

    @property
    def outran_first_allowance(self):
        return refusal(self, False) != NULL

    @property
    def was_extended(self):
        return refusal(self, False) != refusal(self, True)

    def factorisations_and_pivots(self):
        """Up to the refusal, if there is one."""
        cdef const Progress* refused = refusal(self, True)
        cdef Progress counted = self.now if refused == NULL else refused[0]
        return counted.factorisations - self.earlier_factorisations, counted.pivots

    def pivot(self, Watch rival=None):
        """Until the run ends or is refused. A win interrupts the rival."""
        try:
            with nogil:
                while not self.has_ended and may_go_on(self):
                    run_leg(self, next_leg(self))
                if rival is not None and is_winner(self):
                    interrupt_watch(rival)
        except Stopped:
            note_leg(self, last_leg(self.simplex))

    def end(self):
        """The status. A run that has not ended is broken off, which leaves a basis of the true program."""
        if not self.has_ended:
            self.simplex.optimise(0)
            self.now.factorisations = self.simplex.tableau.basis.factorisations
        return self.simplex.status


cdef Limits limits_of(allowance) except *:
    rival, (granted, most, forecast) = allowance
    return Limits(rival, granted * rival, most * rival, forecast * rival)


cdef inline bint admits(const Limits* limits, const Progress* progress) noexcept nogil:
    """To a further leg."""
    return progress.work < limits.granted or (progress.work < limits.most and progress.forecast < limits.forecast)


cdef const Progress* refusal(Legs legs, bint heeding_further) noexcept nogil:
    """The first progress that no allowance admits, or NULL."""
    cdef bint has_further = heeding_further and atomic_load(&legs.has_further)
    cdef int64_t q
    for q in range(atomic_load(&legs.recorded)):
        if not (admits(&legs.first, &legs.record[q]) or (has_further and admits(&legs.further, &legs.record[q]))):
            return &legs.record[q]
    return NULL


cdef inline bint is_winner(Legs legs) noexcept nogil:
    return atomic_load(&legs.has_ended) and refusal(legs, True) == NULL


cdef inline bint may_go_on(Legs legs) noexcept nogil:
    return atomic_load(&legs.is_open) or refusal(legs, True) == NULL


cdef double next_leg(Legs legs) noexcept nogil:
    cdef double done = legs.now.work, leg = LEG_SHARE * done
    if legs.recorded == MOST_LEGS - 1:
        return INFINITY
    if done < legs.first.most:
        leg = min(leg, legs.first.most - done)
    return max(leg, LEAST_LEG * legs.first.rival, legs.first.granted / (1 + LEG_SHARE) - done)


cdef int run_leg(Legs legs, double work) except -1 nogil:
    return run_steered(legs, work) if legs.compiled is None else run_compiled(legs, legs.compiled, work)


cdef int run_compiled(Legs legs, Simplex simplex, double work) except -1 nogil:
    simplex.run(INT64_MAX, work)
    cdef offset_t violations = find_faults(simplex.tableau.basis).count if simplex.end == PAUSED else -1
    note_leg(legs, Leg(simplex.work, simplex.round.pivots, simplex.tableau.basis.factor.factorisations, violations))
    return 0


cdef int run_steered(Legs legs, double work) except -1 with gil:
    legs.simplex.optimise(INT64_MAX, work)
    note_leg(legs, last_leg(legs.simplex))
    return 0


cdef Leg last_leg(simplex) except *:
    violations = simplex.violations() if simplex.is_paused else -1
    return Leg(simplex.work, simplex.pivots, simplex.tableau.basis.factorisations, violations)


cdef void note_leg(Legs legs, Leg leg) noexcept nogil:
    cdef Progress* now = &legs.now
    now.work += leg.work
    now.forecast = forecast_rest(legs, &leg)
    now.pivots, now.factorisations = now.pivots + leg.pivots, leg.factorisations
    if leg.violations < 0:
        atomic_store(&legs.has_ended, True)
    else:
        legs.record[legs.recorded] = legs.now
        atomic_store(&legs.recorded, legs.recorded + 1)


cdef double forecast_rest(Legs legs, const Leg* leg) noexcept nogil:
    """At this leg's pace, and more the less the violations have fallen from their peak."""
    cdef double pace = FIRST_PACE, left
    if leg.pivots and legs.now.pivots:  # the first pivot also pays for laying out the rows
        pace = leg.work / max(LEAST_HEADWAY * leg.pivots, <double>(legs.violations - leg.violations))
    legs.violations, legs.most_violations = leg.violations, max(leg.violations, legs.most_violations)
    left = <double>leg.violations / max(legs.most_violations, 1)
    return pace * leg.violations + STALLED_WORK * legs.now.work * left * left
