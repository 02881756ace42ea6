"""Purification and the simplex method on one factored basis.

With M = [A, −I] and basis B, the column of nonbasic k is B⁻¹M_k: raising v_k by 1 lowers the basic
values by it. The row of basic k is e_kᵀB⁻¹M: lowering z_k by 1 lowers the nonbasic reduced costs by it.
Absolute thresholds assume that A's entries are near 1. Each entry point may raise `Stopped`.
"""

import numpy as np

cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, copysign, fabs, fma, ldexp
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy, memset

from karmarkar_sparse._ext.phase3.lu cimport Columns, Factor, check_watch
from karmarkar_sparse._ext.phase3.storage cimport (
    Arena, Line, Lines, Packed, lay_out, push, put, release, take, take_floats, take_indices, take_lines, take_packed,
)
from karmarkar_sparse._ext.runtime.types cimport AT_LOWER, AT_UPPER, BASIC, FREE, code_t, index_t, offset_t
from karmarkar_sparse._ext.runtime.watch cimport Watch

from karmarkar_sparse.status import Status

cdef enum:
    DONE, INFEASIBLE, UNBOUNDED, PIVOT_LIMIT, LOST, RETRY

cdef tuple STATUSES = (
    Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, Status.ITERATION_LIMIT, Status.NUMERICAL_ERROR,
)

include "ratio.pxi"
include "tableau.pxi"
include "row.pxi"
include "recompute.pxi"
include "moves.pxi"
include "simplex.pxi"
include "dual_simplex.pxi"
include "primal_simplex.pxi"


cdef void stand_at(Tableau t, const double[::1] values, const uint8_t[::1] inside) noexcept nogil:
    cdef index_t k
    for k in range(t.total):
        t.value[k], t.status[k] = values[k], FREE
        if not inside[k]:
            rest_at(t, k, nearer_side(t, k))


def purify_pair(Tableau t, const double[::1] values, const double[::1] duals, const uint8_t[::1] inside,
                const double[::1] weight):
    """Move to a basis from values that are on a bound unless `inside`, and reduced costs that are then zero."""
    cdef index_t k
    if t.total == 0:
        return
    with nogil:
        stand_at(t, values, inside)
        for k in range(t.total):
            t.dual[k] = duals[k]
            if sign_violation(t, k) > 0:
                t.dual[k] = 0
        choose_first_basis(t, &weight[0])
        purify_duals(t)
        purify_values(t, &weight[0], False)


def descend_to_vertex(Tableau t, const double[::1] values, const uint8_t[::1] inside, const double[::1] weight):
    """Primal moves alone, none of which raises the objective."""
    cdef bint unbounded = False
    if t.total:
        with nogil:
            stand_at(t, values, inside)
            choose_first_basis(t, &weight[0])
            unbounded = purify_values(t, &weight[0], True) >= 0
            if not unbounded:
                recompute(t)
    return Status.UNBOUNDED if unbounded else Status.OPTIMAL


def install_basis(Tableau t, const code_t[::1] basis):
    """Factorise the nearest thing to these statuses that is a basis."""
    cdef index_t k
    with nogil:
        for k in range(t.total):
            t.status[k] = BASIC
            if basis[k] != BASIC:
                rest_at(t, k, nearer_side(t, k) if basis[k] == FREE else basis[k])
        refactorise(t)


def run_simplex(Tableau t, offset_t pivot_limit):
    cdef int outcome
    with nogil:
        outcome = optimise(t, pivot_limit)
    return STATUSES[outcome]
