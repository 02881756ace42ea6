"""The native supernodal L·D·Lᵀ.

Every sum is taken in an order that the symbolic analysis fixes, so the bits do not depend on the threads.
"""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport fabs
from libc.string cimport memcpy, memmove, memset

from karmarkar_sparse._ext.core.arena cimport Arena, has_room, unset_floats, unset_indices
from karmarkar_sparse._ext.core.invariants cimport ensure
from karmarkar_sparse._ext.linalg.cholesky.factor cimport SymmetricFactor, Slots
from karmarkar_sparse._ext.linalg.cholesky.kernels cimport (
    MOST_SIDES, Kernels, Numbers, TileProduct, Solver, await_column, best_instructions, flush_subnormals,
    kernels_for, packed_size, prefetch_update, restore_subnormals,
)
from karmarkar_sparse._ext.core.team cimport Team, fetch_add, atomic_load, relax, atomic_store, task_t, wait_until
from karmarkar_sparse._ext.core.types cimport code_t, index_t, offset_t
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.cholesky.symbolic cimport WIDEST, Subtrees, Node, Symbolic, Update, triangle

from karmarkar_sparse.core.blas_threads import before_blas

include "blas_update.pxi"

INSTRUCTION_SETS = tuple([kernels_for(number).name.decode() for number in range(best_instructions() + 1)])

cdef struct PanelScratch:
    index_t* line  # entry (i, j) of the panel at hand is line[i] + j from its start
    double* packed
    double* x

# What the workers read, free of Python objects.
cdef struct FactorPlan:
    const Kernels* kernels
    Numbers numbers
    const Node* nodes
    const Subtrees* groups
    const offset_t* update_start
    const Update* updates
    const index_t* vertex
    index_t size, node_count, group_count, top
    int workers
    PanelScratch* spaces
    offset_t* finished  # by node: the last pass that finished it
    offset_t passes
    double* x
    double* top_parts  # what each group subtracts from the top's entries of x
    dgemm_t dgemm  # NULL if the kernels do every update

include "factorise.pxi"
include "solve.pxi"


cdef bint is_helped_by_blas(Symbolic symbolic, int instructions) except -1:
    return symbolic.flops > BLAS_FACTOR_FLOPS and INSTRUCTION_SETS[instructions] in HELPED_BY_BLAS


def workspace_bytes(Symbolic symbolic not None, int threads):
    """An upper bound on what a factor allocates beside L."""
    cdef offset_t top_size = symbolic.size - symbolic.nodes[symbolic.top].first
    cdef bint blas = is_helped_by_blas(symbolic, best_instructions())
    cdef offset_t packed = blas_size(symbolic.widest) if blas else packed_size(symbolic.widest)
    cdef offset_t per_worker = (4 + 8 * MOST_SIDES) * <offset_t>symbolic.size + 8 * packed
    return (1 + most_workers(symbolic, threads)) * per_worker + 33 * <offset_t>symbolic.size + (
        8 * MOST_SIDES * top_size * symbolic.group_count)


cdef const Kernels* best_kernels = kernels_for(best_instructions())


cdef offset_t packing_room() noexcept nogil:
    return packed_size(WIDEST)


cdef void subtract_gram(double* target, const index_t* line, const index_t* count, double* source, const double* weight,
                        index_t first, index_t end, index_t height, index_t depth, double* packed) noexcept nogil:
    cdef TileProduct product = TileProduct(source + <offset_t>first * depth, weight, count + first, height - first,
                                           end - first, depth, target, line)
    best_kernels.update(&product, packed)


cdef int most_workers(Symbolic symbolic, int threads) noexcept:
    return 1 if symbolic.top == symbolic.node_count and symbolic.group_count == 1 else threads


