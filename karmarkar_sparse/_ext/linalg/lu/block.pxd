from karmarkar_sparse._ext.core.types cimport index_t, offset_t


# The trailing block that filled in: L and U of `height` rows and `width` pivots from slot `first`, by columns.
cdef struct DenseBlock:
    index_t first, height, width
    double* entries


cdef inline double* dense_column(const DenseBlock* block, index_t t) noexcept nogil:
    return block.entries + <offset_t>t * block.height


# Each x runs over the block's rows. Each solve returns how many entries it used.
# With L's columns from `first` on. Values up to `negligible` count as zero.
cdef double solve_block_lower(const DenseBlock* block, index_t first, double* x, double negligible) noexcept nogil
# The solves with U leave x undivided by the pivots.
cdef double solve_block_upper(const DenseBlock* block, const double* inverse_pivot, double* x,
                              double negligible) noexcept nogil
# x is zero above `top`. `divided` is scratch.
cdef double solve_block_upper_transposed(const DenseBlock* block, const double* inverse_pivot, index_t top, double* x,
                                         double* divided) noexcept nogil
# x is zero from `bottom` on.
cdef double solve_block_lower_transposed(const DenseBlock* block, index_t bottom, double* x) noexcept nogil
