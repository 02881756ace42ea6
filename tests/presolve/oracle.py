"""HiGHS solves the reduced LP; optimality conditions on the original judge what postsolve makes of it."""

import highspy
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.lp import LinearProgram, Matrix, Solution
from karmarkar_sparse.presolve.reduce import Finding, presolve
from karmarkar_sparse.status import BasisStatus

MODEL = highspy.HighsModelStatus
STATUSES = {
    highspy.HighsBasisStatus.kBasic: BasisStatus.BASIC,
    highspy.HighsBasisStatus.kLower: BasisStatus.AT_LOWER,
    highspy.HighsBasisStatus.kUpper: BasisStatus.AT_UPPER,
    highspy.HighsBasisStatus.kZero: BasisStatus.FREE,
}


def make_lp(A, cost, lower, upper, offset=0.0):
    A = sp.csc_array(A, dtype=float)
    A.eliminate_zeros()
    A.sort_indices()
    matrix = Matrix(*A.shape, A.indptr.astype(np.int64), A.indices.astype(np.int32), A.data)
    return LinearProgram(matrix, *(np.array(v, float) for v in (cost, lower, upper)), offset)


def sparse(lp):
    return sp.csc_array((lp.matrix.value, lp.matrix.row, lp.matrix.start), shape=lp.matrix[:2])


def run_highs(lp, **options):
    highs, model, n = highspy.Highs(), highspy.HighsLp(), lp.matrix.cols
    tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9, "small_matrix_value": 1e-12}
    for name, value in ({"output_flag": False, "presolve": "off"} | tight | options).items():
        highs.setOptionValue(name, value)
    model.num_row_, model.num_col_, model.col_cost_, model.offset_ = lp.matrix.rows, n, lp.cost, lp.offset
    model.col_lower_, model.row_lower_ = lp.lower[:n], lp.lower[n:]
    model.col_upper_, model.row_upper_ = lp.upper[:n], lp.upper[n:]
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = lp.matrix[2:]
    highs.passModel(model)
    highs.run()
    return highs


def solution_of(highs, vertex):
    found, basis = highs.getSolution(), highs.getBasis()
    codes = np.array([STATUSES[s] for s in basis.col_status + basis.row_status], np.int8) if vertex else None
    return Solution(np.array(found.col_value), np.array(found.row_dual), codes)


def pressed_bounds(lp, duals):
    bound = np.where(duals > 0, lp.lower, lp.upper)
    return np.where(np.isfinite(bound), bound, 0.0), np.isfinite(bound)


def errors(lp, solution):
    """Relative primal infeasibility, dual infeasibility and duality gap."""
    A, x, y = abs(sparse(lp)), solution.x, solution.y
    values, duals = lp.variables(x), lp.reduced_costs(y)
    bound, pressed = pressed_bounds(lp, duals)
    primal = np.maximum(lp.lower - values, values - lp.upper) / (1 + np.r_[abs(x), A @ abs(x)])
    dual = np.where(pressed, 0, abs(duals)) / (1 + np.r_[abs(lp.cost) + A.T @ abs(y), abs(y)])
    gap = abs(duals @ np.where(pressed, values - bound, 0)) / (1 + abs(lp.cost @ x + lp.offset))
    return primal.max(initial=0), dual.max(initial=0), gap


def assert_optimal_basis(lp, solution, tolerance):
    A, status = sparse(lp), solution.basis
    values, duals = lp.variables(solution.x), lp.reduced_costs(solution.y)
    basic, free = status == BasisStatus.BASIC, status == BasisStatus.FREE
    assert basic.sum() == lp.matrix.rows
    assert np.isinf(lp.lower[free]).all() and np.isinf(lp.upper[free]).all()
    place = np.select([basic, free, status == BasisStatus.AT_LOWER], [values, 0.0, lp.lower], lp.upper)
    assert (abs(values - place) <= tolerance * (1 + np.r_[abs(solution.x), abs(A) @ abs(solution.x)])).all()
    wrong = np.select([basic | free, status == BasisStatus.AT_LOWER], [abs(duals), -duals], duals)
    assert (wrong <= tolerance * (1 + np.r_[abs(lp.cost) + abs(A).T @ abs(solution.y), abs(solution.y)])).all()
    if lp.matrix.rows:
        factor = splu(sp.hstack([A, -sp.identity(lp.matrix.rows)], format="csc")[:, basic])
        assert abs(factor.U.diagonal()).min() > 1e-11


def assert_farkas(lp, y):
    duals = np.r_[-lp.matrix.transposed_times(y), y]
    bound, pressed = pressed_bounds(lp, duals)
    assert duals @ bound > 1e-14 * (abs(duals) @ abs(bound))
    assert abs(duals[~pressed]).max(initial=0) <= 1e-6 * (duals @ bound)


def assert_improving(lp, d):
    moves = lp.variables(d)
    blocked = np.isfinite(np.where(moves > 0, lp.upper, lp.lower))
    assert lp.cost @ d < 0
    assert abs(moves[blocked]).max(initial=0) <= -1e-6 * (lp.cost @ d)


def assert_well_formed(lp):
    assert sparse(lp).has_canonical_format and lp.matrix.value.all()
    assert (lp.lower <= lp.upper).all() and (lp.lower < np.inf).all() and (lp.upper > -np.inf).all()


def assert_restores(lp, presolved, solution, tolerance):
    restored, reduced = presolved.restore(solution), presolved.lp
    objective = lp.cost @ restored.x + lp.offset
    assert abs(reduced.cost @ solution.x + reduced.offset - objective) <= tolerance * (1 + abs(objective))
    assert max(errors(lp, restored)) <= tolerance, errors(lp, restored)
    if solution.basis is not None:
        assert_optimal_basis(lp, restored, tolerance)


def check_round_trip(lp, watch=None):
    """Presolve, solve, restore, and prove the answer on `lp`. Returns the verdict."""
    presolved = presolve(lp, watch or Watch())
    reduced = presolved.lp
    assert_well_formed(reduced)
    if presolved.finding is Finding.INFEASIBLE:
        assert_farkas(lp, presolved.ray)
        return "infeasible"
    if presolved.finding is Finding.IMPROVING_RAY:
        assert_improving(lp, presolved.ray)
        return "ray"
    if len(reduced.lower) == 0:
        for basis in (None, np.zeros(0, np.int8)):
            assert_restores(lp, presolved, Solution(np.zeros(0), np.zeros(0), basis), 1e-7)
        return "optimal"
    highs = run_highs(reduced)
    if highs.getModelStatus() == MODEL.kInfeasible:
        assert_farkas(lp, presolved.restore_farkas(np.array(highs.getDualRay()[2])))
        return "infeasible"
    if highs.getModelStatus() == MODEL.kUnbounded:
        assert_improving(lp, presolved.restore_direction(np.array(highs.getPrimalRay()[2])))
        return "ray"
    if highs.getModelStatus() != MODEL.kOptimal:
        return "unsolved"
    assert_restores(lp, presolved, solution_of(highs, vertex=True), 1e-7)
    highs = run_highs(
        reduced, solver="ipx", run_crossover="off", ipm_optimality_tolerance=1e-9, ipm_iteration_limit=200
    )
    interior = solution_of(highs, vertex=False)
    if highs.getModelStatus() == MODEL.kOptimal and max(errors(reduced, interior)) <= 1e-8:
        assert_restores(lp, presolved, interior, 1e-6)
    return "optimal"
