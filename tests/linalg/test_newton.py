"""Every layout of the Newton system solves the same equations, and the cheap one is chosen."""

from contextlib import closing

import numpy as np
import pytest
import scipy.sparse as sp

from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton import forming
from karmarkar_sparse._ext.linalg.newton.sampling import sampled_entries
from karmarkar_sparse.linalg.newton.layouts import primal_layouts
from karmarkar_sparse.linalg.newton.plan import SAFE_REGULARISATION, plan_systems
from tests.linalg.matrices import as_matrix


def banded(rows, cols, rng):
    places = (np.arange(cols) * rows // cols + rng.integers(0, 8, (3, cols))) % rows
    return sp.csc_array((rng.normal(size=3 * cols), (places.ravel(), np.tile(np.arange(cols), 3))), (rows, cols))


def with_slacks(*blocks):
    return sp.hstack([*blocks, sp.identity(blocks[0].shape[0])], format="csc")


SHAPES = {
    "normal equations": lambda rng: with_slacks(banded(4000, 9000, rng)),
    "augmented system": lambda rng: with_slacks(banded(600, 1500, rng), sp.csc_array(rng.normal(size=(600, 3)))),
    "dual normal equations": lambda rng: with_slacks(banded(60, 3000, rng).T),
    "dual augmented system": lambda rng: with_slacks(sp.vstack([banded(900, 9000, rng).T, rng.normal(size=(2, 900))])),
}


def solve_once(A, diagonal, f, g, threads, linear_solver="native", accuracy=1e-11):
    matrix = as_matrix(A)
    with closing(Team(threads)) as team:
        plan = plan_systems(Lines(matrix), Lines(matrix.transposed()), Watch(), team, linear_solver)
        system = plan.new_system(SAFE_REGULARISATION, linear_solver, team)
        assert system.set_diagonal(diagonal, team, Watch())
        return plan.name, *system.solve_one(f, g, team, accuracy)


@pytest.mark.parametrize("linear_solver", ["native", "cholmod"])
@pytest.mark.parametrize("name", SHAPES)
def test_the_cheap_layout_is_chosen_and_solves_the_system(name, linear_solver):
    if linear_solver == "cholmod":
        pytest.importorskip("sksparse")
    rng = np.random.default_rng(0)
    A = SHAPES[name](rng)
    diagonal, f, g = 10 ** rng.uniform(-2, 2, A.shape[1]), rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    chosen, dx, dy = solve_once(A, diagonal, f, g, 2, linear_solver)
    assert chosen == name
    np.testing.assert_allclose(A @ dx, g, atol=1e-9)
    np.testing.assert_allclose(A.T @ dy - diagonal * dx, f, atol=1e-9)


def test_first_stage_columns_are_kept_though_each_is_short_beside_the_rows():
    """Each links one row of every scenario. Eliminating them would join the scenarios into one dense front."""
    rng = np.random.default_rng(0)
    scenarios, rows, links = 100, 120, 60
    blocks = sp.block_diag([banded(rows, 2 * rows, rng) for _ in range(scenarios)])
    A = with_slacks(blocks, sp.vstack([sp.eye(rows, 2 * links).tocsc()[:, ::2]] * scenarios))
    matrix = as_matrix(A)
    plan = plan_systems(Lines(matrix), Lines(matrix.transposed()), Watch(), Team(1))
    assert plan.layout.kept.tolist() == list(range(blocks.shape[1], blocks.shape[1] + links))
    assert plan.analysis.nonzeros < scenarios * rows * links


def data_block(rows, cols, density, rng):
    return sp.csc_array(rng.normal(size=(rows, cols)) * (rng.random((rows, cols)) < density))


# Each with the number of its blocks. The sizes leave a remainder of every strip and slab.
DENSE_SHAPES = {
    "full": (1, lambda rng: data_block(203, 611, 1, rng)),
    "with zeros": (1, lambda rng: data_block(101, 450, 0.8, rng)),
    "tall, on the dual side": (1, lambda rng: data_block(3000, 37, 1, rng)),
    "overlapping": (2, lambda rng: sp.hstack([sp.eye(300, 90, -k) @ data_block(90, 200, 1, rng) for k in (0, 70)])),
    "among sparse": (
        1,
        lambda rng: sp.hstack([banded(150, 99, rng), data_block(150, 300, 1, rng), banded(150, 9, rng)]),
    ),
    "too sparse": (0, lambda rng: data_block(200, 600, 0.2, rng)),
}


@pytest.mark.parametrize("shape", DENSE_SHAPES)
def test_dense_blocks_form_the_same_matrix_on_any_threads(shape):
    rng = np.random.default_rng(0)
    count, make = DENSE_SHAPES[shape]
    A = with_slacks(make(rng))
    matrix = as_matrix(A)
    dense = plan_systems(Lines(matrix), Lines(matrix.transposed()), Watch(), Team(1)).layout.dense
    assert (dense.count if dense else 0) == count
    diagonal, f, g = 10 ** rng.uniform(-1, 1, A.shape[1]), rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    (_, dx, dy), (_, *shared) = (solve_once(A, diagonal, f, g, threads, accuracy=np.inf) for threads in (1, 3))
    np.testing.assert_allclose(A @ dx, g, atol=1e-6)
    np.testing.assert_allclose(A.T @ dy - diagonal * dx, f, atol=1e-6)
    assert np.array_equal(dx, shared[0]) and np.array_equal(dy, shared[1])


def test_the_pattern_of_long_columns_is_that_of_the_product():
    """Runs of consecutive rows among scattered ones, in rows that meet from a few entries to thousands."""
    rng = np.random.default_rng(0)
    rows, first = np.arange(900)[:, None], rng.integers(0, 900, 700)
    runs = (first <= rows) & (rows < first + rng.integers(1, 60, 700))
    A = sp.csc_array(runs | (rng.random((900, 700)) < 0.1 * (rows % 30 == 29)), dtype=float)
    matrix = as_matrix(with_slacks(A))
    pattern = primal_layouts(Lines(matrix), Lines(matrix.transposed()))[0].new_pattern()
    assert pattern.find(Watch(), lambda *sizes: None)
    found = sp.csc_array((np.ones(len(pattern.row)), pattern.row, pattern.start)).toarray()
    assert np.array_equal(found, np.tril((A @ A.T).toarray() + np.eye(900) > 0))


SAMPLED_SHAPES = {
    "banded": lambda rng: banded(4000, 9000, rng),
    "overlapping columns": lambda rng: data_block(1500, 900, 0.03, rng),
    "a few long rows": lambda rng: sp.vstack([data_block(5, 9000, 0.5, rng), banded(3000, 9000, rng)]),
    "kept columns": lambda rng: sp.hstack([banded(2000, 3000, rng), data_block(2000, 3, 0.5, rng)]),
    "a dense block": lambda rng: sp.block_diag([data_block(600, 700, 1, rng), banded(900, 2000, rng)]),
}


@pytest.mark.parametrize("shape", SAMPLED_SHAPES)
def test_a_sample_of_rows_tells_the_size_of_each_layout(shape):
    A = with_slacks(SAMPLED_SHAPES[shape](np.random.default_rng(0)))
    matrix = as_matrix(A)
    for layout in primal_layouts(Lines(matrix), Lines(matrix.transposed())):
        eliminated = abs(A[:, np.setdiff1d(np.arange(A.shape[1]), layout.kept)])
        exact = sp.tril(eliminated @ eliminated.T).nnz + A[:, layout.kept].nnz + len(layout.kept)
        estimate = sampled_entries(layout.columns, layout.rows, layout.longest, layout.dense, Watch())
        assert estimate == pytest.approx(exact, rel=0.1)


FORMED_SHAPES = {
    "long columns": (forming.RowFormer, lambda rng: data_block(400, 500, 0.1, rng)),
    "wide": (forming.ColumnFormer, lambda rng: data_block(60, 9000, 0.08, rng)),
    "wide and small": (forming.ColumnFormer, lambda rng: data_block(20, 300, 0.2, rng)),
    "wide with a band that wraps round": (forming.ColumnFormer, lambda rng: banded(300, 20_000, rng)),
    "short columns": (forming.TermFormer, lambda rng: banded(6000, 9000, rng)),
    "short and kept columns": (
        forming.TermFormer,
        lambda rng: sp.hstack([banded(6000, 9000, rng), data_block(6000, 3, 0.5, rng)]),
    ),
}


@pytest.mark.parametrize("shape", FORMED_SHAPES)
def test_each_way_of_forming_follows_new_weights_on_any_threads(shape):
    rng = np.random.default_rng(0)
    way, make = FORMED_SHAPES[shape]
    A = with_slacks(make(rng))
    matrix = as_matrix(A)
    plan = plan_systems(Lines(matrix), Lines(matrix.transposed()), Watch(), Team(1))
    assert type(forming.new_former(plan.complete.pattern, 1, True)) is way
    diagonals, g = 10 ** rng.uniform(-1, 1, (3, A.shape[1])), rng.normal(size=A.shape[0])
    steps = []
    for threads in (1, 3):
        with closing(Team(threads)) as team:
            system = plan.new_system(0, "native", team)
            assert all(system.set_diagonal(diagonal, team, Watch()) for diagonal in diagonals)
            steps.append(system.solve_one(np.zeros(A.shape[1]), g, team)[0])
    np.testing.assert_allclose(A @ steps[0], g, atol=1e-9)
    assert np.array_equal(*steps)


def test_refinement_solves_through_dependent_rows_and_extreme_weights():
    rng = np.random.default_rng(1)
    A = banded(100, 300, rng)
    A = sp.vstack([A, A[[3]] + A[[4]], A[[50]]], format="csc")
    diagonal, g = 10 ** rng.uniform(-6, 6, 300), A @ rng.normal(size=300)
    _, dx, _ = solve_once(A, diagonal, np.zeros(300), g, 1)
    np.testing.assert_allclose(A @ dx, g, atol=1e-9)
