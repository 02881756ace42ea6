"""The passes of `vector.pxd`, shared among a team where the vectors are long."""

from karmarkar_sparse._ext.core.passes cimport Tally, note_least, run_pass
from karmarkar_sparse._ext.core.team cimport Team
from karmarkar_sparse._ext.core.types cimport offset_t
from karmarkar_sparse._ext.core.vector cimport add_multiple, dot, largest_size, set_multiple


cdef struct Operands:
    double* first
    const double* second
    double factor


cdef inline double shared_dot(const double* a, const double* b, offset_t count, Team team) noexcept nogil:
    cdef Operands operands = Operands(<double*>a, b, 0)
    return run_pass(dot_on_strip, &operands, count, team).sum[0]


cdef inline double shared_largest_size(const double* a, offset_t count, Team team) noexcept nogil:
    return 0 - run_pass(size_on_strip, <void*>a, count, team).least[0]


cdef inline void shared_add(double* target, double factor, const double* a, offset_t count, Team team) noexcept nogil:
    cdef Operands operands = Operands(target, a, factor)
    run_pass(add_on_strip, &operands, count, team)


cdef inline void shared_set(double* target, double factor, const double* a, offset_t count, Team team) noexcept nogil:
    cdef Operands operands = Operands(target, a, factor)
    run_pass(set_on_strip, &operands, count, team)


cdef inline void dot_on_strip(void* argument, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    cdef const Operands* operands = <Operands*>argument
    tally.sum[0] += dot(operands.first + first, operands.second + first, end - first)


cdef inline void size_on_strip(void* vector, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    note_least(tally, 0, -largest_size(<double*>vector + first, end - first))


cdef inline void add_on_strip(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    cdef const Operands* operands = <Operands*>argument
    add_multiple(operands.first + first, operands.factor, operands.second + first, end - first)


cdef inline void set_on_strip(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    cdef const Operands* operands = <Operands*>argument
    set_multiple(operands.first + first, operands.factor, operands.second + first, end - first)
