import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.phase2 import search
from karmarkar_sparse.phase2.last_system import LastSystem
from karmarkar_sparse.phase3 import route
from karmarkar_sparse.phase3.vertex import purify
from karmarkar_sparse.pipeline import three_phases
from karmarkar_sparse.status import Status
from tests import proofs
from tests.control import FORMS, least_fuel
from tests.phase3.problems import (
    dual_face_with_small_rooms,
    graph_matching,
    large_dual_face,
    large_primal_face,
    loaded_plate,
    primal_face_with_small_rooms,
    random_circulation,
    tomography,
    vertex_cover,
)
from tests.programs import as_problem
from tests.simplex.problems import interior_point, solvable
from tests.simplex.proofs import assert_proven

LARGE_FACES = [large_primal_face, large_dual_face]


def solved(lp, **options):
    problem = as_problem(lp)
    result = ks.solve(problem, **{"method": "primal-dual", "presolve": False, "threads": 1} | options)
    assert result.status == Status.OPTIMAL
    proofs.assert_proven(problem, result)
    return result


@pytest.fixture
def ends(monkeypatch):
    """What each run of Phase III leaves."""
    ends = []
    monkeypatch.setattr(three_phases, "purify", lambda *given: ends.append(purify(*given)) or ends[-1])
    return ends


def on_the_lu(stats):
    return stats.primal_moves + stats.dual_moves + stats.cleanup_pivots


@pytest.mark.parametrize("method", ["primal-dual", "projective"])
@pytest.mark.parametrize("make", LARGE_FACES)
def test_the_factor_of_phase_two_retires_a_large_face(make, method):
    stats = solved(make(0), method=method).stats
    assert stats.face_moves > 2500
    assert on_the_lu(stats) < 100


@pytest.mark.parametrize("make", LARGE_FACES)
def test_the_factor_also_serves_after_steps_that_went_past_their_best_point(make, monkeypatch):
    fits, release = [], LastSystem.release
    monkeypatch.setattr(search, "_targets", lambda *_: (0.0, 0.0))
    monkeypatch.setattr(LastSystem, "release", lambda last: (fits.append(last.fits_point), release(last)))
    stats = solved(make(0)).stats
    assert fits == [False]
    assert stats.face_moves > 2500
    assert on_the_lu(stats) < 100


@pytest.mark.parametrize("make", [primal_face_with_small_rooms, dual_face_with_small_rooms])
def test_a_room_that_is_merely_small_at_the_vertex_is_not_retired(make):
    stats = solved(make(3e-6)).stats
    assert stats.face_moves > 2500
    assert stats.dual_moves < 200
    assert stats.cleanup_pivots < 10


@pytest.mark.parametrize("form", FORMS)
def test_a_few_rooms_that_linger_do_not_undo_the_steps(form):
    problem = FORMS[form](least_fuel("three integrators", 8000, [np.inf, 0.12, np.inf]))
    result = ks.solve(problem, "primal-dual")
    proofs.assert_proven(problem, result)
    assert result.stats.face_moves > 3 * on_the_lu(result.stats)


@pytest.mark.parametrize("form", FORMS)
def test_columns_that_add_only_a_time_step_join_the_first_basis(form):
    """While the load's angle is at its limit, the control is basic through a pivot of that size."""
    problem = FORMS[form](least_fuel("crane", 4000, [np.inf, np.inf, 0.01, np.inf]))
    result = ks.solve(problem, "primal-dual")
    proofs.assert_proven(problem, result)
    assert on_the_lu(result.stats) < 200


@pytest.mark.parametrize("looseness", [0.0, 0.1])
def test_the_steps_settle_on_a_degenerate_face(looseness, monkeypatch):
    monkeypatch.setattr(route, "SHRINKING_STEPS", 1)
    stats = solved(graph_matching(30, looseness)).stats
    assert stats.face_moves > 800
    assert stats.primal_moves + stats.cleanup_pivots < 30


@pytest.mark.parametrize("make", LARGE_FACES)
def test_conjugate_gradients_retire_a_large_face_too(make, monkeypatch):
    monkeypatch.setattr(route, "SHRINKING_STEPS", 0.1)
    stats = solved(make(0), linear_solver="iterative").stats
    assert stats.face_moves > 2500
    assert on_the_lu(stats) < 100


def test_a_face_without_a_cheap_factor_is_left_to_conjugate_gradients():
    """Any flow through a random graph. The moves on the LU grow with the square of its size."""
    stats = solved(random_circulation(8000), threads=2).stats
    assert stats.linear_solver == "iterative"
    assert stats.face_moves > 10 * on_the_lu(stats)


def test_steps_on_conjugate_gradients_take_up_no_far_dearer_factor(monkeypatch):
    """The complete factor would cost over a hundred of Phase II's steps, each time."""
    costs, reweigh = [], LastSystem.reweigh

    def noting(last, *arguments):
        reweigh(last, *arguments)
        costs.append(last.system.guide.step_cost / last.cost)

    monkeypatch.setattr(LastSystem, "reweigh", noting)
    assert ks.solve(as_problem(vertex_cover(20_000, 50_000)), method="primal-dual").status == Status.OPTIMAL
    assert 10 < sum(costs) < 200


@pytest.mark.parametrize(("good_steps", "is_kept"), [(3, False), (10, True)])
@pytest.mark.parametrize("make", LARGE_FACES)
def test_steps_that_fall_short_are_kept_once_most_rooms_have_closed(make, good_steps, is_kept, monkeypatch):
    calls, reweigh = [], LastSystem.reweigh
    monkeypatch.setattr(LastSystem, "reweigh", lambda *arguments: calls.append(reweigh(*arguments)))
    monkeypatch.setattr(LastSystem, "fell_short", property(lambda _: len(calls) > good_steps))
    stats = solved(make(0)).stats
    assert len(calls) > good_steps
    assert (stats.face_moves > on_the_lu(stats)) == is_kept


