"""Programs with large optimal faces."""

import numpy as np
import scipy.sparse as sp

from tests.programs import as_sparse, program

INF = np.inf


def scattered(rng, rows, cols, per_column):
    where = rng.integers(0, rows, cols * per_column), np.repeat(np.arange(cols), per_column)
    return sp.csc_array((rng.uniform(0.5, 2, cols * per_column), where), shape=(rows, cols))


def large_primal_face(seed, rows=500, cols=4000):
    """Every point of Ax = b is optimal on four columns in five. Some are boxed, and a few free."""
    rng = np.random.default_rng(seed)
    entries, inside = scattered(rng, rows, cols, 12), rng.random(cols) < 0.8
    rhs = entries @ (rng.uniform(0.1, 1, cols) * inside)
    lower = np.where(inside & (rng.random(cols) < 0.005), -INF, 0)
    upper = np.where((lower == 0) & (rng.random(cols) < 0.3), 1.5, INF)
    return program(entries, entries.T @ rng.normal(size=rows) + ~inside, np.r_[lower, rhs], np.r_[upper, rhs])


def large_dual_face(seed, rows=4000, cols=500, equalities=0.0):
    """Four rows in five are tight at the one optimum: from below, from above, or as this share of equalities."""
    rng = np.random.default_rng(seed)
    entries, tight, sign = scattered(rng, cols, rows, 12).T, rng.random(rows) < 0.8, rng.choice([-1, 1], rows)
    side = rng.choice([0, 1, 2], cols, p=[0.1, 0.8, 0.1])
    rhs = entries @ side - sign * ~tight
    equal = tight & (rng.random(rows) < equalities)
    lower, upper = np.where(equal | (sign > 0), rhs, -INF), np.where(equal | (sign < 0), rhs, INF)
    cost = entries.T @ (sign * tight * rng.uniform(0.1, 1, rows)) + (1 - side)
    return program(entries, cost, np.r_[np.zeros(cols), lower], np.r_[np.full(cols, 2), upper])


def primal_face_with_small_rooms(gap, count=400):
    """Each of so many columns has a follower that is larger by `gap`."""
    lp, identity = large_primal_face(0), sp.eye_array(count)
    cols = lp.matrix.cols
    entries = sp.block_array([[as_sparse(lp.matrix), None], [-sp.eye_array(count, cols), identity]])
    lower, upper = (
        np.r_[side[:cols], np.full(count, bound), side[cols:], np.full(count, gap)]
        for side, bound in ((lp.lower, 0), (lp.upper, INF))
    )
    return program(entries, np.r_[lp.cost, np.zeros(count)], lower, upper)


def dual_face_with_small_rooms(gap):
    """Each column has a copy that is dearer by `gap`."""
    lp = large_dual_face(0)
    entries, cols = as_sparse(lp.matrix), lp.matrix.cols
    lower, upper = (np.r_[side[:cols], side] for side in (lp.lower, lp.upper))
    return program(sp.hstack([entries, entries]), np.r_[lp.cost + gap, lp.cost], lower, upper)


def graph_matching(nodes, looseness):
    """No costs, and an assignment whose entries are tied by many inequalities, so that most moves are blocked."""
    rng, cols = np.random.default_rng(0), nodes * nodes
    ones, identity = np.ones((1, nodes)), sp.eye_array(nodes)
    where = np.repeat(np.arange(3 * cols), 3), rng.integers(0, cols, 9 * cols)
    ties = sp.csr_array((np.tile([1.0, 1.0, -1.0], 3 * cols), where), shape=(3 * cols, cols))
    entries = sp.vstack([sp.kron(identity, ones), sp.kron(ones, identity), ties])
    lower = np.r_[np.zeros(cols), np.full(2 * nodes, 1 - looseness), np.zeros(3 * cols)]
    return program(entries, np.zeros(cols), lower, np.r_[np.ones(cols + 2 * nodes), np.full(3 * cols, INF)])


def random_circulation(nodes, degree=6):
    """No costs, so every feasible flow is optimal."""
    rng = np.random.default_rng(0)
    arcs = nodes * degree
    tails = rng.integers(0, nodes, arcs)
    ends = np.concatenate((tails, (tails + rng.integers(1, nodes, arcs)) % nodes))
    entries = sp.csc_array((np.repeat([1.0, -1.0], arcs), (ends, np.tile(np.arange(arcs), 2))))
    return _through(entries, rng.integers(1, 10, arcs) * 1.0, np.zeros(arcs), 10.0)


