"""The same residual tests on every back end."""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
import scipy.sparse as sp

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.linalg.cholesky import backends
from karmarkar_sparse.linalg.cholesky.backends import new_factor
from karmarkar_sparse.linalg.ordering.analysis import analyse
from tests.linalg.matrices import SHAPES, analysed, backward_error, dense, normal, scattered, solved

needs_cholmod = pytest.mark.skipif(find_spec("sksparse") is None, reason="scikit-sparse is not installed")


@pytest.fixture(params=["native", pytest.param("cholmod", marks=needs_cholmod)])
def backend(request):
    return request.param


@pytest.mark.parametrize("shape", SHAPES)
def test_residual_is_small_again_after_new_values(backend, shape):
    matrix = SHAPES[shape]()
    analysis, signs, values = analysed(matrix)
    sides = np.random.default_rng(2).standard_normal((5, matrix.shape[0]))
    with Team(2) as team:
        factor = new_factor(analysis, signs, backend, team)
        assert (factor.name, factor.size, factor.nonzeros) == (backend, matrix.shape[0], analysis.nonzeros)
        for multiple in (1.0, 1e7):
            assert factor.update(multiple * values, team, Watch()) == 0
            assert backward_error(multiple * matrix, solved(factor, sides, team), sides) < 1e-13


@pytest.mark.parametrize(("rows", "cols"), [(12, 5), (300, 200), (900, 850)])
def test_dependent_and_empty_rows_are_repaired(backend, rows, cols):
    constraints = scattered(rows, cols, 3, seed=rows)
    matrix = sp.csc_array(constraints @ constraints.T)
    analysis, signs, values = analysed(matrix)
    factor = new_factor(analysis, signs, backend, None)
    factor.tiny_pivot = 1e-14
    sides = (matrix @ np.random.default_rng(3).standard_normal((rows, 2))).T
    assert factor.update(values, None, Watch()) > 0
    assert np.abs(matrix @ solved(factor, sides).T - sides.T).max() < 1e-7 * np.abs(sides).max()


@pytest.mark.parametrize("size", [5, 90])
def test_a_pivot_of_the_wrong_sign_drops_its_row(backend, size):
    matrix = dense(size).toarray()
    matrix[3, 3] = -1
    analysis, _, values = analysed(sp.csc_array(matrix))
    factor = new_factor(analysis, np.ones(size, np.int8), backend, None)
    assert factor.update(values, None, Watch()) > 0
    others = np.arange(size) != 3
    expected = np.zeros(size)
    expected[others] = np.linalg.solve(matrix[np.ix_(others, others)], np.ones(size - 1))
    assert solved(factor, np.ones((1, size)))[0] == pytest.approx(expected, abs=1e-9)


def test_nan_is_reported_and_leaves_no_trace(backend):
    matrix = normal(300, 600, 3)
    analysis, signs, values = analysed(matrix)
    factor, sides = new_factor(analysis, signs, backend, None), np.ones((1, 300))
    assert factor.update(np.where(np.arange(len(values)) % 50, values, np.nan), None, Watch()) > 0
    solved(factor, sides)
    assert factor.update(values, None, Watch()) == 0
    assert backward_error(matrix, solved(factor, sides), sides) < 1e-13


def test_empty_matrix(backend):
    analysis = analyse(np.zeros(1, np.int64), np.zeros(0, np.int32), Watch(), None)
    factor = new_factor(analysis, np.zeros(0, np.int8), backend, None)
    assert (analysis.nonzeros, factor.update(np.zeros(0), None, Watch())) == (0, 0)
    assert solved(factor, np.zeros((2, 0))).shape == (2, 0)


def test_a_stopped_factorisation_can_be_repeated(backend):
    matrix = SHAPES["cube"]()
    analysis, signs, values = analysed(matrix)
    sides = np.ones((1, matrix.shape[0]))
    with Team(2) as team:
        factor = new_factor(analysis, signs, backend, team)
        for limit in (0, 1e-4, 1e-3, 3e-3):
            assert factor.update(values, team, Watch(limit)) in ((-1, 0) if limit else (-1,))
        assert factor.update(values, team, Watch()) == 0
        assert backward_error(matrix, solved(factor, sides, team), sides) < 1e-13


def test_two_factors_of_one_analysis_keep_their_own_numbers(backend):
    matrix = normal(300, 600, 3)
    analysis, signs, values = analysed(matrix)
    first, second = (new_factor(analysis, signs, backend, None) for _ in range(2))
    first.update(values, None, Watch())
    second.update(4 * values, None, Watch())
    sides = np.ones((1, 300))
    assert solved(first, sides) == pytest.approx(4 * solved(second, sides))


def test_without_cholmod_auto_loads_nothing_and_asking_says_how_to_install():
    script = """
import sys
import numpy as np
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.linalg.ordering.analysis import analyse
from karmarkar_sparse.linalg.cholesky.backends import new_factor
analysis = analyse(np.arange(2), np.zeros(1, np.int32), Watch(), None)
print(new_factor(analysis, np.ones(1, np.int8), "auto", None).name, "sksparse" in sys.modules)
sys.modules["sksparse"] = None
new_factor(analysis, np.ones(1, np.int8), "cholmod", None)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.strip() == "native False"
    assert "ImportError" in run.stderr and "pip install 'scikit-sparse" in run.stderr


@needs_cholmod
def test_auto_takes_cholmod_only_where_it_is_predicted_to_win(monkeypatch):
    def chosen(matrix, processors=1):
        monkeypatch.setattr(backends, "processors", lambda: processors)
        (name,) = {new_factor(*analysed(matrix)[:2], "auto", Team(threads)).name for threads in (1, 2)}
        return name

    monkeypatch.setattr(backends, "CHOLMOD_FLOPS", 1e6)
    monkeypatch.setattr(backends, "CHOLMOD_FLOPS_PER_NONZERO", 100)
    monkeypatch.setattr(backends, "INSTRUCTION_SETS", ("portable", "avx2"))
    assert chosen(dense(200)) == "native"
    monkeypatch.setattr(backends, "INSTRUCTION_SETS", ("portable",))
    assert chosen(dense(200)) == "cholmod"
    assert chosen(dense(200), 2) == chosen(-dense(200)) == chosen(SHAPES["band"]()) == "native"


@pytest.mark.parametrize("source", ["", "raise ImportError('libcholmod.so')", "raise ValueError('dtype size changed')"])
def test_auto_passes_over_a_cholmod_that_does_not_work(source, tmp_path, monkeypatch):
    (tmp_path / "sksparse").mkdir()
    (tmp_path / "sksparse" / "__init__.py").touch()
    (tmp_path / "sksparse" / "cholmod.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("sksparse", "sksparse.cholmod", "karmarkar_sparse.linalg.cholesky.cholmod"):
        monkeypatch.setitem(sys.modules, name, None)  # so that the stand-in is gone afterwards
        del sys.modules[name]
    monkeypatch.setattr(backends, "CHOLMOD_FLOPS", 1e6)
    monkeypatch.setattr(backends, "CHOLMOD_FLOPS_PER_NONZERO", 100)
    monkeypatch.setattr(backends, "INSTRUCTION_SETS", ("portable",))
    monkeypatch.setattr(backends, "processors", lambda: 1)
    assert new_factor(*analysed(dense(200))[:2], "auto", None).name == "native"
    assert "sksparse" in sys.modules
