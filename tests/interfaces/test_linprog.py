import inspect
import subprocess
import sys

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_allclose

import karmarkar_sparse as ks
from karmarkar_sparse.interfaces import bridge


def random_arguments(seed):
    rng = np.random.default_rng(seed)
    point, A_ub, A_eq = rng.random(12), rng.normal(size=(9, 12)), rng.normal(size=(4, 12))
    bounds = [(None, 2), (-1, None), (point[2], point[2])] + [(-1, 2)] * 9
    return rng.normal(size=12), A_ub, A_ub @ point + rng.random(9), A_eq, A_eq @ point, bounds


def test_the_signature_is_scipys():
    assert list(inspect.signature(ks.linprog).parameters) == list(inspect.signature(scipy.optimize.linprog).parameters)


@pytest.mark.parametrize(
    ("seed", "kinds"), list(enumerate([(np.array, np.array), (sp.csr_matrix, np.array), (sp.coo_array,) * 2]))
)
def test_every_field_agrees_with_scipy(seed, kinds):
    c, A_ub, b_ub, A_eq, b_eq, bounds = random_arguments(seed)
    arguments = c, kinds[0](A_ub), b_ub, kinds[1](A_eq), b_eq, bounds
    ours, theirs = ks.linprog(*arguments), scipy.optimize.linprog(*arguments)
    assert isinstance(ours, scipy.optimize.OptimizeResult)
    assert set(theirs) == set(ours)
    for name in ("status", "fun", "x", "slack", "con", "mip_node_count", "mip_dual_bound", "mip_gap"):
        assert_allclose(ours[name], theirs[name], atol=1e-9)
    for side in ("ineqlin", "eqlin", "lower", "upper"):
        for name in ("residual", "marginals"):
            assert_allclose(ours[side][name], theirs[side][name], atol=1e-9)


@pytest.mark.parametrize(
    "bounds",
    [
        None,
        [],
        [[]],
        (1, 2),
        [(1, 2)],
        [[1], [2]],
        (-3, None),
        [(1, None), (2, 3)],
        np.array([[1, np.nan], [2, np.inf]]),
    ],
)
def test_ways_to_write_bounds(bounds):
    assert_allclose(ks.linprog([1, 2], bounds=bounds).x, scipy.optimize.linprog([1, 2], bounds=bounds).x)


@pytest.mark.parametrize(
    "arguments",
    [
        *({"c": c} for c in (None, [], "a", [1, np.nan], [1, None], [[1, 2], [3, 4]], [1, [2]], [1, 2j])),
        *(
            {"A_ub": A, "b_ub": [1]}
            for A in (None, [], [1, 2], [[1]], [[1, np.inf]], [["a", 1]], sp.csr_array([[1, np.nan]]))
        ),
        *({"A_eq": [[1, 2]], "b_eq": b} for b in (None, "a", [1, 2], np.inf, [None])),
        *({"bounds": bounds} for bounds in (1, "a", [(1, 2)] * 3, [(1, 2), (3,)], [[[1, 2]]], {1: 2})),
        {"x0": [1]},
        {"method": "newton"},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:x0")
def test_bad_input_raises_what_scipy_raises(arguments):
    with pytest.raises((TypeError, ValueError)) as theirs:
        scipy.optimize.linprog(**{"c": [1, 2]} | arguments)
    with pytest.raises(theirs.type, match="|".join(arguments)):
        ks.linprog(**{"c": [1, 2]} | arguments)


def test_without_a_solution_the_vectors_are_none():
    for result, code in ((ks.linprog([-1]), 3), (ks.linprog([1], [[1]], [-1]), 2)):
        assert (result.status, result.x, result.fun, result.slack, result.lower.marginals) == (code, *[None] * 4)


def test_integrality_is_refused_unless_it_is_all_zero():
    with pytest.raises(ValueError, match="integrality is not supported"):
        ks.linprog([1, 1], integrality=[0, 1])
    assert ks.linprog([1, 1], integrality=[0, 0]).success


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_every_form_of_the_matrices_gives_the_same_bits(seed):
    rng = np.random.default_rng(seed)
    A, x = rng.integers(0, 4, (7, 9)) * (rng.random((7, 9)) < 0.6) * 1.0, rng.random(9)

    def untidy(dense):
        """Each row backwards, with its zeros, and each entry as two halves."""
        rows, cols = dense.shape
        halves, index = np.repeat(dense[:, ::-1] / 2, 2), np.tile(np.repeat(np.arange(cols)[::-1], 2), rows)
        return sp.csr_array((halves, index, 2 * cols * np.arange(rows + 1)), shape=dense.shape)

    def whole_numbers(dense):
        return sp.csc_array(dense.astype(int))

    problem = ks.Problem(-x, A, np.r_[np.full(5, -np.inf), (A @ x)[5:]], A @ x, 0, 3)
    forms = np.asarray, np.asfortranarray, np.ndarray.tolist, sp.csr_array, sp.csc_matrix, sp.coo_array
    for upper, lower in zip((*forms, untidy, whole_numbers), (whole_numbers, untidy, *forms), strict=True):
        found = ks.linprog(-x, upper(A[:5]), problem.row_upper[:5], lower(A[5:]), problem.row_upper[5:], (0, 3))
        assert np.array_equal(found.x, ks.solve(problem).x)


def test_options_reach_the_solver(monkeypatch):
    seen, run = [], bridge.run
    monkeypatch.setattr(
        bridge, "run", lambda given, options, **more: seen.append(options) or run(given, options, **more)
    )
    options = {"tol": 1, "dual_feasibility_tolerance": 1e-9, "maxiter": 1e3, "time_limit": 0, "presolve": None}
    result = ks.linprog(*random_arguments(0), method="Projective", options=options)
    assert seen == [{"method": "projective", "tolerance": 1e-9, "iteration_limit": 1000, "time_limit": 0}]
    assert (result.status, result.message) == (1, "Time limit reached.")


def test_warnings_point_at_the_caller():
    with pytest.warns(scipy.optimize.OptimizeWarning) as caught:
        ks.linprog([1], x0=[0], options={"spam": 1, "maxiter": -1})
    assert [warning.filename for warning in caught] == [__file__] * 3


def test_the_callback_sees_each_step_and_cannot_stop_the_solve():
    calls = []
    result = ks.linprog(*random_arguments(0), callback=lambda state: calls.append(state) or True)
    assert result.success
    assert [call.complete for call in calls] == [False] * result.nit + [True]


def test_ctrl_c_is_raised():
    def interrupt(state):
        if not state.complete:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ks.linprog(*random_arguments(0), callback=interrupt)


def test_importing_the_package_loads_nothing_optional():
    code = "import sys, karmarkar_sparse.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"scipy.optimize", "cvxpy", "pyomo", "pulp", "linopy", "matplotlib", "rich"} & set(loaded)


@pytest.mark.filterwarnings("error")
def test_options_may_be_text_as_in_every_interface():
    options = {"presolve": "off", "maxiter": "1", "tol": "1e-30", "threads": 0}
    found = ks.linprog([2, 3], [[-1, -2], [-3, -1]], [-4, -6], options=options)
    assert (found.status, found.nit) == (1, 1)
