"""NumPy vectors as plain pointers.

Taking a typed memoryview costs as much as a pass over a thousand entries, and a solve needs hundreds. So what every
solve runs goes through these instead. The caller keeps the array alive.
"""

from karmarkar_sparse._ext.core.types cimport code_t, index_t, offset_t

# Each raises ValueError unless it gets an aligned, contiguous vector of its type with `count` items.
cdef const double* floats_of(array, offset_t count) except NULL
cdef const index_t* indices_of(array, offset_t count) except NULL
cdef const offset_t* offsets_of(array, offset_t count) except NULL
cdef const code_t* codes_of(array, offset_t count) except NULL

# Each returns a vector whose items are unset, and points `items` at them.
cdef object new_floats(offset_t count, double** items)
cdef object new_indices(offset_t count, index_t** items)
cdef object new_offsets(offset_t count, offset_t** items)
cdef object new_codes(offset_t count, code_t** items)

cdef object copy_of_floats(const double* items, offset_t count)
