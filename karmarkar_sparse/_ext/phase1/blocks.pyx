"""The blocks of H′: as Phase II reads them, and copied into their places in the whole matrix."""

cimport cython

from karmarkar_sparse._ext.core.arrays cimport floats_of, indices_of
from karmarkar_sparse._ext.core.vector cimport largest_size


@cython.final
cdef class Blocks:
    def __init__(self, embedding):
        column, sign, limit = embedding.caps
        self.embedding, self.rows, self.columns = embedding, embedding.rows, embedding.columns
        self.b, self.c = floats_of(embedding.b, self.rows.count), floats_of(embedding.c, self.columns.count)
        self.offset, self.caps = embedding.offset, len(column)
        self.cap_column = indices_of(column, self.caps)
        self.cap_sign, self.cap_limit = floats_of(sign, self.caps), floats_of(limit, self.caps)
        self.b_size, self.c_size = largest_size(self.b, self.rows.count), largest_size(self.c, self.columns.count)


def append_block(const offset_t[::1] start, const index_t[::1] col, const double[::1] value, index_t first_col,
                 const double[::1] col_factor, offset_t[::1] cursor, index_t[::1] out_col, double[::1] out_value):
    """Each of the block's rows goes to its cursor, which moves on. `col_factor` is that of the whole matrix."""
    cdef offset_t i, p, q
    with nogil:
        for i in range(cursor.shape[0]):
            q = cursor[i]
            for p in range(start[i], start[i + 1]):
                out_col[q] = first_col + col[p]
                out_value[q] = value[p] * col_factor[out_col[q]]
                q += 1
            cursor[i] = q
