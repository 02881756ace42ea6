"""A model's answers after edits, each checked by its own proof on an independent copy of the problem."""

import copy
import io
import pickle
import signal
from collections import Counter

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.editing import kept_basis
from tests import problems, public
from tests.model.mirror import Mirror, assert_same
from tests.proofs import assert_proven

inf = np.inf


def workshop(**options):
    return ks.Model(ks.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True), **options)


def test_any_series_of_edits_gives_proven_answers_from_the_kept_basis():
    seen = Counter()
    for seed in range(40):
        mirror = Mirror(problems.small(seed, seed % 7 * 2, seed % 5 * 4), seed)
        mirror.model.solve()
        for turn in range(25):
            for _ in range(mirror.rng.integers(4)):
                mirror.edit()
                if mirror.rng.random() < 0.1:
                    assert_same(mirror.model.problem, mirror.problem)
            if turn % 10 == 9:
                mirror.model = pickle.loads(pickle.dumps(mirror.model))
            result = mirror.model.solve()
            assert_proven(mirror.problem, result)
            assert result.stats.warm_started
            seen[result.status] += 1
    assert min(seen[status] for status in ("optimal", "infeasible", "unbounded")) > 50


def test_costs_bounds_and_columns_keep_the_factors():
    problem = problems.transport(60)
    model = ks.Model(problem)
    model.solve()
    x = model.solve().x
    model.set_costs(np.flatnonzero(x == 0)[0], 9.0)
    model.set_column_bounds(x < 8, upper=9)
    model.add_columns(problem.c[j := np.argmax((x > 0) & (x < 8))] - 1e-4, problem.A[:, [j]])
    result = model.solve()
    assert_proven(model.problem, result)
    assert result.stats.cleanup_pivots > 0 and result.stats.lu_factorisations == 0


def test_an_unbounded_result_needs_no_cold_solve():
    model = workshop(presolve=False)
    model.solve()
    model.delete_rows([1, 2])
    result = model.solve()
    assert result.status == "unbounded" and result.objective == inf and result.iterations == 0
    assert_proven(model.problem, result)


@pytest.mark.parametrize("bounds", [(5, 1), (inf, inf), (-inf, -inf), (1e20, None)])
def test_crossed_bounds_are_infeasible_until_they_are_mended(bounds):
    model = workshop()
    model.solve(), model.solve()
    model.set_column_bounds(0, *bounds)
    assert model.solve().message.startswith("Column 0 has lower bound")
    model.set_column_bounds(0, 0, inf)
    result = model.solve()
    assert result.objective == pytest.approx(36) and result.stats.warm_started


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_a_new_objective_or_row_may_have_any_size(size):
    model = ks.Model(problems.transport(20))
    model.solve(), model.solve()
    c = np.random.default_rng(1).random(model.shape[1])
    model.set_costs(slice(None), size * c)
    least = model.solve().objective / size
    assert least == pytest.approx(ks.solve(problems.changed(model.problem, c=c)).objective)
    model.add_rows(size * c, lower=size * (least + 1))
    assert model.solve().objective / size == pytest.approx(least + 1)


def test_a_model_grows_from_nothing_and_shrinks_to_nothing():
    model = ks.Model()
    assert model.solve().objective == 0
    model.add_rows(None, lower=[1, 2])
    assert model.solve().status == "infeasible"
    model.add_columns([2, 3], np.eye(2))
    assert model.solve().objective == 8
    model.delete_rows(slice(None))
    model.delete_columns([True, True])
    assert model.shape == (0, 0) and model.solve().objective == 0


def test_results_and_problems_share_nothing_with_the_model():
    problem = workshop().problem
    model = ks.Model(problem)
    problem.c[:], problem.A.data[:], model.problem.c[:], model.problem.A.data[:] = 0, 7, 0, 7
    for _ in range(2):
        spoilt = model.solve()
        spoilt.x[:], spoilt.basis.col_status[:] = 99, 1
    result = model.solve()
    before = pickle.dumps(result)
    model.set_costs(0, 30)
    assert model.solve().objective == pytest.approx(135)
    assert pickle.dumps(result) == before and result.objective == pytest.approx(36)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_has_the_basis_and_the_options_and_goes_its_own_way(duplicate, capsys):
    model = workshop(verbose=True)
    model.solve()
    twin = duplicate(model)
    assert twin.tableau_row(0) == pytest.approx(model.tableau_row(0))
    model.set_costs(0, 30)
    capsys.readouterr()
    result = twin.solve()
    assert (result.objective, result.stats.warm_started, result.stats.cleanup_pivots) == (36, True, 0)
    assert "Warm start" in capsys.readouterr().out


def test_options_hold_for_the_model_or_for_one_solve():
    model = workshop(log=(log := io.StringIO()), presolve=False)
    assert model.solve(time_limit=0, log=None).status == "time_limit" and not log.getvalue()
    assert model.solve().stats.method == "simplex" and "Simplex method" in log.getvalue()
    for options in ({"method": "primal-dual"}, {"method": "projective"}, {"vertex": False}):
        assert model.solve(**options).iterations > 0
        assert model.solve().stats.warm_started
    for call in (workshop, model.solve):
        with pytest.raises(TypeError, match="unknown option 'time_limt'"):
            call(time_limt=1)
        with pytest.raises(ValueError, match="threads must be"):
            call(threads=0)


