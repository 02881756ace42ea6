import numpy as np
import pytest
import scipy.sparse as sp

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.simplex.rounds import Simplex
from karmarkar_sparse._ext.simplex.tableau import Tableau
from karmarkar_sparse.core.interior import InteriorPoint
from karmarkar_sparse.phase3 import vertex as vertex_module
from karmarkar_sparse.phase3.vertex import purify, purify_primal
from karmarkar_sparse.simplex.pivots import optimise
from karmarkar_sparse.status import Status
from tests.phase3.bases import first_basis
from tests.phase3.problems import scattered
from tests.programs import as_problem, program
from tests.proofs import assert_improving
from tests.simplex.problems import arbitrary, interior_point, solvable
from tests.simplex.proofs import assert_proven, assert_vertex

INF = np.inf


def test_purification_alone_reaches_an_optimal_basis():
    moves = 0
    for seed in range(150):
        lp = solvable(seed)
        vertex = purify(lp, interior_point(lp), None, Watch())
        assert vertex.status == Status.OPTIMAL
        assert vertex.counts.cleanup_pivots == 0
        assert_proven(lp, vertex)
        moves += vertex.counts.primal_moves + vertex.counts.dual_moves
    assert moves > 150


@pytest.mark.parametrize("density", [0.01, 0.05])
def test_many_moves_share_a_factorisation(density):
    lp = solvable(3, rows=400, cols=700, density=density)
    vertex = purify(lp, interior_point(lp), None, Watch())
    assert_proven(lp, vertex)
    assert vertex.counts.cleanup_pivots <= 8
    assert vertex.counts.primal_moves + vertex.counts.dual_moves >= 10 * vertex.counts.lu_factorisations


@pytest.mark.parametrize("spoiled", [1.0, 1e12, 1e300, INF, np.nan])
def test_any_point_leads_to_a_proven_verdict(spoiled):
    verdicts = set()
    for seed in range(150):
        lp, rng = arbitrary(seed), np.random.default_rng(seed)
        sizes = len(lp.lower), lp.matrix.rows, len(lp.lower)
        values, y, weight = (rng.normal(size=size) * rng.choice([1, spoiled], size) for size in sizes)
        vertex = purify(lp, InteriorPoint(values, y, 2 * abs(weight)), None, Watch())
        assert_proven(lp, vertex)
        verdicts.add(vertex.status)
    assert len(verdicts) == 3


