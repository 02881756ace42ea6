"""The passes of `rays.py` over a wide ray: Farkas multipliers, by row, or an improving direction, by column."""

import numpy as np

from libc.math cimport INFINITY, fabs, frexp, ldexp
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from karmarkar_sparse._ext.core.arrays cimport floats_of, new_floats
from karmarkar_sparse._ext.core.program cimport Program, program_of
from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of
from karmarkar_sparse._ext.core.twofold cimport add_product
from karmarkar_sparse._ext.core.types cimport index_t, offset_t


# What a ray proves, in twice the precision, and what the sums that count as zero could hide.
cdef struct Evidence:
    double value, lost, terms
    double inner_terms  # each sum counts with the size of its own terms, since it is only as accurate as those
    double largest_dropped, dropped_share


cdef int require_fit(const double[:, ::1] wide, offset_t count) except -1:
    if wide.shape[0] != count or wide.shape[1] != 2:
        raise ValueError("the vector does not fit the program")
    return 0


cdef inline void add_term(Evidence* evidence, double factor, const double* wide, double size) noexcept nogil:
    add_product(&evidence.value, &evidence.lost, factor, wide[0])
    evidence.lost += factor * wide[1]
    evidence.terms += fabs(factor * wide[0])
    evidence.inner_terms += fabs(factor * size)


cdef inline void drop(Evidence* evidence, double amount, double size) noexcept nogil:
    cdef double share = fabs(amount) / size
    if amount != 0:
        evidence.largest_dropped = max(fabs(amount), evidence.largest_dropped)
        evidence.dropped_share = max(share if share == share else INFINITY, evidence.dropped_share)


cdef tuple summary(const Evidence* evidence):
    cdef double value = evidence.value + evidence.lost
    return value, evidence.terms, evidence.inner_terms, evidence.largest_dropped, evidence.dropped_share


def farkas_evidence(lp, const double[:, ::1] sums, sizes, double negligible):
    """The value, its terms and inner terms, and the largest dropped sum, by itself and as a share of its terms.

    A multiplier is dropped at an infinite bound, and at any if it is within the share `negligible` of its terms.
    """
    cdef Program program = program_of(lp)
    cdef const double* size = floats_of(sizes, program.variables)
    cdef Evidence evidence = Evidence(0, 0, 0, 0, 0, 0)
    cdef double bound
    cdef index_t k
    require_fit(sums, program.variables)
    with nogil:
        for k in range(program.variables):
            bound = program.lower[k] if sums[k, 0] > 0 else program.upper[k]
            if fabs(bound) == INFINITY or fabs(sums[k, 0]) <= negligible * size[k]:
                drop(&evidence, sums[k, 0], size[k])
            else:
                add_term(&evidence, bound, &sums[k, 0], size[k])
    return summary(&evidence)


def direction_evidence(lp, const double[:, ::1] ray, const double[:, ::1] sums, sizes):
    """The same for the gain along a direction. A row's move is dropped if a bound blocks it."""
    cdef Program program = program_of(lp)
    cdef index_t rows = program.matrix.rows, cols = program.matrix.cols, k
    cdef const double* size = floats_of(sizes, rows)
    cdef Evidence evidence = Evidence(0, 0, 0, 0, 0, 0)
    require_fit(ray, cols)
    require_fit(sums, rows)
    with nogil:
        for k in range(cols):
            add_term(&evidence, -program.cost[k], &ray[k, 0], ray[k, 0])
        for k in range(rows):
            if fabs(program.upper[cols + k] if sums[k, 0] > 0 else program.lower[cols + k]) < INFINITY:
                drop(&evidence, sums[k, 0], size[k])
    return summary(&evidence)


def clear_wrong_signs(lp, double[:, ::1] ray, bint by_row):
    """A multiplier needs a bound to press on, and a move must meet none. What is not finite becomes NaN."""
    cdef Program program = program_of(lp)
    cdef index_t first = program.matrix.cols if by_row else 0, k
    cdef double bound
    require_fit(ray, program.matrix.rows if by_row else program.matrix.cols)
    for k in range(ray.shape[0]):
        bound = program.lower[first + k] if (ray[k, 0] > 0) == by_row else program.upper[first + k]
        if (fabs(bound) < INFINITY) != by_row:
            ray[k, 0] *= 0
            ray[k, 1] *= 0


def normalise(double[:, ::1] ray):
    """By a power of two, so that exact cancellations stay exact. False if it is zero or not finite."""
    cdef double largest = 0
    cdef int exponent, part
    cdef index_t k
    require_fit(ray, ray.shape[0])
    for k in range(ray.shape[0]):
        for part in range(2):
            if not fabs(ray[k, part]) < INFINITY:
                return False
            largest = max(fabs(ray[k, part]), largest)
    frexp(largest, &exponent)
    for k in range(ray.shape[0]):
        if ray[k, 0] != 0 or ray[k, 1] != 0:
            ray[k, 0], ray[k, 1] = ldexp(ray[k, 0], 1 - exponent), ldexp(ray[k, 1], 1 - exponent)
    return largest > 0


def influences(matrix, const double[:, ::1] ray, bint by_row):
    """Each entry's size times that of its line, or alone if that is empty; and the largest of these."""
    cdef Columns a = columns_of(matrix)
    cdef index_t count = a.rows if by_row else a.cols, k
    cdef offset_t p
    cdef double largest = 0
    cdef double* influence
    require_fit(ray, count)
    result = new_floats(count, &influence)
    with nogil:
        for k in range(count):
            influence[k] = 0
        for k in range(a.cols):
            for p in range(a.start[k], a.start[k + 1]):
                influence[a.row[p] if by_row else k] += fabs(a.value[p])
        for k in range(count):
            influence[k] = fabs(ray[k, 0]) * (influence[k] if influence[k] > 0 else 1)
            largest = max(influence[k], largest)
    return result, largest


def keep_influential(const double[:, ::1] ray, influences, double least):
    """A copy with only the entries whose influence is above `least`, and how many those are."""
    cdef const double* influence = floats_of(influences, ray.shape[0])
    cdef index_t k, count = 0
    require_fit(ray, ray.shape[0])
    result = np.zeros((ray.shape[0], 2))
    cdef double[:, ::1] kept = result
    for k in range(ray.shape[0]):
        if influence[k] > least:
            kept[k, 0], kept[k, 1] = ray[k, 0], ray[k, 1]
            count += 1
    return result, count


def bits_met(matrix, const double[:, ::1] ray, bint by_row):
    """The bits that are set in any entry of the ray's lines."""
    cdef Columns a = columns_of(matrix)
    cdef uint64_t met = 0, bits
    cdef index_t j
    cdef offset_t p
    require_fit(ray, a.rows if by_row else a.cols)
    with nogil:
        for j in range(a.cols):
            for p in range(a.start[j], a.start[j + 1]):
                memcpy(&bits, &a.value[p], sizeof(bits))
                met |= bits if ray[a.row[p] if by_row else j, 0] != 0 else 0
    return met
