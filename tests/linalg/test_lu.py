import numpy as np
import pytest
import scipy.sparse as sp

from karmarkar_sparse._ext.core.watch import Stopped, Watch
from karmarkar_sparse._ext.linalg.lu.factor import BasisFactor
from tests.programs import as_matrix, with_logicals

# Sparse throughout; over several words of the bitmap's summary; with a dense tail; dense from the start.
SHAPES = [(1, 1.0), (7, 0.4), (150, 0.015), (9000, 0.00013), (260, 0.03), (70, 0.9)]


def random_matrix(rng, rows, cols, density):
    count = int(density * rows * cols)
    places = rng.integers(0, rows, count), rng.integers(0, cols, count)
    return sp.coo_array((rng.choice([-2, -1, 1, 1.5], count), places), shape=(rows, cols)) + 3 * sp.eye_array(
        rows, cols
    )


def assert_solves(factor, columns, basic, rng):
    rows = columns.shape[0]
    for density in (1 / rows, 1):
        rhs = rng.normal(size=rows) * (rng.random(rows) < 2 * density)
        values = factor.basic_values(rhs)
        assert not np.delete(values, basic).any()
        np.testing.assert_allclose(columns @ values, rhs, atol=1e-9 * (1 + abs(values).max()))
        costs = np.zeros(columns.shape[1])
        costs[basic] = rhs
        y = factor.multipliers(costs)
        np.testing.assert_allclose((columns.T @ y)[basic], rhs, atol=1e-9 * (1 + abs(y).max()))


@pytest.mark.parametrize(("rows", "density"), SHAPES)
def test_solves_hold_through_updates(rows, density):
    rng = np.random.default_rng(rows)
    matrix = as_matrix(random_matrix(rng, rows, 2 * rows, density))
    columns, factor = with_logicals(matrix), BasisFactor(matrix)
    for _ in range(2):
        basic = factor.choose_basis(np.arange(rows), Watch(), 1e-9)
        assert_solves(factor, columns, basic, rng)
        for entering in rng.integers(0, 3 * rows, 60):
            column = factor.basic_values(columns[:, [entering]].toarray().ravel())
            if entering not in basic and column.any():
                leaving = abs(column).argmax()
                assert factor.exchange(leaving, entering) == pytest.approx(column[leaving])
                basic[basic == leaving] = entering
                assert_solves(factor, columns, basic, rng)


@pytest.mark.parametrize(("rows", "cols", "rank"), [(9, 20, 5), (60, 25, 25), (90, 300, 50), (80, 200, 80), (5, 5, 0)])
@pytest.mark.parametrize("density", [0.01, 0.3])
def test_keeps_as_many_candidates_as_their_rank(rows, cols, rank, density):
    rng = np.random.default_rng(cols)
    left, right = random_matrix(rng, rows, rank, density), random_matrix(rng, rank, cols, density)
    matrix = as_matrix((left @ right).toarray()[rng.permutation(rows)][:, rng.permutation(cols)])
    factor = BasisFactor(matrix)
    basic = factor.choose_basis(np.arange(cols), Watch(), 1e-6)
    assert len(set(basic)) == rows
    assert np.count_nonzero(basic < cols) == rank
    assert_solves(factor, with_logicals(matrix), basic, rng)


@pytest.mark.parametrize("dependent", [0, 7, 250])
def test_a_dense_tail_of_several_panels_passes_over_dependent_columns(dependent):
    rows, rng = 500, np.random.default_rng(dependent)
    independent = rng.normal(size=(rows, rows - 30))
    columns = np.c_[independent, independent[:, :40] @ rng.normal(size=(40, dependent))]
    matrix = as_matrix(columns[:, rng.permutation(columns.shape[1])])
    factor = BasisFactor(matrix)
    basic = factor.choose_basis(np.arange(matrix.cols), Watch(), 1e-6)
    assert np.count_nonzero(basic < matrix.cols) == rows - 30
    assert_solves(factor, with_logicals(matrix), basic, rng)