@pytest.mark.parametrize("shape", [(1500,), (40, 40)])
@pytest.mark.parametrize("transposed", [False, True])
def test_a_first_basis_whose_inverse_would_overflow_is_avoided(shape, transposed):
    """A stencil on a grid: marching in from the boundary is triangular, and unstable."""
    rng = np.random.default_rng(0)
    grid = np.arange(np.prod(shape)).reshape(shape)
    steps = sum(sp.eye_array(grid.size, k=k) + sp.eye_array(grid.size, k=-k) for k in {1, grid.size // shape[0]})
    stencil = (6 * sp.eye_array(grid.size) - steps).tocsr()[grid[(slice(1, -1),) * len(shape)].ravel()]
    entries = stencil.T if transposed else stencil
    m, n = entries.shape
    x, y = rng.uniform(1, 2, n), rng.normal(size=m)
    lp = program(entries, entries.T @ y, np.r_[np.zeros(n), entries @ x], np.r_[np.full(n, 3), entries @ x])
    vertex = purify(lp, InteriorPoint(lp.variables(x), y, np.r_[np.full(n, 1e9), np.zeros(m)]), None, Watch())
    assert_proven(lp, vertex)
    assert vertex.counts.cleanup_pivots == 0


@pytest.mark.parametrize("entry", [5e-6, 1e-7, 1e-8])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_long_move_breaks_no_bound_through_a_small_entry(entry, sign):
    """x₀ is inside, and gains by rising. Long before its own bound, x₁ runs out of room."""
    lp = program([[sign * entry, 1]], [-1e-6, 0], [0, 0.8, 1], [1 / entry, 1.2, 1])
    x = np.array([0.1 / entry, 1 - 0.1 * sign])
    point = InteriorPoint(lp.variables(x), np.zeros(1), np.array([1e8, 1e9, 0]))
    basis, purifier = first_basis(lp, point)
    purifier.move_values()
    assert basis.x() == pytest.approx([0.2 / entry, 1 - 0.2 * sign])


@pytest.mark.parametrize("entry", [5e-6, 1e-7, 1e-8])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_long_dual_move_breaks_no_sign_through_a_small_entry(entry, sign):
    """Both columns are at zero. Long before the row's dual is zero, x₀'s reduced cost is."""
    lp = program([[-sign * entry, sign]], [-0.2, 2 / entry], [0, 0, 0], [1, 1, 0])
    point = InteriorPoint(np.zeros(3), np.array([sign * 0.5 / entry]), np.zeros(3))
    basis, purifier = first_basis(lp, point)
    purifier.move_duals()
    assert basis.y() == pytest.approx([sign * 0.2 / entry])


@pytest.mark.parametrize(("rounding", "is_patient"), [(0, False), (1e-8, True)])
def test_the_moves_on_a_sloping_dual_face_get_their_whole_budget(rounding, is_patient):
    """Every row is tight at x, but for rounding, and there are three times as many as columns."""
    rng, m, n, budget = np.random.default_rng(0), 1200, 400, 2e7
    entries, x, y = scattered(rng, n, m, 6).T, rng.uniform(1, 2, n), rng.uniform(1, 2, m)
    lower = np.r_[np.zeros(n), entries @ x + rounding * rng.normal(size=m)]
    lp = program(entries, entries.T @ y, lower, np.full(n + m, INF))
    point = InteriorPoint(lp.variables(x), y, np.r_[np.full(n, 1e9), np.zeros(m)])
    _, purifier = first_basis(lp, point)
    assert not purifier.move_duals(budget)
    assert (purifier.work > budget) == is_patient


def test_a_dual_move_counts_the_entries_that_it_reads_though_none_can_block():
    """Every column is fixed, and every row is tight."""
    m, n = 40, 3000
    lp = program(np.ones((m, n)), np.zeros(n), np.zeros(n + m), np.r_[np.zeros(n), np.full(m, INF)])
    _, purifier = first_basis(lp, InteriorPoint(np.zeros(n + m), np.ones(m), np.zeros(n + m)))
    purifier.move_duals()
    assert purifier.dual_moves == m
    assert purifier.work >= m * n


def wide_face(seed, sloping=0, m=120, n=3000):
    """The purifier before its primal moves. All columns are inside, though so many belong at their lower bounds."""
    rng = np.random.default_rng(seed)
    entries = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.04)
    x, y, z = rng.uniform(0, 0.02, n) + (rng.random(n) < 0.1), rng.normal(size=m), np.zeros(n)
    z[np.argsort(-np.count_nonzero(entries, axis=0))[:sloping]] = 1e-3
    x[z > 0] = 1.4
    lp = program(entries, entries.T @ y + z, np.r_[np.zeros(n), entries @ x], np.r_[np.full(n, 1.5), entries @ x])
    basis, purifier = first_basis(lp, InteriorPoint(lp.variables(x), y, np.r_[1e9 * x, np.zeros(m)]))
    purifier.move_duals()
    return lp, basis, purifier


def assert_optimal_without_pivots(lp, basis):
    vertex = optimise(Simplex(Tableau(basis)))
    assert_proven(lp, vertex)
    assert vertex.counts.cleanup_pivots == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_face_is_crossed_in_one_joint_move_and_without_pivots(seed):
    lp, basis, purifier = wide_face(seed)
    purifier.move_values()
    assert purifier.joint_moves == purifier.primal_moves == 3000 - 120
    assert basis.exchanges < purifier.joint_moves / 5
    assert_optimal_without_pivots(lp, basis)


@pytest.mark.parametrize("seed", range(3))
def test_on_a_fairly_wide_face_the_moves_join_once_they_prove_dear(seed):
    lp, basis, purifier = wide_face(seed, m=300, n=1800)
    purifier.move_values()
    assert purifier.primal_moves == 1800 - 300
    assert purifier.primal_moves / 2 < purifier.joint_moves < purifier.primal_moves
    assert_optimal_without_pivots(lp, basis)


@pytest.mark.parametrize("seed", range(3))
def test_sloping_edges_are_kept_out_of_a_joint_move(seed):
    lp, basis, purifier = wide_face(seed, sloping=3)
    purifier.move_values()
    assert purifier.joint_moves <= purifier.primal_moves - 3
    assert_proven(lp, optimise(Simplex(Tableau(basis))))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("island_arcs", [0, 50])
def test_an_exchange_of_a_joint_move_reads_a_small_part_of_a_network_with_full_columns(seed, island_arcs):
    """They give each row a multiplier, and the largest to a small island. No arc has a pivot of that size."""
    rng = np.random.default_rng(seed)
    network = sp.block_diag([incidence(rng, 400, 30_000), incidence(rng, 2, island_arcs)])
    nodes, arcs = network.shape
    entries = sp.hstack([network, rng.random((nodes, 3)) * np.where(np.arange(nodes) < 400, 1, 0.02)[:, None]])
    x = np.r_[rng.lognormal(size=arcs), 1e3, 1e3, 1e3]
    lp = program(entries, 0 * x, np.r_[np.zeros(arcs), [-INF] * 3, entries @ x], np.r_[INF * x, entries @ x])
    basis, purifier = first_basis(lp, InteriorPoint(lp.variables(x), np.zeros(nodes), np.r_[1e9 * x, np.zeros(nodes)]))
    purifier.move_values()
    assert purifier.joint_moves >= arcs - nodes
    assert purifier.work < basis.exchanges * entries.nnz
    assert_optimal_without_pivots(lp, basis)


def incidence(rng, nodes, arcs):
    tails = rng.integers(nodes, size=arcs)
    ends = np.r_[tails, (tails + rng.integers(1, nodes, arcs)) % nodes], np.tile(np.arange(arcs), 2)
    return sp.csc_array((np.repeat([1.0, -1.0], arcs), ends), shape=(nodes, arcs))


def test_a_joint_move_that_gives_up_leaves_a_feasible_point():
    lp, basis, purifier = wide_face(0)
    assert not purifier.move_values(2e5)
    assert basis.exchanges > 5
    values = lp.variables(basis.x())
    assert np.all((lp.lower - 1e-7 <= values) & (values <= lp.upper + 1e-7))


def far_from_routes(routes):
    """Each pivot extends a route by one arc. One long route stays violated to the end, and short ones are mended."""
    arcs = 1000 // routes
    entries = sp.block_diag([sp.eye_array(arcs) - sp.eye_array(arcs, k=-1)] * routes)
    demand = np.tile(np.arange(arcs) == 0, routes)
    lp = program(entries, np.ones(1000), np.r_[np.zeros(1000), demand], np.full(2000, INF))
    return lp, InteriorPoint(np.zeros(2000), np.zeros(1000), np.r_[np.zeros(1000), np.full(1000, 1e9)])


@pytest.mark.parametrize(("routes", "status"), [(1, Status.ITERATION_LIMIT), (1000, Status.OPTIMAL)])
def test_a_clean_up_passes_its_limit_only_with_headway(monkeypatch, routes, status):
    monkeypatch.setattr(vertex_module, "LEAST_USUAL_WORK", 0)
    lp, far = far_from_routes(routes)
    assert_proven(lp, purify(lp, far, None, Watch()))
    limited = purify(lp, far, None, Watch(), 1e6, can_improve=True)
    assert limited.status is status
    assert (limited.counts.cleanup_pivots == 1000) == (status is Status.OPTIMAL)
    assert 1e6 < limited.counts.work < 4.5e6


def test_a_clean_up_is_more_patient_with_the_last_point(monkeypatch):
    monkeypatch.setattr(vertex_module, "LEAST_USUAL_WORK", 0)
    lp, far = far_from_routes(1)
    first, last = (purify(lp, far, None, Watch(), 1e5, can_improve) for can_improve in (True, False))
    assert first.status is last.status is Status.ITERATION_LIMIT
    assert first.counts.work < 1e6 and 3e6 < last.counts.work < 8e6


def test_a_stopped_watch_ends_the_work():
    lp = solvable(5, rows=60, cols=90, density=0.1)
    assert purify(lp, interior_point(lp), None, Watch(0)).status == Status.INTERRUPTED


def test_primal_purification_reaches_a_vertex_that_is_no_worse():
    verdicts = set()
    for seed in range(300):
        rng = np.random.default_rng(seed)
        m, n = rng.integers(0, 8), rng.integers(1, 14)
        entries, x = rng.integers(-2, 4, (m, n)), rng.random(n) * (rng.random(n) < 0.8)
        rhs = entries @ x
        lp = program(entries, rng.integers(-1, 3, n), np.r_[np.zeros(n), rhs], np.r_[np.full(n, INF), rhs])
        vertex = purify_primal(lp, lp.variables(x), Watch())
        verdicts.add(vertex.status)
        assert vertex.counts.cleanup_pivots == 0
        if vertex.status == Status.UNBOUNDED:
            assert_improving(as_problem(lp), vertex.ray)
        else:
            assert_vertex(lp, vertex.solution)
            assert lp.cost @ vertex.solution.x <= lp.cost @ x + 1e-9
    assert verdicts == {Status.OPTIMAL, Status.UNBOUNDED}


def test_a_ray_of_optima_is_followed_the_other_way():
    lp = program([[1, -1]], [1, -1], [0, 0, 1], [INF, INF, 1])
    vertex = purify_primal(lp, np.array([5.0, 4, 1]), Watch())
    assert (vertex.status, list(vertex.solution.x)) == (Status.OPTIMAL, [1, 0])
