"""The system behind every interior step, for a positive diagonal D:

    −D·dx + Aᵀdy = f
     A·dx        = g
"""

import numpy as np

from libc.math cimport INFINITY

from karmarkar_sparse._ext.core.arena cimport Arena, has_room, take_floats, take_indices, unset_floats, unset_indices
from karmarkar_sparse._ext.core.clones cimport cloned
from karmarkar_sparse._ext.core.invariants cimport ensure
from karmarkar_sparse._ext.core.lines cimport Lines
from karmarkar_sparse._ext.core.passes cimport Tally, note_least, run_pass
from karmarkar_sparse._ext.core.shared_vector cimport shared_add, shared_dot, shared_largest_size, shared_set
from karmarkar_sparse._ext.core.types cimport offset_t
from karmarkar_sparse._ext.core.vector cimport data, fill, largest_size, line_product, set_multiple
from karmarkar_sparse._ext.linalg.cholesky.factor cimport Slots, slot_at
from karmarkar_sparse._ext.linalg.newton.forming cimport Former
from karmarkar_sparse._ext.linalg.newton.schur cimport SchurPattern


cdef class NewtonSystem:
    cdef double affordable_share(self) noexcept nogil:
        return 0.1

    cdef bint iterates(self) noexcept nogil:
        return False

    cdef bint factorise(self, const double* diagonal, Team team, Watch watch) noexcept nogil:
        return False

    cdef void solve(self, const Side* sides, int count, Team team) noexcept nogil:
        pass

    def set_diagonal(self, const double[::1] diagonal, Team team, Watch watch):
        """Factorise for this D. False if the watch stopped."""
        cdef bint done
        if diagonal.shape[0] != self.col_count:
            raise ValueError("the diagonal has the wrong length")
        with nogil:
            done = self.factorise(data(diagonal), team, watch)
        self.factor.raise_pending()
        return done

    def solve_one(self, const double[::1] f, const double[::1] g, Team team, double accuracy=INFINITY):
        """The (dx, dy) for one right-hand side, from the last factorisation."""
        if f.shape[0] != self.col_count or g.shape[0] != self.row_count:
            raise ValueError("the right-hand side has the wrong length")
        arrays = np.empty(self.col_count), np.empty(self.row_count)
        cdef double[::1] dx = arrays[0], dy = arrays[1]
        cdef Side side = Side(data(f), data(g), data(dx), data(dy))
        with nogil:
            self.row_accuracy = self.col_accuracy = accuracy
            self.solve(&side, 1, team)
        return arrays


include "reduced.pxi"
include "dualised.pxi"
