"""`embed` gives the matrix on whose null space the solver steps."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import karmarkar_sparse as ks
from karmarkar_sparse.phase2.search import Search
from tests import problems, public


def iterates(monkeypatch, problem, method):
    """Each point of the solver's own, with the θ of the whole, of the primal side and of the dual side."""
    seen, advance = [], Search._advance

    def watched(search, step):
        moved, iterate = advance(search, step), search._iterate
        seen.append((iterate.coordinates(), iterate.theta, iterate.primal_theta, iterate.dual_theta))
        return moved

    monkeypatch.setattr(Search, "_advance", watched)
    assert (
        ks.solve(problem, method, callback=lambda _: False).status == "optimal"
    )  # a callback makes it go step by step
    assert len(seen) > 3
    return seen


def assert_vanishes(matrix, z):
    assert np.abs(matrix @ z).max(initial=0) <= 1e-7 * (abs(matrix) @ np.abs(z)).max(initial=0)


NETLIB = ["afiro", "adlittle", "boeing2", "kb2", "sc105", "share2b", "grow7"]


@pytest.mark.parametrize("name", NETLIB)
def test_the_projective_iterates_lie_in_the_null_space(monkeypatch, name):
    problem = ks.read(public.path("netlib", name))
    form = ks.embed(problem)
    for point, theta, *_ in iterates(monkeypatch, problem, "projective"):
        for rows in form.rows.values():
            assert_vanishes(form.matrix[rows], np.r_[point, theta])


@pytest.mark.parametrize("name", NETLIB)
def test_the_primal_dual_iterates_do_so_with_a_theta_for_each_side(monkeypatch, name):
    problem = ks.read(public.path("netlib", name))
    form = ks.embed(problem)
    for point, _, primal, dual in iterates(monkeypatch, problem, "primal-dual"):
        for rows, theta in {"primal": primal, "bounds": primal, "dual": dual}.items():
            assert_vanishes(form.matrix[form.rows[rows]], np.r_[point, theta])


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("presolve", [False, True])
def test_the_blocks_make_a_matrix_whose_least_theta_solves_the_problem(seed, presolve):
    problem = problems.small(seed, 6, 8)
    form = ks.embed(problem, presolve)
    size = {name: part.stop - part.start for name, part in (form.rows | form.columns).items()}
    grid = [[form.blocks.get((i, j), sp.csr_array((size[i], size[j]))) for j in form.columns] for i in form.rows]
    H = np.block([[block.toarray() for block in line] for line in grid])
    np.testing.assert_array_equal(form.matrix.toarray(), H)
    assert_vanishes(H, form.start)
    assert (form.start[~form.free] > 0).all()

    bounds = np.c_[np.where(form.free, -np.inf, 0), np.full(len(form.free), np.inf)]
    bounds[form.columns["tau"]], bounds[form.columns["theta"]] = 1, 0
    x = form.recover(linprog(np.zeros(len(bounds)), A_eq=H, b_eq=np.zeros(len(H)), bounds=bounds).x)
    assert problem.c @ x + problem.offset == pytest.approx(ks.solve(problem).objective, abs=1e-6)


def test_a_problem_without_rows_or_columns_embeds():
    assert ks.embed(ks.Problem([], np.empty((0, 0)))).matrix.shape == (1, 3)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="Column 0 has lower bound 2"):
        ks.embed(ks.Problem([1], [[1]], col_lower=2, col_upper=1))
    form = ks.embed(problems.transport(6))
    with pytest.raises(ValueError, match="z has 2 entries"):
        form.recover([1, 1])
    with pytest.raises(ValueError, match="τ is 0"):
        form.recover(0 * form.start)