def test_a_warm_start_replaces_the_basis():
    start = workshop().solve()
    model = workshop(warm_start=start)
    assert model.solve().stats.warm_started
    model.set_costs(0, 30)
    assert model.solve().stats.cleanup_pivots > 0
    model.set_costs(0, 3)
    assert model.solve(warm_start=start.basis).stats.cleanup_pivots == 0
    model.delete_rows(0)
    with pytest.raises(ValueError, match="warm_start has 3 rows"):
        model.solve(warm_start=start)
    assert model.solve().stats.warm_started


def test_a_solve_goes_on_after_a_time_limit():
    model = ks.Model(problems.transport(40))
    model.solve()
    model.set_costs(slice(30), -1)
    assert model.solve(time_limit=0).status == "time_limit"
    result = model.solve()
    assert result.stats.warm_started
    assert_proven(model.problem, result)


@pytest.mark.parametrize("step", ["reshape", "apply", "restore"])
def test_a_solve_goes_on_after_ctrl_c_at_any_step(step, monkeypatch):
    model = ks.Model(problems.transport(20))
    model.solve(), model.solve()
    model.delete_rows(3)
    with monkeypatch.context() as patch:
        patch.setattr(kept_basis.KeptScaling, step, lambda *_: signal.raise_signal(signal.SIGINT))
        assert model.solve().status == "interrupted"
    model.delete_columns(0)
    assert_proven(model.problem, model.solve())


def test_a_wrong_claim_is_refused_and_the_right_basis_is_kept(monkeypatch):
    model = workshop()
    model.solve(), model.solve()
    model.set_costs(0, 30)
    with monkeypatch.context() as patch:
        patch.setattr("karmarkar_sparse.editing.scaling.scale_costs", lambda cost, _: (0 * cost, 1.0))
        assert model.solve().objective == pytest.approx(135)
    assert model.solve().stats.cleanup_pivots == 0


@pytest.mark.parametrize("meddle", [lambda model: model.solve(), lambda model: model.delete_rows(0)])
def test_a_callback_cannot_meddle(meddle):
    model = workshop(presolve=False)
    with pytest.raises(RuntimeError, match="being solved"):
        model.solve(callback=lambda _: meddle(model))
    assert model.solve().objective == pytest.approx(36)


@pytest.mark.parametrize("seed", range(12))
def test_the_tableau_is_the_dense_one_until_the_next_solve(seed):
    problem = problems.rescaled(problems.small(seed, 6, 8), np.random.default_rng(seed), bits=3)
    model = ks.Model(problem)
    for _ in range(1 + seed % 2):
        basis = model.solve().basis
    model.add_rows(np.ones(8), upper=-1e9)
    basic = np.flatnonzero(np.r_[basis.col_status, basis.row_status] == ks.BasisStatus.BASIC)
    whole = np.c_[problem.A.toarray(), -np.eye(6)]
    tableau = pytest.approx(np.linalg.solve(whole[:, basic], whole), abs=1e-9)
    assert model.basic_variables.tolist() == basic.tolist()
    assert np.array([model.tableau_row(i) for i in range(6)]) == tableau
    assert np.transpose([model.tableau_column(j) for j in range(-14, 0)]) == tableau
    for read, index in ((model.tableau_row, 6), (model.tableau_column, 14), (model.tableau_row, 0.5)):
        with pytest.raises(ValueError, match="the tableau has"):
            read(index)
    model.set_column_bounds(0, 1, 0)
    model.solve()
    with pytest.raises(ValueError, match="no tableau"):
        model.tableau_row(0)


@pytest.mark.parametrize("name", ["iJO1366", "salmonella-iYS1720"])
def test_flux_variability_keeps_its_feasible_point(name):
    """Every column is boxed, so flips would make each basis dual feasible, and hundreds of pivots would follow."""
    problem = ks.read(public.path("applied", name))
    problem.col_lower[problem.c != 0] = 0.9 * ks.solve(problem).x[problem.c != 0]
    model, pivots = ks.Model(problem, method="simplex"), 0
    model.solve()
    for j in range(900, 940):
        problem.c[:] = np.arange(len(problem.c)) == j
        model.set_costs(slice(None), problem.c)
        assert_proven(problem, result := model.solve())
        pivots += result.stats.cleanup_pivots
    assert pivots < 40 * 30


@pytest.mark.parametrize("name", ["recon2", "human-gem"])
def test_knock_outs_do_not_wander_among_the_ties(name):
    problem = ks.read(public.path("applied", name))
    model, pivots = ks.Model(problem, method="simplex"), 0
    for j in np.flatnonzero(model.solve().x)[::10][:15]:
        problem.col_lower[j] = problem.col_upper[j] = 0
        model.set_column_bounds(j, 0, 0)
        assert_proven(problem, result := model.solve())
        pivots += result.stats.cleanup_pivots
    assert pivots < 15 * 40


@pytest.mark.parametrize("costless", [0.0, 0.3])
def test_new_costs_on_many_boxed_columns_are_met_by_flips(costless):
    rng = np.random.default_rng(0)
    weights, priced = rng.random((1, 3000)), rng.random(3000) >= costless
    problem = ks.Problem(-rng.random(3000), weights * priced, -inf, 400, 0, 1)
    problem.c *= priced
    model = ks.Model(problem, method="simplex")
    model.solve()
    problem.c[:] = -rng.random(3000) * priced
    model.set_costs(slice(None), problem.c)
    assert_proven(problem, result := model.solve())
    assert result.stats.cleanup_pivots <= 3
