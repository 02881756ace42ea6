"""The verifier accepts the paper's optimum, and names each way of spoiling it."""

from dataclasses import replace

import numpy as np
import pytest

import karmarkar_sparse as ks
from benchmarks.compare.verify import Answer, fault
from tests.benchmarks.conftest import PAPER

RIGHT = Answer("optimal", 1, np.array([1.6, 1.2]), np.array([-1.4, -0.2]), np.array([True, True, False, False]))


def test_the_optimum_passes():
    assert fault(PAPER, RIGHT, 3.2, vertex=True) is None
    assert fault(PAPER, replace(RIGHT, basic=None), None, vertex=False) is None


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"status": "infeasible"}, "infeasible"),
        ({"x": np.array([1.9, 1.0])}, "primal"),
        ({"x": np.array([np.nan, 1.2])}, "primal"),
        ({"x": np.array([4.0, 0.0])}, "gap"),
        ({"row_duals": np.array([1.4, 0.2])}, "dual"),
        ({"row_duals": np.array([np.nan, -0.2])}, "dual"),
        ({"row_duals": np.zeros(2)}, "gap"),
        ({"basic": None}, "no basis"),
        ({"basic": np.array([True, True, True, False])}, "no basis"),
        ({"basic": np.array([True, False, True, False])}, "vertex"),
    ],
)
def test_a_spoilt_answer_fails(change, named):
    assert named in fault(PAPER, replace(RIGHT, **change), None, vertex=True)


def test_without_a_reference_value_the_conditions_decide():
    assert fault(PAPER, RIGHT, np.nan, vertex=True) is None
    assert "gap" in fault(PAPER, replace(RIGHT, x=np.array([4.0, 0.0])), np.nan, vertex=True)


def test_another_optimum_than_the_reference_fails():
    assert "objective" in fault(PAPER, RIGHT, 3.20001, vertex=True)


def test_a_singular_basis_fails():
    twins = ks.Problem([1, 1], [[1, 1], [1, 1]], row_lower=1)
    answer = replace(RIGHT, x=np.full(2, 0.5), row_duals=np.full(2, 0.5))
    assert fault(twins, answer, 1.0, vertex=False) is None
    assert fault(twins, answer, 1.0, vertex=True) == "no basis"
