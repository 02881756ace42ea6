"""A family of any size: several goods shipped from depots over the shared roads of a square grid of towns.

    minimise    the costs of supply, of transport and of demand left unmet
    subject to  inflow − outflow + supply + unmet = demand      for each good and town
                the flows of all goods, both ways ≤ capacity    for each road

Depots, demand and capacity are spread evenly, so a larger member is more of the same. Its graph is planar, so
the best factor grows as n·log n and its flops as n^1.5. Unmet demand keeps it feasible, and positive costs bounded.
"""

import math

import numpy as np
import scipy.sparse as sp

import karmarkar_sparse as ks

SCALES = (1, 10, 100)
TOWNS_AT_SCALE_ONE = 144
GOODS = 3
TOWNS_PER_DEPOT = 16
# Dearer than a journey past several depots.
UNMET_COST = 100.0


def distribution(scale: float, seed: int = 0) -> ks.Problem:
    """Rows, columns and nonzeros are all about proportional to `scale`."""
    random = np.random.default_rng(seed)
    incidence = _grid(round(math.sqrt(TOWNS_AT_SCALE_ONE * scale)))
    towns, roads = incidence.shape
    length = random.uniform(1, 5, roads)
    each_town, each_road = sp.identity(towns, format="csc"), sp.identity(roads)
    balances, loads, costs, limits = [], [], [], []
    for _ in range(GOODS):
        depots = random.choice(towns, math.ceil(towns / TOWNS_PER_DEPOT), replace=False)
        balances.append(sp.hstack([incidence, -incidence, each_town, each_town[:, depots]]))
        loads += [each_road, each_road, sp.csc_array((roads, towns + len(depots)))]
        transport = np.tile(length, 2) * random.uniform(0.8, 1.2, 2 * roads)
        costs += [transport, np.full(towns, UNMET_COST), random.uniform(5, 15, len(depots))]
        limits += [np.full(2 * roads + towns, np.inf), TOWNS_PER_DEPOT * random.uniform(2, 5, len(depots))]
    demand = random.uniform(1, 4, GOODS * towns)
    return ks.Problem(
        np.concatenate(costs),
        sp.vstack([sp.block_diag(balances), sp.hstack(loads)]),
        row_lower=np.concatenate((demand, np.full(roads, -np.inf))),
        row_upper=np.concatenate((demand, random.uniform(10, 30, roads))),
        col_upper=np.concatenate(limits),
        name=f"distribution-{scale}",
    )


def _grid(side: int) -> sp.csc_array:
    """Towns by roads: −1 where a road begins and +1 where it ends."""
    street = sp.eye(side, side - 1, k=-1) - sp.eye(side, side - 1)
    return sp.csc_array(sp.hstack([sp.kron(sp.identity(side), street), sp.kron(street, sp.identity(side))]))
