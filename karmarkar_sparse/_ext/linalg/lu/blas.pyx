"""BLAS is looked up when it is first needed. A cimport would load scipy.linalg with the package."""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer

from karmarkar_sparse.core.blas_threads import before_blas

cdef Blas routines


cdef int look_up(void* routine, str name) except -1:
    from scipy.linalg import cython_blas
    capsule = cython_blas.__pyx_capi__[name]
    (<void**>routine)[0] = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
    return 0


cdef const Blas* blas_routines() except NULL nogil:
    with gil:
        if routines.dtrsm == NULL:
            look_up(&routines.dgemm, "dgemm")
            look_up(&routines.dtrsm, "dtrsm")
        before_blas()
    return &routines
