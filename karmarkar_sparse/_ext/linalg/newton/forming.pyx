"""The numbers of a `SchurPattern` for given weights, written straight into a factor.

Each row can be gathered from the columns that it meets. But if those are short, finding them takes far longer than
multiplying, and two other ways read memory in order instead: by columns, and from a list of terms.
"""

cimport cython
from libc.string cimport memset

from karmarkar_sparse._ext.core.arena cimport take_floats, unset_floats, unset_indices, unset_offsets
from karmarkar_sparse._ext.core.invariants cimport ensure, is_zero
from karmarkar_sparse._ext.core.lines cimport Lines
from karmarkar_sparse._ext.core.prefetch cimport prefetch, prefetch_to_write
from karmarkar_sparse._ext.core.team cimport fetch_add, task_t
from karmarkar_sparse._ext.core.types cimport offset_t
from karmarkar_sparse._ext.core.vector cimport scatter
from karmarkar_sparse._ext.linalg.cholesky.factor cimport slot_at
from karmarkar_sparse._ext.linalg.newton.dense_blocks cimport DenseBlocks, GramRow
from karmarkar_sparse._ext.linalg.newton.schur cimport IN_BLOCK

cdef enum:
    SLOTS_AHEAD = 48  # entries lie all over the factor, so their places are fetched this far ahead
    PARALLEL_PRODUCTS = 50_000  # fewer are done before a second thread has joined in
    PRODUCTS_PER_POLL = 1 << 20
    SHARES_PER_POLL = 128


cdef class Former:
    def __init__(self, SchurPattern pattern not None, int threads):
        self.pattern, self.threads, self.arena = pattern, threads, Arena()

    cdef bint form(self, const double* weight, const Slots* slots, Team team, Watch watch) noexcept nogil:
        cdef Forming forming = Forming(<void*>self, <void*>watch, weight, slots[0], 0)
        ensure(team is None or team.size <= self.threads, "each worker has its own scratch")
        self.begin(&forming, team)
        run_tasks(self, write_shares, &forming, team)
        self.unfinished = watch.stopped()
        return not self.unfinished

    cdef void begin(self, Forming* forming, Team team) noexcept nogil:
        pass

    cdef void write_share(self, Forming* forming, index_t share, int worker) noexcept nogil:
        pass


cdef void run_tasks(Former former, task_t task, Forming* forming, Team team) noexcept nogil:
    forming.next_task = 0
    if team is None or former.pattern.products < PARALLEL_PRODUCTS:
        task(forming, 0, 1)
    else:
        team.run(task, forming)


cdef void write_shares(void* argument, int worker, int workers) noexcept nogil:
    cdef Forming* forming = <Forming*>argument
    cdef int64_t share = fetch_add(&forming.next_task, 1), done = 0
    while share < (<Former>forming.former).pattern.shares.shape[0] - 1:
        (<Former>forming.former).write_share(forming, share, worker)
        done += 1
        if done % SHARES_PER_POLL == 0 and (<Watch>forming.watch).stopped():
            return
        share = fetch_add(&forming.next_task, 1)


include "by_rows.pxi"
include "by_columns.pxi"
include "by_terms.pxi"


def new_former(SchurPattern pattern not None, int threads, bint lasting):
    """One that is not `lasting` serves a single factorisation, which would not repay any preparation."""
    if lasting and pattern.dense is None:
        parts = column_parts(pattern)
        if parts:
            return ColumnFormer(pattern, threads, parts)
        if terms_pay(pattern):
            return TermFormer(pattern, threads)
    return RowFormer(pattern, threads)
