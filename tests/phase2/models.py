"""Small models of the kinds on which interior steps are apt to crawl or collapse."""

import numpy as np
import scipy.sparse as sp

import karmarkar_sparse as ks


def seasonal_storage(hours, seed):
    """Build sun, wind, a charger and a store. The store's level sums the flows, so it dwarfs all the data."""
    rng, time = np.random.default_rng(seed), np.arange(hours)
    season = np.cos(2 * np.pi * time / hours)
    sun = np.maximum(np.sin(2 * np.pi * time / 8), 0) * (0.6 + 0.4 * season)
    wind = np.convolve(rng.random(hours) ** 2, np.ones(5) / 5, "same") * (1 + 0.5 * season)
    one, every = sp.eye_array(hours), np.ones((hours, 1))
    carried = one - sp.eye_array(hours, k=-1) - sp.eye_array(hours, k=hours - 1)
    # The columns: sun, wind, charger and store; then by hour the charge, discharge, level and unserved demand.
    grid = [
        [sp.csr_array(sun[:, None]), sp.csr_array(wind[:, None]), None, None, -one, one, None, one],
        [None, None, None, None, -0.6 * one, 2 * one, carried, None],
        [None, None, sp.csr_array(every), None, -one, None, None, None],
        [None, None, None, sp.csr_array(every), None, None, -one, None],
    ]
    cost = np.r_[hours * np.array([5, 12, 10]), 0.3, np.zeros(3 * hours), np.full(hours, 2000)]
    lower = np.r_[rng.uniform(0.8, 1.2, hours), np.zeros(3 * hours)]
    upper = np.repeat([np.inf, 0, np.inf, np.inf], hours)
    return ks.Problem(cost, sp.block_array(grid), lower, upper)


def flux_balance(metabolites, seed):
    """Growth on a scarce feed, which needs traces of many metabolites. Futile cycles may run near their far bounds."""
    rng = np.random.default_rng(seed)
    made = np.r_[np.arange(1, metabolites), rng.integers(1, metabolites, metabolites)]
    used = np.maximum(made - rng.integers(1, 6, len(made)), 0)
    reactions, each = len(made), np.arange(len(made))
    A = np.zeros((metabolites, reactions + 2))
    A[made, each], A[used, each] = 1, -1
    A[0, -2], A[:, -1] = 1, -(10.0 ** rng.uniform(-6, 0, metabolites)) * (rng.random(metabolites) < 0.3)
    lower = np.r_[np.where(rng.random(reactions) < 0.4, -1e6, 0), 0, 0]
    return ks.Problem(np.eye(reactions + 2)[-1], A, 0, 0, lower, np.r_[np.full(reactions, 1e6), 10, 1e6], maximize=True)


def without_objective(cols, seed):
    """Far more rows than columns, some of them equalities, and nothing to minimise."""
    rng, rows = np.random.default_rng(seed), 12 * cols
    entries = rng.choice([-1.0, 1.0], 3 * rows), (np.arange(3 * rows) // 3, rng.integers(0, cols, 3 * rows))
    A = sp.csr_array(entries, (rows, cols))
    inside, equal = A @ rng.uniform(0.2, 0.8, cols), np.arange(rows) < cols // 2
    return ks.Problem(np.zeros(cols), A, np.where(equal, inside, inside - 1), np.where(equal, inside, np.inf), 0, 1)


def arbitrage(hours, seed):
    """A battery that trades. No row has a right-hand side, so only the columns' bounds limit the gain."""
    price, one = np.random.default_rng(seed).uniform(1e3, 1e4, hours), sp.eye_array(hours)
    A = sp.hstack([-0.9 * one, one, one - sp.eye_array(hours, k=-1)])
    return ks.Problem(np.r_[price, -price, np.zeros(hours)], A, 0, 0, 0, np.repeat([1, 1, 4], hours))


def fixed_shares(hours, digits, seed):
    """Seasonal storage, and a rule on the mix of plants that is stated again for each hour, times that hour's demand.

    The rows are one equality, but for the rounding of their entries to so many digits.
    """
    rng, base = np.random.default_rng(seed), seasonal_storage(hours, seed)
    rule = rng.uniform(0.5, 2, (hours, 1)) * np.r_[rng.uniform(0.5, 1, 3), rng.uniform(20, 30)]
    rule = np.vectorize(lambda entry: float(f"{entry:.{digits}g}"))(rule)
    A = sp.vstack([base.A, sp.hstack([rule[:, :3], sp.csr_array((hours, len(base.c) - 3))])])
    return ks.Problem(base.c, A, np.r_[base.row_lower, rule[:, 3]], np.r_[base.row_upper, rule[:, 3]])


def with_spare_plants(problem, hours, seed):
    """More columns than rows, and one large demand, which puts the start far out."""
    rng, count = np.random.default_rng(seed), 3 * hours
    entries = rng.uniform(0.5, 1, 2 * count), (rng.integers(0, hours, 2 * count), np.arange(2 * count) // 2)
    A = sp.block_diag([sp.hstack([problem.A, sp.csc_array(entries, (problem.A.shape[0], count))]), [[1, 1]]])
    cost = np.r_[problem.c, rng.uniform(500, 3000, count), 0, 1]
    return ks.Problem(cost, A, np.r_[problem.row_lower, 1e7], np.r_[problem.row_upper, 1e7])
