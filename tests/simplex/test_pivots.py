from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.problem import to_linear_program
from karmarkar_sparse.simplex.pivots import cold_start, optimise, pivot_from
from karmarkar_sparse.status import BasisStatus, Status
from tests import public
from tests.programs import program
from tests.simplex.problems import arbitrary, badly_scaled, far_bounded, solvable
from tests.simplex.proofs import assert_proven

INF = np.inf


def any_statuses(lp, seed):
    return np.random.default_rng(seed).integers(0, len(BasisStatus), len(lp.lower)).astype(np.int8)


def logical_basis(lp):
    return np.repeat(np.int8([BasisStatus.AT_LOWER, BasisStatus.BASIC]), [lp.matrix.cols, lp.matrix.rows])


@pytest.mark.parametrize("disguise", [lambda lp, seed: lp, badly_scaled, far_bounded])
def test_any_statuses_lead_to_a_proven_verdict(disguise):
    for seed in range(250):
        lp = disguise(arbitrary(seed), seed)
        assert_proven(lp, pivot_from(lp, any_statuses(lp, seed), Watch()))


def test_a_given_basis_whose_inverse_overflows_is_repaired():
    m = 1500
    entries = sum(entry * sp.eye_array(m, m + 2, k=k) for k, entry in enumerate([-1, 6, -1]))
    lp = program(entries, np.ones(m + 2), np.r_[np.zeros(m + 2), np.full(m, 4)], np.full(2 * m + 2, 4))
    basis = np.repeat(np.int8([BasisStatus.BASIC, BasisStatus.AT_LOWER]), [m, m + 2])
    assert_proven(lp, pivot_from(lp, basis, Watch()))


def dual_choice(bystander):
    """The row that is most violated calls for x₀, and the other for x₁, which mends both."""
    return program([[1e-5, 1], [0, 0.5], [bystander, 0]], [1, 1e6], [0, 0, 2, 1.5, -1], [INF] * 5), [0, 3]


def primal_choice(bystander):
    """x₀ has the steeper cost, and x₁ goes further."""
    return program([[1e-5, 2e-6], [bystander, 0]], [-2, -1.5], [0, 0, -1, -1], [INF, INF, 1, INF]), [0, 5e5]


@pytest.mark.parametrize("choice", [dual_choice, primal_choice])
@pytest.mark.parametrize(("bystander", "waits"), [(1e3, False), (1e9, True)])
def test_a_pivot_that_would_make_the_inverse_huge_waits_for_the_others(choice, bystander, waits):
    lp, optimum = choice(bystander)
    vertex = pivot_from(lp, logical_basis(lp), Watch())
    assert vertex.status == Status.OPTIMAL
    assert vertex.solution.x == pytest.approx(optimum)
    assert (vertex.counts.cleanup_pivots == 1) == waits


def test_an_ordinary_pivot_does_not_wait_where_the_inverse_is_huge_already():
    """x₂ has the steeper cost, and drives out x₀, whose row of the inverse has an entry of 1e14."""
    entries = [[1e-7, -1, 1e-7, 0], [0, 1e-7, 0, 0], [0, 0, 0, 1]]
    lp = program(entries, [0, 0, -2, -1], [-1, -1, 0, 0, 0, 0, -INF], [INF, INF, INF, INF, 0, 0, 1])
    statuses = np.full(7, BasisStatus.AT_LOWER, np.int8)
    statuses[[0, 1, 6]] = BasisStatus.BASIC
    assert pivot_from(lp, statuses, Watch(), pivot_limit=1).solution.x == pytest.approx([-1, 0, 1, 0])


def test_a_run_whose_bases_keep_turning_singular_gives_up():
    """Badly scaled minimax fits by 40 powers. Some would go in circles through thousands of repairs."""
    collapses, powers, ones = [], 40, np.ones((120, 1))
    for seed in range(30):
        points = np.sort(np.random.default_rng(seed).random(len(ones)))
        terms, wanted = np.vander(points, powers), abs(points - 0.5)
        row_factors, col_factors = np.tile(points**-3, 2), np.r_[np.logspace(0, -10, powers), 1e-10]
        entries = row_factors[:, None] * np.block([[terms, ones], [-terms, ones]]) * col_factors
        lower = np.r_[np.full(powers, -INF), 0, row_factors * np.r_[wanted, -wanted]]
        simplex = cold_start(program(entries, np.eye(powers + 1)[-1], lower, np.full(len(lower), INF)), Watch())
        optimise(simplex)
        collapses.append(simplex.tableau.basis.collapses)
    assert 100 < max(collapses) < 110


def test_an_optimal_basis_needs_no_pivot():
    lp = solvable(5, rows=60, cols=90, density=0.1)
    first = pivot_from(lp, logical_basis(lp), Watch())
    again = pivot_from(lp, first.solution.basis, Watch(), pivot_limit=0)
    assert first.counts.cleanup_pivots > 0
    assert (again.status, again.counts.lu_factorisations) == (Status.OPTIMAL, 1)


@pytest.mark.parametrize("seed", range(4))
def test_an_optimal_basis_is_not_factorised_again_for_what_refinement_removes(seed):
    """The rounding of the large values spreads to the rows of the small ones."""
    rng, side = np.random.default_rng(seed), 20
    size = side * side
    entries = sum(sp.diags_array(rng.normal(size=size - abs(k)), offsets=k) for k in (0, 1, -1, side, -side))
    x = rng.uniform(1, 2, size) * np.repeat([3e5, 1], size // 2)
    rhs = entries @ x
    lp = program(entries, np.ones(size), np.r_[np.zeros(size), rhs], np.r_[np.full(size, INF), rhs])
    vertex = pivot_from(lp, np.repeat(np.int8([BasisStatus.BASIC, BasisStatus.AT_LOWER]), size), Watch())
    assert vertex.counts.lu_factorisations == 1
    assert np.all(abs(entries @ vertex.solution.x - rhs) <= 1e-14 * (abs(entries) @ x))


def test_beales_example_does_not_cycle():
    entries = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    lp = program(entries, [-0.75, 150, -0.02, 6], [0] * 4 + [-INF] * 3, [INF] * 4 + [0, 0, 1])
    assert lp.cost @ pivot_from(lp, logical_basis(lp), Watch()).solution.x == pytest.approx(-0.05)


def test_the_pivot_limit_leaves_a_basis_to_go_on_from():
    lp = solvable(5, rows=60, cols=90, density=0.1)
    halted = pivot_from(lp, logical_basis(lp), Watch(), pivot_limit=7)
    assert (halted.status, halted.counts.cleanup_pivots) == (Status.ITERATION_LIMIT, 7)
    assert_proven(lp, pivot_from(lp, halted.solution.basis, Watch()))


def test_a_stopped_watch_ends_the_work():
    lp = solvable(5, rows=60, cols=90, density=0.1)
    assert pivot_from(lp, logical_basis(lp), Watch(0)).status == Status.INTERRUPTED


@pytest.mark.parametrize("name", ["degen2", "perold", "grow7", "fit1d", "tuff", "scsd6"])
def test_the_simplex_method_solves_unscaled_public_problems(name):
    lp = to_linear_program(ks.read(public.path("netlib", name)))
    start = pivot_from(replace(lp, cost=0 * lp.cost), logical_basis(lp), Watch()).solution.basis
    for basis in (logical_basis(lp), start):  # by the dual method, and by the primal
        vertex = pivot_from(lp, basis, Watch())
        assert_proven(lp, vertex)
        expected = float(public.references("netlib")[name]["objective"])
        assert lp.cost @ vertex.solution.x + lp.offset == pytest.approx(expected, rel=1e-8)