def factorising_work(entries, rng):
    factor = BasisFactor(matrix := as_matrix(entries))
    basic = factor.choose_basis(np.arange(matrix.cols), Watch(), 1e-9)
    assert_solves(factor, with_logicals(matrix), basic, rng)
    return factor.factorising_work


def test_a_tail_that_is_dense_only_around_its_pivots_costs_little_more_than_a_dense_one():
    rng = np.random.default_rng(0)
    blocks = sp.block_diag([rng.normal(size=(400, 400)) for _ in range(4)])
    assert factorising_work(blocks, rng) <= 1.5 * factorising_work(rng.normal(size=(1600, 1600)), rng)


def test_a_few_dear_pivots_do_not_make_the_tail_dense():
    """One pivot in each block cancels nearly all of it."""
    rng = np.random.default_rng(0)
    blocks = sp.block_diag([np.ones((200, 200)) - np.eye(200) / 2] * 3)
    assert factorising_work(blocks, rng) <= 0.6 * factorising_work(rng.normal(size=(600, 600)), rng)


def test_the_work_on_a_tall_block_grows_with_its_height_though_few_rows_hold_a_pivot():
    def work(rows):
        rng = np.random.default_rng(0)
        weights = np.full((rows, 1), 1e-3)
        weights[:10] = 1
        return factorising_work(weights * rng.normal(size=(rows, 10)), rng)

    assert work(8000) <= 12 * work(800)


@pytest.mark.parametrize("outputs", [1, 3])
def test_the_work_along_a_chain_grows_with_its_length_though_a_column_gathers_all_the_other_rows(outputs):
    def work(size):
        ring = sp.eye_array(size) - sp.eye_array(size, k=1) - sp.eye_array(size, k=1 - size) / 2
        faint = 1e-3 * sum(sp.eye_array(size, k=k) for k in range(outputs))
        return factorising_work(sp.vstack([ring, faint]), np.random.default_rng(0))

    assert work(16_000) <= 8 * work(2000)


@pytest.mark.parametrize("density", [0, 0.002])
def test_long_columns_in_the_nucleus(density):
    rows, rng = 1500, np.random.default_rng(0)
    cycle = random_matrix(rng, rows, rows, density) + sp.eye_array(rows, k=1) + sp.eye_array(rows, k=1 - rows)
    long = rng.normal(size=(rows, 4))
    matrix = as_matrix(sp.hstack([long, long[:, :1] - long[:, 1:2], cycle.tocsc()[:, 6:]]))
    factor = BasisFactor(matrix)
    basic = factor.choose_basis(np.arange(matrix.cols), Watch(), 1e-6)
    assert np.count_nonzero(basic < matrix.cols) == rows - 2
    assert_solves(factor, with_logicals(matrix), basic, rng)


def test_an_exchange_that_would_be_singular_is_refused():
    factor = BasisFactor(as_matrix([[1, 0], [0, 1]]))
    factor.choose_basis(np.array([0, 1]), Watch(), 1e-9)
    assert factor.exchange(0, 3) == 0
    assert factor.updates == 0


def test_a_stopped_watch_ends_the_factorisation():
    with pytest.raises(Stopped):
        BasisFactor(as_matrix([[1, 2], [3, 4]])).choose_basis(np.array([0, 1]), Watch(0), 1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_a_triangle_with_a_huge_inverse_stays_in_the_basis(seed):
    """As where forcing rows form a chain. Its columns reach into a full block, so none of them is a singleton."""
    length, rng = 60, np.random.default_rng(seed)
    chain = np.eye(length) - sum(rng.uniform(20, 30, length) * np.eye(length, k=-lag) for lag in (1, 2))
    entries = np.block([[chain, np.zeros((length, 3))], [rng.uniform(1, 2, (3, length)), np.eye(3) + 1]])
    factor = BasisFactor(as_matrix(entries))
    assert list(factor.choose_basis(np.arange(length + 3), Watch())) == list(range(length + 3))
    right_side = rng.normal(size=length + 3)
    values = factor.basic_values(right_side)[: length + 3]
    assert (abs(entries @ values - right_side) <= 1e-14 * abs(entries) @ abs(values)).all()
