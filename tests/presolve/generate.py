"""Small random LPs, rich in ties, parallels and every kind of bound."""

import numpy as np

from tests.programs import program


def random_matrix(rng):
    m, n = rng.integers(1, rng.choice([5, 12, 30]), 2)
    present = rng.random((m, n)) < rng.uniform(1.5, 4) / max(min(m, n), 3)
    A = present * rng.choice([-3, -2, -1, -1, 0.5, 1, 1, 1, 2], (m, n))
    for lines in (A, A.T):
        for _ in range(rng.integers(3)):
            lines[rng.integers(len(lines))] = rng.choice([-2, -1, 1, 3]) * lines[rng.integers(len(lines))]
    return A


def random_lp(seed):
    """Built around a degenerate optimum, which a change of bounds or of costs then spoils in four of ten."""
    rng = np.random.default_rng(seed)
    A = random_matrix(rng)
    m, n = A.shape
    x = rng.choice([-2, 0, 0, 0, 1, 3], n)
    values = np.r_[x, A @ x]
    room = [0, 1, 4, np.inf]
    below, above = (
        np.r_[rng.choice(room, n, p=rng.dirichlet([1, 1, 1, 2])), rng.choice(room, m, p=rng.dirichlet([3, 1, 1, 2]))]
        for _ in range(2)
    )
    duals = rng.integers(3, size=n + m) * (below == 0) - rng.integers(3, size=n + m) * (above == 0)
    cost = A.T @ duals[n:] + duals[:n]
    if rng.random() < 0.2:
        values = values + rng.integers(-3, 4, n + m) * (rng.random(n + m) < 0.3)
    if rng.random() < 0.25:
        cost = rng.integers(-2, 3, n) * (rng.random(n) < 0.6)
    scale = rng.uniform(0.2, 5, n + m) if rng.random() < 0.5 else np.ones(n + m)
    A = scale[n:, None] * A / scale[:n]
    return program(A, cost / scale[:n], scale * (values - below), scale * (values + above), 1.5)