@cython.final
cdef class NativeFactor(SymmetricFactor):
    cdef Symbolic symbolic
    cdef FactorPlan plan
    cdef Arena arena

    def __init__(self, Symbolic symbolic not None, const code_t[::1] signs, int threads, instructions=None, blas=None):
        """`instructions` and `blas` override the choice of kernels, which is otherwise the quickest at hand."""
        cdef int chosen = best_instructions() if instructions is None else INSTRUCTION_SETS.index(instructions)
        cdef FactorPlan* plan = &self.plan
        if signs.shape[0] != symbolic.size:
            raise ValueError(f"expected {symbolic.size} signs, not {signs.shape[0]}")
        self.name, self.symbolic, self.arena = "native", symbolic, Arena()
        self.size, self.entries = symbolic.size, symbolic.entries
        self.nonzeros, self.flops = symbolic.nonzeros, symbolic.flops
        plan.kernels = kernels_for(chosen)
        plan.nodes, plan.groups, plan.vertex = symbolic.nodes, symbolic.groups, symbolic.vertex
        plan.update_start, plan.updates = symbolic.update_start, symbolic.updates
        plan.size, plan.top = symbolic.size, symbolic.top
        plan.node_count, plan.group_count = symbolic.node_count, symbolic.group_count
        plan.workers = most_workers(symbolic, threads)
        if blas is None:
            blas = is_helped_by_blas(symbolic, chosen)
        if blas:
            plan.dgemm = find_dgemm()
            before_blas()
        self.allocate_numbers(signs)
        self.allocate_workspaces()
        self.slots = Slots(plan.numbers.values, symbolic.place, symbolic.place_high)

    cdef int allocate_numbers(self, const code_t[::1] signs) except -1:
        cdef Numbers* numbers = &self.plan.numbers
        cdef index_t j
        numbers.rows, numbers.thin_below = self.symbolic.rows, self.symbolic.thin_below
        numbers.values = unset_floats(self.arena, self.symbolic.stored + self.symbolic.spills)
        numbers.pivot = unset_floats(self.arena, 3 * self.size)
        numbers.inverse, numbers.scale = numbers.pivot + self.size, numbers.pivot + 2 * self.size
        cdef code_t* sign = <code_t*>self.arena.take_unset(self.size, sizeof(code_t))
        for j in range(self.size):
            sign[j] = signs[self.plan.vertex[j]]
        numbers.sign = sign
        return 0

    cdef int allocate_workspaces(self) except -1:
        cdef FactorPlan* plan = &self.plan
        cdef index_t widest = self.symbolic.widest
        cdef offset_t top_size = self.size - plan.nodes[plan.top].first
        cdef int worker
        plan.finished = <offset_t*>self.arena.take(plan.node_count, sizeof(offset_t))
        plan.x = unset_floats(self.arena, MOST_SIDES * self.size)
        plan.top_parts = unset_floats(self.arena, MOST_SIDES * top_size * plan.group_count)
        plan.spaces = <PanelScratch*>self.arena.take_unset(plan.workers, sizeof(PanelScratch))
        for worker in range(plan.workers):
            plan.spaces[worker].line = unset_indices(self.arena, self.size)
            plan.spaces[worker].packed = unset_floats(
                self.arena, packed_size(widest) if plan.dgemm == NULL else blas_size(widest))
            plan.spaces[worker].x = unset_floats(self.arena, MOST_SIDES * self.size if top_size else 0)
        return 0

    cdef bint clear(self, Team team, Watch watch) noexcept nogil:
        return clear_all(&self.plan, self.symbolic, team, watch)

    cdef offset_t factorise(self, Team team, Watch watch) noexcept nogil:
        self.plan.numbers.tiny_pivot, self.plan.numbers.repaired_pivot = self.tiny_pivot, self.repaired_pivot
        return factorise_all(&self.plan, self.symbolic, team, watch) if self.size else 0

    cdef void solve(self, double* vectors, int count, Team team) noexcept nogil:
        cdef int first = 0
        while first < count and self.size:
            solve_some(&self.plan, vectors + first * self.size, min(count - first, <int>MOST_SIDES), team)
            first += MOST_SIDES


cdef inline void run_workers(FactorPlan* plan, Team team, task_t task, void* job) noexcept nogil:
    if team is None or plan.workers == 1:
        task(job, 0, 1)
    else:
        team.run(task, job)
