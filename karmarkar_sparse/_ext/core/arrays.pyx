"""The only module that is compiled against NumPy. `arrays.pxd` has the contract."""

cimport numpy as cnp
from libc.string cimport memcpy

cnp.import_array()


cdef const void* items_of(array, offset_t count, int kind) except NULL:
    if not (cnp.PyArray_Check(array) and cnp.PyArray_NDIM(<cnp.ndarray>array) == 1):
        raise ValueError("expected a one-dimensional NumPy array")
    cdef cnp.ndarray vector = <cnp.ndarray>array
    if not (cnp.PyArray_EquivTypenums(cnp.PyArray_TYPE(vector), kind) and cnp.PyArray_ISCARRAY_RO(vector)):
        raise ValueError(f"expected an aligned, contiguous array of {cnp.PyArray_DescrFromType(kind)}")
    if cnp.PyArray_DIM(vector, 0) != count:
        raise ValueError(f"expected {count} entries, not {cnp.PyArray_DIM(vector, 0)}")
    return cnp.PyArray_DATA(vector)


cdef const double* floats_of(array, offset_t count) except NULL:
    return <const double*>items_of(array, count, cnp.NPY_FLOAT64)


cdef const index_t* indices_of(array, offset_t count) except NULL:
    return <const index_t*>items_of(array, count, cnp.NPY_INT32)


cdef const offset_t* offsets_of(array, offset_t count) except NULL:
    return <const offset_t*>items_of(array, count, cnp.NPY_INT64)


cdef const code_t* codes_of(array, offset_t count) except NULL:
    return <const code_t*>items_of(array, count, cnp.NPY_INT8)


cdef object new_vector(cnp.npy_intp count, int kind, void** items):
    vector = cnp.PyArray_SimpleNew(1, &count, kind)
    items[0] = cnp.PyArray_DATA(<cnp.ndarray>vector)
    return vector


cdef object new_floats(offset_t count, double** items):
    return new_vector(count, cnp.NPY_FLOAT64, <void**>items)


cdef object new_indices(offset_t count, index_t** items):
    return new_vector(count, cnp.NPY_INT32, <void**>items)


cdef object new_offsets(offset_t count, offset_t** items):
    return new_vector(count, cnp.NPY_INT64, <void**>items)


cdef object new_codes(offset_t count, code_t** items):
    return new_vector(count, cnp.NPY_INT8, <void**>items)


cdef object copy_of_floats(const double* items, offset_t count):
    cdef double* copied
    copy = new_floats(count, &copied)
    if count:
        memcpy(copied, items, count * sizeof(double))
    return copy


def times_sign(vector, double sign):
    """A copy, negated if `sign` is −1, in which no zero is negative."""
    cdef offset_t count = len(vector), k
    cdef const double* given = floats_of(vector, count)
    cdef double* signed_items
    result = new_floats(count, &signed_items)
    for k in range(count):
        signed_items[k] = sign * given[k] + 0.0
    return result


def split_codes(codes, offset_t first):
    """Copies of the first so many, and of the rest."""
    cdef offset_t count = len(codes)
    cdef const code_t* given = codes_of(codes, count)
    cdef code_t* head
    cdef code_t* tail
    parts = new_codes(first, &head), new_codes(count - first, &tail)
    memcpy(head, given, first)
    memcpy(tail, given + first, count - first)
    return parts
