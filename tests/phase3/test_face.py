import numpy as np
import pytest

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.interior import InteriorPoint
from karmarkar_sparse.phase3.vertex import purify
from tests.programs import program, with_logicals
from tests.simplex.proofs import assert_proven


class Factorisation:
    fits_point = True

    def release(self):
        pass


class DenseFactorisation(Factorisation):
    def __init__(self, lp, weight):
        self.columns, self.weight = with_logicals(lp.matrix).toarray(), weight

    def solve(self, f, g):
        weighted = self.columns * self.weight
        dy = np.linalg.solve(weighted @ self.columns.T, g + weighted @ f)
        return self.weight * (self.columns.T @ dy - f), dy


class BrokenFactorisation(Factorisation):
    def __init__(self, entry):
        self.entry = entry

    def solve(self, f, g):
        return self.entry * np.cos(np.arange(len(f))), self.entry * np.cos(np.arange(len(g)))


def near_a_face(seed, surplus, error):
    """Ax = b, x ≥ 0, whose optimal face has dimension `surplus`, and a point that misses it by `error`."""
    rng = np.random.default_rng(seed)
    m, n = 8, 20
    entries, y, inside = rng.normal(size=(m, n)), rng.normal(size=m), np.arange(n) < m + surplus
    x, z = rng.uniform(1, 2, n) * inside, rng.uniform(1, 2, n) * ~inside
    rhs = entries @ x
    lp = program(entries, entries.T @ y + z, np.r_[np.zeros(n), rhs], np.r_[np.full(n, np.inf), rhs])
    weight = np.r_[np.where(inside, 1e5, 1e-8), np.zeros(m)]
    return lp, InteriorPoint(np.r_[x + error * rng.random(n), rhs], y + error * rng.normal(size=m), weight)


@pytest.mark.parametrize("seed", range(5))
def test_a_null_space_move_spares_one_on_the_lu(seed):
    lp, point = near_a_face(seed, surplus=3, error=0)
    alone = purify(lp, point, None, Watch())
    served = purify(lp, point, DenseFactorisation(lp, point.basic_weight), Watch())
    assert_proven(lp, served)
    assert (alone.counts.face_moves, alone.counts.primal_moves) == (0, 3)
    assert (served.counts.face_moves, served.counts.primal_moves, served.counts.cleanup_pivots) == (1, 2, 0)


def test_the_projection_spares_pivots():
    alone = served = 0
    for seed in range(30):
        lp, point = near_a_face(seed, surplus=8, error=0.5)
        vertex = purify(lp, point, DenseFactorisation(lp, point.basic_weight), Watch())
        assert_proven(lp, vertex)
        served += vertex.counts.cleanup_pivots
        alone += purify(lp, point, None, Watch()).counts.cleanup_pivots
    assert served == 0 < alone


@pytest.mark.parametrize("entry", [1.0, 1e200, np.inf, np.nan])
def test_what_a_broken_factorisation_gives_is_dropped(entry):
    lp, point = near_a_face(0, surplus=3, error=1e-5)
    vertex = purify(lp, point, BrokenFactorisation(entry), Watch())
    assert_proven(lp, vertex)
    assert (vertex.counts.face_moves, vertex.counts.cleanup_pivots) == (0, 0)
