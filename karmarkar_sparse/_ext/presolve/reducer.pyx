"""Presolve and postsolve: the order in which the rules run. Each rule, with its undo, is in a file of its own.

The cheap rules run from a queue until it is empty. The others sweep the problem once a round.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, ldexp
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from karmarkar_sparse._ext.core.arena cimport Arena, has_room, resize, take_floats, take_indices, unset_indices
from karmarkar_sparse._ext.core.arrays cimport (
    codes_of, copy_of_floats, floats_of, new_codes, new_floats, new_indices, new_offsets)
from karmarkar_sparse._ext.core.faults cimport fault_in
from karmarkar_sparse._ext.core.invariants cimport ASSERTING, ensure
from karmarkar_sparse._ext.core.prefetch cimport prefetch, prefetch_to_write
from karmarkar_sparse._ext.core.program cimport Program, program_of
from karmarkar_sparse._ext.core.sparse cimport Columns
from karmarkar_sparse._ext.core.team cimport Team, task_t
from karmarkar_sparse._ext.core.types cimport AT_LOWER, AT_UPPER, BASIC, FREE, code_t, index_t, offset_t
from karmarkar_sparse._ext.core.watch cimport Watch

include "trail.pxi"
include "rounding.pxi"
include "activity.pxi"
include "working_lp.pxi"
include "audit.pxi"
include "loading.pxi"
include "findings.pxi"
include "fixed_columns.pxi"
include "forcing_rows.pxi"
include "bound_transfer.pxi"
include "implied_rows.pxi"
include "dual_fixing.pxi"
include "dominated_columns.pxi"
include "substitution.pxi"
include "tight_rows.pxi"
include "free_columns.pxi"
include "dependent_rows.pxi"
include "merging.pxi"
include "parallel.pxi"
include "absolute_values.pxi"
include "soft_bounds.pxi"

# Another round must be earned by removing this share of the variables: a round costs less than an iteration does.
# Columns that get a cost count too, since an objective that was written as a row has hidden theirs from the rules.
cdef double WORTHWHILE_SHARE = 0.04
# A factorisation of many rows costs much more than a round, so there a smaller share is enough.
cdef double WORTHWHILE_SHARE_OF_MANY = 0.02
cdef index_t MANY_ROWS = 500


cdef int check_row(WorkingLp w, index_t i) except -1 nogil:
    cdef Variable* row = &w.variables[i]
    if gives_bounds(w, row):
        return transfer_bounds(w, i, row.entries[0].other, row.entries[0].value)
    check_activity(w, i)
    if row.length == 2 and is_fixed(row) and not (row.removed or row.doubtful or w.halted):
        substitute_doubleton(w, i)
    return 0


cdef int drain_queue(WorkingLp w) except -1 nogil:
    cdef index_t k
    while w.head != w.tail and not should_halt(w):
        k = next_scheduled(w)
        if w.variables[k].removed or w.variables[k].doubtful:
            continue
        if k >= w.cols:
            check_row(w, k)
        elif not substitute_objective_variable(w, k):
            check_column(w, k)
    return 0


cdef int revisit_long_columns(WorkingLp w) except -1 nogil:
    cdef index_t j
    for j in w.listed_cols[:w.col_count]:
        if w.variables[j].length > EAGER_LENGTH and not w.variables[j].removed:
            recount(w, j)
            schedule(w, j)
    return drain_queue(w)


cdef int run_round(WorkingLp w, void* scratch) except -1 nogil:
    """The sweeps take turns with the scratch space, of which `Implied` needs the most."""
    reduce_parallels(w, w.listed_cols, w.col_count, <KeyedVariable*>scratch)
    drain_queue(w)
    fix_dominated_columns(w, <Implied*>scratch)
    drain_queue(w)
    drop_implied_rows(w, <Implied*>scratch)
    drain_queue(w)
    substitute_free_columns(w, <double*>scratch)
    absorb_slacks(w, <code_t*>scratch)
    drain_queue(w)
    reduce_parallels(w, w.listed_rows, w.row_count, <KeyedVariable*>scratch)
    revisit_long_columns(w)
    update_lists(w)
    return 0


cdef int run_rules(WorkingLp w, void* scratch) except -1 nogil:
    cdef index_t k, before
    cdef double share
    for k in range(w.cols, w.count):
        schedule(w, k)
    for k in range(w.cols):
        schedule(w, k)
    w.halted = w.watch.stopped()
    drain_queue(w)
    fold_absolute_values(w, <code_t*>scratch)
    merge_soft_bounds(w, scratch)
    drain_queue(w)
    update_lists(w)
    audit_lp(w)
    while w.remaining and not w.halted:
        before, w.newly_priced = w.remaining, 0
        run_round(w, scratch)
        audit_lp(w)
        share = WORTHWHILE_SHARE if w.row_count < MANY_ROWS else WORTHWHILE_SHARE_OF_MANY
        if before - w.remaining + w.newly_priced <= share * before:
            break
    merge_soft_bounds(w, scratch)  # the rounds may have uncovered more
    with gil:
        drop_dependent_rows(w)
    drain_queue(w)
    audit_lp(w)
    return w.trail.trim()


@cython.final
cdef class Reduction:
    """Presolves an LP. Hands out what is left of it, and keeps the way back."""

    cdef readonly index_t remaining
    cdef readonly double offset
    cdef readonly double violation, gain  # the worst that were found, in units of a typical bound or cost
    cdef offset_t violation_record, gain_record
    cdef object arrays
    cdef Trail trail
    cdef object lower_bounds, upper_bounds  # the original ones
    cdef index_t cols, count
    cdef index_t* kept
    cdef code_t* fixed  # by the variables that are left

    def __init__(self, lp, Watch watch not None, Team team=None):
        cdef Program program = program_of(lp)
        cdef Arena arena = Arena.__new__(Arena)
        cdef Columns a = program.matrix
        cdef void* scratch = arena.take_unset(max(2 * <offset_t>a.rows, a.cols) + 1, sizeof(Implied))
        cdef WorkingLp w = load_lp(&program, team, <RowCursor*>scratch)
        cdef index_t k
        w.watch = watch
        with nogil:
            run_rules(w, scratch)
        self.offset, self.trail, self.cols, self.count = w.offset, w.trail, w.cols, w.count
        self.violation, self.violation_record = w.violation.amount / w.bound_unit, w.violation.record
        self.gain, self.gain_record = w.gain.amount / min(1.0, w.cost_unit), w.gain.record
        self.lower_bounds, self.upper_bounds, self.remaining = lp.lower, lp.upper, w.remaining
        self.kept = unset_indices(w.trail.arena, w.remaining)
        self.fixed = <code_t*>w.trail.arena.take_unset(w.remaining, sizeof(code_t))
        cdef offset_t nonzeros = number_survivors(w, self.kept)
        if w.remaining < w.count or w.trail.record_count:
            self.arrays = unload_lp(w, self.kept, nonzeros)
            program.lower = floats_of(self.arrays[4], w.remaining)
            program.upper = floats_of(self.arrays[5], w.remaining)
        for k in range(w.remaining):
            self.fixed[k] = program.lower[k] == program.upper[k]

    def take_arrays(self):
        """Give up the reduced LP's start, row, value, cost, lower and upper. None if nothing was changed."""
        arrays, self.arrays = self.arrays, None
        return arrays

    def farkas_ray(self):
        """A zero x, and the multipliers of the original rows that prove `violation`, which must not be zero."""
        return self.ray_from(self.violation_record)

    def improving_ray(self):
        """The direction of the original columns that makes `gain`, which must not be zero, and a zero y."""
        return self.ray_from(self.gain_record)

    cdef tuple ray_from(self, offset_t record):
        ensure(record < self.trail.record_count, "there is a finding")
        cdef Arena arena = Arena.__new__(Arena)
        cdef Restored point = self.origin(arena)
        point.witness = &self.trail.records[record]
        with nogil:
            self.trail.unwind(&point)
        return self.x_and_y(&point)

    cdef Restored origin(self, Arena arena) except *:
        cdef code_t* status = <code_t*>arena.take(self.count, sizeof(code_t))
        return Restored(take_floats(arena, self.count), take_floats(arena, self.count), status, False, 0, 0, NULL)

    cdef tuple x_and_y(self, const Restored* point):
        return copy_of_floats(point.value, self.cols), copy_of_floats(point.dual + self.cols, self.count - self.cols)

    def restore(self, values, reduced_costs, statuses, bint is_ray):
        """The original x, y and basis, from those of the reduced LP. An empty x stands for zero."""
        cdef index_t count = self.count, left = self.remaining, given = len(values), k
        if len(reduced_costs) != left or given > left or (statuses is not None and len(statuses) != left):
            raise ValueError("the solution does not have the size of the reduced problem")
        cdef const double* x = floats_of(values, given)
        cdef const double* duals = floats_of(reduced_costs, left)
        cdef const double* lower = floats_of(self.lower_bounds, count)
        cdef const double* upper = floats_of(self.upper_bounds, count)
        cdef const code_t* basis = NULL
        cdef Arena arena = Arena.__new__(Arena)
        cdef Restored point = self.origin(arena)
        cdef double* value = point.value
        cdef double* dual = point.dual
        cdef code_t* status = NULL
        restored = None
        if statuses is not None:
            basis, restored = codes_of(statuses, left), new_codes(count, &status)
        point.has_basis, point.weight = basis != NULL, not is_ray
        with nogil:
            for k in range(given):
                value[self.kept[k]] = x[k]
            for k in range(left):
                dual[self.kept[k]] = duals[k]
                if point.has_basis:
                    point.status[self.kept[k]] = settled(basis[k], self.fixed[k], duals[k])
            self.trail.unwind(&point)
            if point.has_basis:
                for k in range(count):
                    status[k] = settled(point.status[k], lower[k] == upper[k], dual[k])
                    if status[k] != BASIC:
                        value[k] = bound_at(Interval(lower[k], upper[k]), status[k])
        return *self.x_and_y(&point), restored


cdef inline code_t settled(code_t status, bint fixed, double dual) noexcept nogil:
    return side_of_sign(dual) if status != BASIC and fixed else status
