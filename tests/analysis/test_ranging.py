import pickle

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.analysis import optimum as optimum_module
from tests import public
from tests.analysis.problems import optimum, planted, rescaled

KINDS = "c", "col_lower", "col_upper", "row_lower", "row_upper"
FAR = 100.0  # stands for an infinite end


def changed(problem, kind, index, value):
    other = problem.copy()
    pair = [kind] if kind == "c" else [kind[:4] + "lower", kind[:4] + "upper"]
    together = len({getattr(problem, name)[index] for name in pair}) == 1
    for name in pair if together else [kind]:
        getattr(other, name)[index] = value
    return other


def basis_error(problem, basis):
    """How far the basis is from optimal, by dense algebra."""
    rows = problem.shape[0]
    M, status = np.c_[problem.A.toarray(), -np.eye(rows)], np.r_[basis.col_status, basis.row_status]
    lower, upper = np.r_[problem.col_lower, problem.row_lower], np.r_[problem.col_upper, problem.row_upper]
    cost = np.r_[-problem.c if problem.maximize else problem.c, np.zeros(rows)]
    basic, at_lower, at_upper, _ = (status == code for code in ks.BasisStatus)
    values = np.where(at_lower, lower, np.where(at_upper, upper, 0))
    values[basic] = np.linalg.solve(M[:, basic], -M @ values)
    duals = (cost - M.T @ np.linalg.solve(M[:, basic].T, cost[basic])) * (lower != upper)
    return np.r_[lower - values, values - upper, duals[~at_lower], -duals[~at_upper]].max()


def ends(ranging, stride=1):
    for kind in KINDS:
        ranges = getattr(ranging, kind)
        for k in range(0, len(ranges), stride):
            assert ranges.low[k] <= ranges.current[k] <= ranges.high[k]
            yield kind, k, -1, ranges.low[k], ranges.high[k], ranges.objective_at_low[k], ranges.limit_at_low[k]
            yield kind, k, 1, ranges.high[k], ranges.low[k], ranges.objective_at_high[k], ranges.limit_at_high[k]


def assert_ranges_are_exact(problem, stride=1):
    result = ks.solve(problem)
    for kind, k, way, end, other_end, objective, limit in ends(ks.ranging(problem, result), stride):
        assert (limit == -1) == np.isinf(end)
        if np.isinf(end):
            far = way * FAR + (other_end if np.isfinite(other_end) else 0)
            assert basis_error(changed(problem, kind, k, far), result.basis) < 1e-7
            continue
        nudge = way * 1e-3 * (1 + abs(end))
        assert basis_error(changed(problem, kind, k, end), result.basis) < 1e-8
        assert basis_error(changed(problem, kind, k, end + nudge), result.basis) > 1e-8
        assert optimum(changed(problem, kind, k, end)) == pytest.approx(objective, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_basis_is_optimal_to_each_end_and_no_further(seed, degenerate):
    assert_ranges_are_exact(planted(seed, degenerate))


@pytest.mark.parametrize("name", ["afiro", "kb2"])
def test_netlib(name):
    assert_ranges_are_exact(ks.read(public.path("netlib", name)), stride=7)


@pytest.mark.parametrize("seed", range(5))
def test_solving_again_keeps_the_basis_just_inside_and_loses_it_just_outside(seed):
    problem = planted(seed, degenerate=False)
    result = ks.solve(problem)
    for kind, k, way, end, other_end, *_ in ends(ks.ranging(problem, result)):
        if np.isfinite(end):
            nudge = way * 1e-3 * (1 + abs(end))
            inside = end - way * min(abs(nudge), abs(end - other_end) / 2)
            for value, kept in (inside, True), (end + nudge, False):
                other = changed(problem, kind, k, value)
                again = ks.solve(other, warm_start=result)
                same = again.basis is not None and not again.stats.cleanup_pivots
                flipped = same and kind == "c" and not np.allclose(again.x, result.x)
                assert (same and not flipped) == kept


@pytest.mark.parametrize("seed", range(10))
def test_ranges_follow_a_change_of_units(seed):
    problem = planted(seed, degenerate=False, shape=(12, 9) if seed < 5 else (9, 12))
    result, other = ks.solve(problem), rescaled(problem, seed)
    first, second = ks.ranging(problem, result), ks.ranging(other, ks.solve(other, warm_start=result))
    for kind in KINDS:
        a, b = getattr(first, kind), getattr(second, kind)
        known = np.isfinite(a.current) & (a.current != 0)
        factor = b.current[known] / a.current[known]
        assert b.low[known] / factor == pytest.approx(a.low[known])
        assert b.high[known] / factor == pytest.approx(a.high[known])


def test_a_textbook_problem_reads_by_name():
    names = {"row_names": ["one", "two", "three"], "col_names": ["doors", "windows"]}
    problem = ks.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True, **names)
    ranging = pickle.loads(pickle.dumps(ks.ranging(problem, ks.solve(problem))))
    assert ranging.c["doors"] == pytest.approx((0, 7.5))
    assert ranging.c[1] == pytest.approx((2, np.inf))
    assert [ranging.row_upper[i] for i in range(3)] == [pytest.approx(r) for r in [(2, np.inf), (6, 18), (12, 24)]]
    assert ranging.row_upper.objective_at_high == pytest.approx([36, 45, 42])
    assert list(ranging.row_upper.limit_at_low) == [2, 2, 0]
    assert str(ranging).splitlines()[2].split() == ["doors", "0", "3", "7.5", "30", "45"]
    with pytest.raises(KeyError):
        ranging.c["floors"]


@pytest.mark.parametrize("problem", [ks.Problem([], None), ks.Problem([1, 0], None, col_lower=[0, -np.inf])])
def test_problems_without_rows(problem):
    ranging = ks.ranging(problem, ks.solve(problem))
    assert list(ranging.c) == [(0, np.inf), (0, 0)][: len(problem.c)]
    assert "row_upper" in str(ranging)


def test_a_huge_penalty_hides_no_small_price():
    problem = ks.Problem([1, 1.001, 1e12], [[1, 1, 1]], 1, 1)
    ranging = ks.ranging(problem, ks.solve(problem))
    assert ranging.c[0] == pytest.approx((-np.inf, 1.001))
    assert (ranging.row_lower.objective_at_low[0], ranging.row_lower.objective_at_high[0]) == (0, np.inf)


def test_a_basis_is_needed():
    problem = planted(0, degenerate=False)
    with pytest.raises(ValueError, match="vertex=True"):
        ks.ranging(problem, ks.solve(problem, vertex=False))


@pytest.mark.parametrize("ask", [ks.ranging, ks.alternative_optimum])
def test_ctrl_c_is_raised(ask, monkeypatch):
    problem, watch = ks.Problem([1, 1], [[1, 1]], 1), Watch()
    watch.interrupt()
    monkeypatch.setattr(optimum_module, "Watch", lambda: watch)
    with pytest.raises(KeyboardInterrupt):
        ask(problem, ks.solve(problem))


def test_ranges_contain_their_names():
    problem = ks.Problem([3, 5], [[1, 1]], row_upper=4, maximize=True, col_names=["doors", "windows"])
    ranges = ks.ranging(problem, ks.solve(problem))
    assert ("doors" in ranges.c, "roofs" in ranges.c, "doors" in ranges.row_upper) == (True, False, False)
    assert ranges.c["doors"] in ranges.c
