"""Optimal control of linear plants, in small time steps."""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import expm

import karmarkar_sparse as ks
from tests.problems import dual_of

# How the states change with themselves and, in the last column, with the control.
PLANTS = {
    "three integrators": np.eye(3, 4, k=1),
    "four integrators": np.eye(4, 5, k=1),
    "crane": np.array([[0, 1, 0, 0, 0], [0, 0, 2, 0, 1], [0, 0, 0, 1, 0], [0, 0, -4, 0, -0.5]]),
    "motor": np.array([[0, 1, 0, 0], [0, -0.1, 2, 0], [0, -1, -3, 4]]),
}
FORMS = {"primal": lambda problem: problem, "dual": dual_of}


def least_fuel(plant, steps, reach=np.inf):
    """Bring the first state from 1 to rest in ten seconds, with every state within its `reach` of zero."""
    order = len(rates := PLANTS[plant])
    change = expm(np.vstack([rates, np.zeros(order + 1)]) * 10 / steps)[:order]
    states = sp.eye_array(order * steps) - sp.kron(sp.eye_array(steps, k=-1), change[:, :-1])
    controls = sp.kron(sp.eye_array(steps), change[:, -1:])
    start = np.r_[change[:, 0], np.zeros(order * (steps - 1))]
    reach = np.r_[np.broadcast_to(reach, (steps - 1, order)).ravel(), np.zeros(order)]
    lower, upper = np.r_[-reach, np.zeros(2 * steps)], np.r_[reach, np.full(2 * steps, 0.3)]
    cost = np.r_[np.zeros(order * steps), np.ones(2 * steps)]
    return ks.Problem(cost, sp.hstack([states, -controls, controls]), start, start, lower, upper)
