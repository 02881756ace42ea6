"""Step after step, for as long as nothing needs the search's attention."""

from karmarkar_sparse._ext.core.arrays cimport copy_of_floats
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.phase2.iterate cimport Iterate, Measures

from karmarkar_sparse.result import Step


cdef class Walk:
    """`objective_factor` turns an objective into the user's, for the history."""

    cdef Iterate iterate
    cdef object termination
    cdef Watch watch
    cdef double objective_factor
    # The best point, unless that is the iterate itself. Zero stands in for a start that overflows.
    cdef readonly object left_behind
    cdef readonly bint broken_off  # the last step

    def __init__(self, Iterate iterate, termination, Watch watch, double objective_factor):
        self.iterate, self.termination = iterate, termination
        self.watch, self.objective_factor = watch, objective_factor
        self.left_behind = copy_of_floats(iterate.x, len(iterate.point))

    cpdef observe(self):
        """The iterate has moved."""
        if self.termination.observe(self.iterate):
            self.left_behind = None

    cpdef keep_best(self):
        """The iterate is about to move."""
        if self.left_behind is None:
            self.left_behind = copy_of_floats(self.iterate.x, len(self.iterate.point))

    def advance(self, stepper, Py_ssize_t taken, Py_ssize_t most):
        """Up to `most` steps, and none after a sign, a stall or a stop. Their records are numbered on from `taken`."""
        cdef list steps = []
        while True:
            self.keep_best()
            self.broken_off = not stepper.advance(self.watch)
            if self.broken_off:
                return steps
            steps.append(self.record(taken + len(steps) + 1, stepper.length))
            self.observe()
            if len(steps) >= most or self.termination.has_news or self.watch.stopped():
                return steps

    cdef object record(self, Py_ssize_t number, length):
        cdef Measures at = self.iterate.measures
        return tuple.__new__(Step, (
            number, self.objective_factor * at.primal_objective, self.objective_factor * at.dual_objective,
            at.primal_residual, at.dual_residual, at.gap, self.iterate.potential, length, self.watch.elapsed()))