def vertex_cover(nodes, edges):
    """Of a random graph, with equal weights. A half on most nodes is optimal, and makes their rows tight."""
    ends = np.random.default_rng(0).integers(0, nodes, (edges, 2))
    ends = ends[ends[:, 0] != ends[:, 1]]
    entries = sp.csr_array((np.ones(ends.size), ends.ravel(), 2 * np.arange(len(ends) + 1)), shape=(len(ends), nodes))
    lower, upper = np.r_[np.zeros(nodes), np.ones(len(ends))], np.r_[np.ones(nodes), np.full(len(ends), INF)]
    return program(entries, np.ones(nodes), lower, upper)


def tied_transport(sinks, sources=4):
    """Every route costs the same. Also returns the centre of its face."""
    entries = sp.vstack(
        [sp.kron(sp.eye_array(sources), np.ones((1, sinks))), sp.kron(np.ones((1, sources)), sp.eye_array(sinks))]
    )
    x = np.tile(np.random.default_rng(0).uniform(1, 2, sinks), sources)
    return _through(entries, x, np.ones(len(x)), INF), x, np.r_[np.zeros(sources), np.ones(sinks)]


def shared_budgets(cols, budgets=200):
    """Each buyer's five offers draw on budgets that all share. Also returns the centre of its face."""
    rng = np.random.default_rng(0)
    buyers, x = sp.kron(sp.eye_array(cols // 5), np.ones((1, 5))), rng.uniform(1, 2, cols)
    entries = sp.vstack([buyers, scattered(rng, budgets, cols, 1)])
    return _through(entries, x, np.zeros(cols), INF), x, np.zeros(entries.shape[0])


def long_rows(cols, rows=5):
    """No costs, and a few rows that hold every column."""
    rng = np.random.default_rng(0)
    x = rng.uniform(0.2, 0.8, cols)
    return _through(rng.uniform(0.5, 2, (rows, cols)), x, np.zeros(cols), 1), x, np.zeros(rows)


def chain_under_long_rows(cols, rows=3):
    """The same, with a short row for each pair of columns."""
    rng = np.random.default_rng(0)
    entries = sp.vstack([rng.uniform(0.5, 2, (rows, cols)), sp.kron(sp.eye_array(cols // 2), np.ones((1, 2)))])
    x = rng.uniform(0.2, 0.8, cols)
    return _through(entries, x, np.zeros(cols), INF), x, np.zeros(entries.shape[0])


def loaded_plate(side):
    """The greatest even load on a square plate, whose three moments at each node of a grid stay within yield."""
    nodes, inner = (side + 2) ** 2, side**2
    pick, bend, slope = (
        sp.diags_array(stencil, offsets=[0, 1, 2], shape=(side, side + 2))
        for stencil in ([0.0, 1, 0], [1.0, -2, 1], [-0.5, 0, 0.5])
    )
    load = np.full((inner, 1), 1 / inner)
    balance = sp.hstack([sp.kron(pick, bend), sp.kron(bend, pick), 2 * sp.kron(slope, slope), load])
    moments = sp.kron([[1, 0, 1], [1, 0, -1], [0, 1, 1], [0, 1, -1]], sp.eye_array(nodes))
    entries = sp.vstack([balance, sp.hstack([moments, sp.csc_array((4 * nodes, 1))])])
    limit = np.r_[np.full(3 * nodes + 1, INF), np.zeros(inner), np.ones(4 * nodes)]
    return program(entries, np.r_[np.zeros(3 * nodes), -1], -limit, limit)


def tomography(side):
    """The image of least total variation with a given shape's sums along six directions. They determine it."""
    i, j = np.indices((side, side)).reshape(2, -1)
    shape = (np.hypot(i - side / 2, j - side / 2) ** 2 < side**2 / 6) & (np.sin(i / 5) * np.cos(j / 7) < 0.4)
    rays = [a * i + b * j for a, b in ((1, 0), (0, 1), (1, 1), (1, -1), (1, 2), (2, -1))]
    sums = sp.vstack([sp.csr_array((np.ones(side**2), (ray - ray.min(), i * side + j))) for ray in rays])
    step, same = sp.eye_array(side - 1, side) - sp.eye_array(side - 1, side, k=1), sp.eye_array(side)
    steps = sp.vstack([sp.kron(step, same), sp.kron(same, step)])
    edges = sp.eye_array(steps.shape[0])
    entries = sp.block_array([[sums, None, None], [steps, edges, -edges]])
    cost = np.r_[np.zeros(side**2), np.ones(2 * edges.shape[0])]
    given = np.r_[sums @ shape, np.zeros(edges.shape[0])]
    return program(entries, cost, np.r_[0 * cost, given], np.r_[np.where(cost, INF, 1), given])


def _through(entries, x, cost, upper):
    rhs = entries @ x
    return program(entries, cost, np.r_[np.zeros(len(x)), rhs], np.r_[np.full(len(x), upper), rhs])
