"""What the back ends share: K = L·D·Lᵀ for a symmetric quasi-definite K whose pivots' signs are known."""


cdef class Factor:
    def __cinit__(self):
        self.tiny_pivot = 1e-30
        self.repaired_pivot = 1e30

    cdef offset_t factorise(self, const double* values, Team team, Watch watch) noexcept nogil:
        return -1

    cdef void solve(self, double* vectors, int count, Team team) noexcept nogil:
        pass

    def raise_pending(self):
        """Raise the failure that made `factorise` return -1, if it was one."""
        error, self.error = self.error, None
        if error is not None:
            raise error

    def update(self, const double[::1] values, Team team, Watch watch not None):
        """Factorise from Python. Returns the number of repaired pivots, or -1 if the watch stopped."""
        cdef offset_t repaired
        if values.shape[0] != self.entries:
            raise ValueError(f"expected {self.entries} values, not {values.shape[0]}")
        if self.size == 0:
            return 0
        with nogil:
            repaired = self.factorise(&values[0], team, watch)
        self.raise_pending()
        return repaired

    def solve_in_place(self, double[:, ::1] vectors, Team team):
        """Overwrite each row b of `vectors` by K⁻¹b."""
        cdef Py_ssize_t first = 0
        if vectors.shape[1] != self.size:
            raise ValueError(f"expected vectors of {self.size} entries, not {vectors.shape[1]}")
        with nogil:
            while self.size and first < vectors.shape[0]:
                self.solve(&vectors[first, 0], <int>min(vectors.shape[0] - first, <int>MOST_VECTORS), team)
                first += MOST_VECTORS
        self.raise_pending()
