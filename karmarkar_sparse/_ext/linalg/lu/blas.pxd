"""The BLAS routines that factorise a large dense block, from SciPy."""

cdef struct Blas:
    void (*dgemm)(char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*,
                  int*) noexcept nogil
    void (*dtrsm)(char*, char*, char*, char*, int*, int*, double*, double*, int*, double*, int*) noexcept nogil


# Also puts the solve's limit on BLAS's threads in force.
cdef const Blas* blas_routines() except NULL nogil
