from libc.stdint cimport uint8_t, uint32_t

from karmarkar_sparse._ext.core.types cimport code_t, index_t, offset_t
from karmarkar_sparse._ext.linalg.cholesky.symbolic cimport Node, Update


cdef extern from "linalg/cholesky/kernels.h" nogil:
    enum:
        MOST_SIDES "KS_MOST_SIDES"

    ctypedef struct Numbers "ks_factor":
        const uint8_t* thin_below
        const index_t* rows
        double* values
        double* pivot
        double* inverse
        double* scale
        code_t* sign
        double tiny_pivot, repaired_pivot

    ctypedef struct TileProduct "ks_product":
        double* source
        const double* pivot
        const index_t* rows
        index_t height, columns, depth
        double* target
        const index_t* line

    ctypedef struct Solver "ks_solver":
        int sides
        void gather(const double*, offset_t, int, const index_t*, offset_t, offset_t, double*) nogil
        void forward_thin(const Numbers*, const Node*, const Node*, double*) nogil
        void forward_panels(const Numbers*, const Node*, const Node*, bint, double*) nogil
        void forward_part(const Numbers*, const Node*, int, int, double*) nogil
        void backward_panels(const Numbers*, const Node*, const Node*, double*, offset_t*) nogil
        void backward_thin(const Numbers*, const Node*, const Node*, double*) nogil
        void scatter(double*, offset_t, int, const index_t*, offset_t, offset_t, const double*) nogil

    ctypedef struct Kernels "ks_kernels":
        const char* name
        void factor_thin(const Numbers*, const Node*, const Node*, const uint32_t*, offset_t*) nogil
        void update(const TileProduct*, double*) nogil
        void factor_panel(const Numbers*, const Node*, double*, offset_t*) nogil
        const Solver** solvers

    offset_t packed_size "KS_PACKED_SIZE"(offset_t width)
    int best_instructions "ks_best_instructions"()
    const Kernels* kernels_for "ks_kernels_for"(int instructions)
    void prefetch_update "ks_prefetch_update"(const Numbers* numbers, const Node* source, const Update* update)
    void await_column "ks_await_column"(offset_t* solved, index_t column)
    unsigned flush_subnormals "ks_flush_subnormals"(bint on)
    void restore_subnormals "ks_restore_subnormals"(unsigned mode)