@pytest.mark.parametrize("seed", range(3))
def test_the_dual_normal_equations_shrink_a_dual_face_with_equalities(seed, monkeypatch):
    monkeypatch.setattr(route, "SHRINKING_STEPS", 1e-9)
    stats = solved(large_dual_face(seed, rows=3000, cols=150, equalities=0.005)).stats
    assert stats.linear_system == "dual normal equations"
    assert stats.face_moves > 2000
    assert on_the_lu(stats) < 100


@pytest.mark.parametrize(("make", "rows", "cols"), [(large_primal_face, 600, 9000), (large_dual_face, 9000, 600)])
def test_threads_change_no_bit(make, rows, cols):
    """With enough variables for the passes of the steps to be shared."""
    one, two = (solved(make(1, rows, cols), threads=count) for count in (1, 2))
    assert one.stats.face_moves == two.stats.face_moves > 6000
    assert np.array_equal(one.x, two.x)
    assert np.array_equal(one.row_duals, two.row_duals)


@pytest.mark.parametrize("entry", [1.0, 1e200, np.nan])
@pytest.mark.parametrize("make", LARGE_FACES)
def test_with_a_broken_factor_the_lu_does_the_work(make, entry, monkeypatch):
    monkeypatch.setattr(LastSystem, "solve", lambda _, f, g: (np.full(len(f), entry), np.full(len(g), entry)))
    stats = solved(make(2, 150, 2000) if make is large_primal_face else make(2, 2000, 150)).stats
    assert on_the_lu(stats) > 1000
    assert stats.cleanup_pivots < 10


@pytest.mark.parametrize("make", LARGE_FACES)
def test_steps_that_fail_on_the_first_point_are_taken_again_from_a_better_one(make, monkeypatch):
    systems, solve = [], LastSystem.solve

    def broken_at_first(system, f, g):
        systems.append(system)
        return (f * np.nan, g * np.nan) if system is systems[0] else solve(system, f, g)

    plain = solved(make(0))
    monkeypatch.setattr(LastSystem, "solve", broken_at_first)
    again = solved(make(0))
    assert again.iterations > plain.iterations
    assert again.stats.face_moves > 2500
    assert on_the_lu(again.stats) < 500


def test_dear_moves_after_the_steps_give_way_to_a_better_point(ends, monkeypatch):
    monkeypatch.setattr("karmarkar_sparse.phase3.vertex.LEAST_USUAL_WORK", 0)
    monkeypatch.setattr(three_phases, "phases_work", lambda *_: 100)
    solved(primal_face_with_small_rooms(3e-6))
    first, second = ends
    assert first.status is Status.ITERATION_LIMIT and first.counts.face_moves > 2500
    assert first.counts.primal_moves < second.counts.primal_moves / 10


@pytest.mark.parametrize("side", [70, 80, 90])
@pytest.mark.parametrize("form", FORMS)
def test_the_clean_up_chases_no_rounding_over_a_degenerate_face(form, side):
    problem = FORMS[form](as_problem(tomography(side)))
    result = ks.solve(problem, "primal-dual")
    proofs.assert_proven(problem, result)
    assert result.stats.cleanup_pivots < 10


@pytest.mark.parametrize("side", [50, 60])
def test_a_long_clean_up_gives_way_to_further_steps(side, ends, monkeypatch):
    """So rough a point misjudges the face of the mesh, as the usual one can on a finer mesh."""
    monkeypatch.setattr(search, "_targets", lambda *_: (1e-2, 0.0))
    monkeypatch.setattr(three_phases, "shows_its_face", lambda _: True)
    monkeypatch.setattr(route, "LARGE_FACE", np.inf)
    solved(loaded_plate(side))
    assert [end.status for end in ends] == [Status.ITERATION_LIMIT, Status.OPTIMAL]


@pytest.mark.parametrize("make", LARGE_FACES)
def test_a_stop_amid_the_steps_is_heeded_at_once(make, monkeypatch):
    calls, reweigh = [], LastSystem.reweigh

    def interrupting(system, weight, slack, watch):
        calls.append(weight)
        if len(calls) == 3:
            watch.interrupt()
        reweigh(system, weight, slack, watch)

    monkeypatch.setattr(LastSystem, "reweigh", interrupting)
    result = ks.solve(as_problem(make(0)), method="primal-dual", presolve=False, threads=1)
    assert (result.status, len(calls)) == (Status.INTERRUPTED, 3)


def test_steps_on_small_faces_of_every_kind_leave_few_pivots(monkeypatch):
    monkeypatch.setattr(route, "LARGE_FACE", 0)
    monkeypatch.setattr(route, "SHRINKING_STEPS", 1e-9)
    stats = [solved(solvable(seed, rows=30, cols=40, density=0.2)).stats for seed in range(60)]
    assert sum(one.face_moves for one in stats) > 300
    assert sum(one.cleanup_pivots for one in stats) <= 10


@pytest.mark.parametrize("seed", range(3))
def test_a_tall_dual_face_is_crossed_on_the_transposed_program(seed):
    lp = large_dual_face(seed, rows=1500, cols=40, equalities=0.005)
    point = interior_point(lp)
    vertex = purify(lp, point, None, Watch())
    assert_proven(lp, vertex)
    assert vertex.counts.dual_moves > 1000
    assert (vertex.counts.primal_moves, vertex.counts.cleanup_pivots) == (0, 0)
