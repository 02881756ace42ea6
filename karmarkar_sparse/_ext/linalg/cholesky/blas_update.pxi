# Large updates through SciPy's BLAS. It is up to three times as quick as the portable kernels, but slower than the AVX2
# and AVX-512 ones, which need no pass of their own to scatter the product. The NEON kernels have not been timed, so
# they too leave large updates to BLAS, which on Apple's processors has a matrix unit of its own.

cdef tuple HELPED_BY_BLAS = ("portable", "neon")

ctypedef void (*dgemm_t)(char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*,
                         int*) noexcept nogil

# Importing SciPy's BLAS takes a few tenths of a second, which a cheaper factor would not win back.
cdef double BLAS_FACTOR_FLOPS = 1e8
cdef enum:
    BLAS_LEAST_SIDE = 12  # a thinner product spends its time in BLAS's own packing
    ROWS_PER_DGEMM = 256  # per call, so that the product is still in cache when it is scattered


cdef dgemm_t find_dgemm() except NULL:
    # A cimport would load scipy.linalg with this module, for every problem.
    from scipy.linalg import cython_blas
    capsule = cython_blas.__pyx_capi__["dgemm"]
    return <dgemm_t>PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


cdef inline offset_t blas_size(offset_t widest) noexcept nogil:
    return packed_size(widest) + widest * ROWS_PER_DGEMM


cdef void update_by_blas(dgemm_t dgemm, const TileProduct* p, double* scaled) noexcept nogil:
    cdef int columns = p.columns, depth = p.depth, height, first = 0, i, j, k
    cdef double* product = scaled + columns * depth
    cdef double* target
    cdef double one = 1, zero = 0
    cdef bint contiguous = p.rows[columns - 1] - p.rows[0] == columns - 1
    for j in range(columns):
        for k in range(depth):
            scaled[j * depth + k] = p.source[j * depth + k] * p.pivot[k]
    while first < p.height:
        height = min(p.height - first, <int>ROWS_PER_DGEMM)
        dgemm(b"T", b"N", &columns, &height, &depth, &one, scaled, &depth, p.source + <offset_t>first * depth, &depth,
              &zero, product, &columns)
        for i in range(height):
            target = p.target + p.line[p.rows[first + i]]
            if contiguous:
                target += p.rows[0]
                for j in range(min(columns, first + i + 1)):
                    target[j] -= product[i * columns + j]
            else:
                for j in range(min(columns, first + i + 1)):
                    target[p.rows[j]] -= product[i * columns + j]
        first += height
