"""What only the native back end promises: every kernel set, and the same bits for any threads."""

import time

import numpy as np
import pytest

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.cholesky.native import INSTRUCTION_SETS, NativeFactor
from karmarkar_sparse.linalg.cholesky.backends import shared_symbolic
from tests.linalg.matrices import SHAPES, analysed, backward_error, dense, normal, solved

KERNELS = [*((name, False) for name in INSTRUCTION_SETS), ("portable", True)]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_kernel_set_solves_with_the_same_bits_on_any_threads(shape):
    matrix = SHAPES[shape]()
    analysis, signs, values = analysed(matrix)
    sides = np.random.default_rng(1).standard_normal((6, matrix.shape[0]))
    for instructions, blas in KERNELS:
        answers = []
        for threads in (1, 3):
            with Team(threads) as team:
                factor = NativeFactor(shared_symbolic(analysis, threads), signs, threads, instructions, blas)
                assert factor.update(values, team, Watch()) == 0
                answers.append(np.vstack([solved(factor, sides[:count], team) for count in (1, 3, 6)]))
        assert backward_error(matrix, answers[0], np.vstack([sides[:1], sides[:3], sides])) < 1e-13
        assert np.array_equal(*answers)


@pytest.mark.parametrize(("shape", "apart"), [("periods", True), ("augmented", False)])
def test_thin_columns_are_shared_among_threads_if_they_meet_in_few_places(shape, apart):
    symbolic = shared_symbolic(analysed(SHAPES[shape]())[0], 2)
    assert (symbolic.group_count > 1, symbolic.apart) == (True, apart)


@pytest.mark.parametrize("shape", ["dense", "filled normal", "cube"])
@pytest.mark.parametrize("threads", [2, 8])
def test_a_stop_at_any_moment_frees_every_worker_and_spoils_no_later_factorisation(shape, threads):
    matrix = SHAPES[shape]()
    analysis, signs, values = analysed(matrix)
    sides = np.ones((1, matrix.shape[0]))
    factor = NativeFactor(shared_symbolic(analysis, threads), signs, threads)
    assert factor.update(values, None, Watch()) == 0
    alone = solved(factor, sides, None)
    with Team(threads) as team:
        for limit in (0, *np.geomspace(1e-4, 2e-2, 8)):
            assert factor.update(values, team, Watch(limit)) in ((-1, 0) if limit else (-1,))
            assert factor.update(values, team, Watch()) == 0
            assert np.array_equal(solved(factor, sides, team), alone)


def test_a_team_whose_workers_lag_rests_and_gives_the_same_bits():
    matrix = SHAPES["cube"]()
    analysis, signs, values = analysed(matrix)
    factor, answers = NativeFactor(shared_symbolic(analysis, 2), signs, 2), []
    with Team(2) as team:
        for _ in range(6):
            assert factor.update(values, team, Watch()) == 0
            answers.append(solved(factor, np.ones((1, matrix.shape[0])), team))
            called = set()
            team.call(lambda worker, called=called: called.add(worker) or time.sleep(0.1 * worker))
            assert called == {0, 1}
        assert team.rests > 0
    assert all(np.array_equal(answer, answers[0]) for answer in answers)


@pytest.mark.parametrize(("instructions", "blas"), KERNELS)
def test_every_remainder_of_a_tile(instructions, blas):
    for size in range(1, 60):
        for matrix in (dense(size), normal(3 * size, 4 * size, 4, seed=size)):
            analysis, signs, values = analysed(matrix)
            factor = NativeFactor(shared_symbolic(analysis, 1), signs, 1, instructions, blas)
            sides = np.random.default_rng(size).standard_normal((1 + size % 4, matrix.shape[0]))
            assert factor.update(values, None, Watch()) == 0
            assert backward_error(matrix, solved(factor, sides), sides) < 1e-14
