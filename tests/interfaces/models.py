"""One family of small models for every tool: a unique, nondegenerate optimum, or none."""

from typing import NamedTuple

import numpy as np

CASES = ("minimize", "maximize", "infeasible", "unbounded")


class Data(NamedTuple):
    c: np.ndarray
    A: np.ndarray
    b: np.ndarray
    signs: list
    lower: np.ndarray
    upper: np.ndarray
    maximize: bool


def data(case="minimize"):
    rng = np.random.default_rng(7)
    A, point, c = rng.normal(size=(9, 10)), rng.random(10), rng.normal(size=10)
    signs = ["<="] * 3 + [">="] * 3 + ["=="] * 3
    b = A @ point + np.repeat([0.3, -0.3, 0], 3)
    lower, upper = np.full(10, -1.0), np.full(10, 2.0)
    lower[:2], upper[1:3] = -np.inf, np.inf
    if case == "infeasible":
        A[3], b[3] = A[0] + A[1], b[0] + b[1] + 1
    if case == "unbounded":
        A[:, 2], c[2] = np.repeat([-1, 1, 0], 3), -1
    return Data(c, A, b, signs, lower, upper, case == "maximize")


def relate(left, sign, right):
    return left <= right if sign == "<=" else left >= right if sign == ">=" else left == right


def finite(bound):
    return float(bound) if np.isfinite(bound) else None
