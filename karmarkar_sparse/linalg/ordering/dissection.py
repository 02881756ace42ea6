"""Nested dissection, for factors dear enough to repay it.

The *fringe* goes first: vertices with few neighbours, such as the rows that tie an output to a capacity. They are most
of a model over many periods, and would hide its shape from the search for separators.

Separators cut the rest into domains, one level at a time. Each domain is ordered greedily, aware of the separators
round it. The separators come last, in the better of two orders: level by level, which suits meshes, or greedily all
together (Ashcraft and Liu's multisection), which suits the long, thin graphs of models over many periods. The cutting
ends when it stops paying.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.ordering.graph import EliminationTree, Graph, remainder, skeleton, subgraph
from karmarkar_sparse._ext.linalg.ordering.greedy import greedy_order
from karmarkar_sparse._ext.linalg.ordering.separator import WeighedGraph, separate
from karmarkar_sparse.core.arrays import Codes, Indices, Mask
from karmarkar_sparse.core.shared_calls import map_shared

# With fewer flops for each entry of the pattern, dissecting takes longer than it saves in thirty factorisations.
DEAR_FLOPS_PER_ENTRY = 3000
# Larger models take more steps and gain more. From this many vertices on, that threshold falls with their root,
SMALL_GRAPH = 4000
MOST_STEPS_RATIO = 5  # by up to this factor.
# The fringe of each attempt: the columns at the foot of the greedy tree with at most this many entries.
FRINGE_DEGREES = (3, 5, 3, 4, 5, 3)
# Where this much of the graph is fringe, attempts differ by up to a factor of two; elsewhere by a few percent.
RETRY_FRINGE_SHARE = 0.25
RETRY_FLOPS_PER_ARC = 1000  # for each further attempt
SMALLEST_CUT = 200  # vertices; the greedy order is as good on fewer
# The levels at which an order is made and measured. Most of the gain has come by the first.
MEASURED_LEVELS = (5, 7, 9, 11)
DEEPER_FLOPS_PER_ENTRY = 20_000  # further levels gain a few percent, which repays them only on such a factor
LEAST_GAIN = 0.03  # of the flops, for a measured level to be followed by another
# The first separator fills in. If that block alone takes this share of the flops to beat, the rest will not beat them.
TOP_SHARE = 0.25
TOP_TRIES = 2  # the first separator matters most, and a second thread has nothing else to do
SEPARATOR = 2


def worth_dissecting(greedy: EliminationTree, entries: int) -> bool:
    steps = min(max(math.sqrt(greedy.size / SMALL_GRAPH), 1), MOST_STEPS_RATIO)
    return steps * greedy.flops > DEAR_FLOPS_PER_ENTRY * entries


def best_dissection(graph: Graph, greedy: EliminationTree, watch: Watch, team: Team | None) -> EliminationTree | None:
    """The cheapest of `greedy` and the dissections tried. None if the watch stopped."""
    best, order = greedy, greedy.order()
    for attempt, degree in enumerate(FRINGE_DEGREES):
        fringe = greedy.fringe(degree)
        if fringe.all() or (attempt and not _worth_retrying(graph, best, fringe, attempt)):
            break
        for found in measured_orders(graph, order[fringe], np.sort(order[~fringe]), attempt, best.flops, watch, team):
            if found.flops < best.flops:
                best = found
        if watch.should_stop():
            return None
    return best


def _worth_retrying(graph: Graph, best: EliminationTree, fringe: Mask, attempt: int) -> bool:
    return best.flops > RETRY_FLOPS_PER_ARC * attempt * graph.arcs and bool(fringe.mean() > RETRY_FRINGE_SHARE)


def measured_orders(
    graph: Graph, first: Indices, rest: Indices, seed: int, flops_to_beat: float, watch: Watch, team: Team | None
) -> Iterator[EliminationTree]:
    """Orders that begin with `first` and dissect the `rest` ever more deeply, for as long as that pays."""
    core = remainder(graph, rest) if len(first) else graph
    previous = math.inf
    for domains, level in cut_levels(core, seed, flops_to_beat, watch, team):
        order = None if watch.should_stop() else dissected_order(core, domains, level, watch, team)
        if order is None:
            return
        found = EliminationTree(graph, np.concatenate((first, rest[order])))
        yield found
        if found.flops > (1 - LEAST_GAIN) * previous or 2 * found.flops < DEEPER_FLOPS_PER_ENTRY * core.arcs:
            return
        previous = found.flops


def cut_levels(
    graph: Graph, seed: int, flops_to_beat: float, watch: Watch, team: Team | None
) -> Iterator[tuple[list[Indices], Indices]]:
    """At each measured level: the domains, and for each vertex the level that put it in a separator, or 0."""
    domains = [np.arange(graph.size, dtype=np.int32)]
    level = np.zeros(graph.size, np.int32)
    for depth in range(1, MEASURED_LEVELS[-1] + 1):
        large = [domain for domain in domains if 2 * len(domain) >= len(domains[0])]
        domains = domains[len(large) :]
        for domain, side in zip(large, cut_each(graph, large, seed, watch, team), strict=True):
            level[domain[side == SEPARATOR]] = depth
            domains += [domain[side == 0], domain[side == 1]]
        if depth == 1 and float(np.count_nonzero(level)) ** 3 / 3 > TOP_SHARE * flops_to_beat:
            return
        domains.sort(key=len, reverse=True)
        last = len(domains[0]) < SMALLEST_CUT or watch.should_stop()
        if last or depth in MEASURED_LEVELS:
            yield domains, level
        if last:
            return


def cut_each(graph: Graph, domains: list[Indices], seed: int, watch: Watch, team: Team | None) -> list[Codes]:
    if len(domains[0]) == graph.size:
        whole, seeds = WeighedGraph(graph), range(TOP_TRIES * seed, TOP_TRIES * (seed + 1))
        tries = map_shared(lambda seed: separate(whole, seed, watch), seeds, watch, team)
        return [min(tries, key=lambda cut: cut[0])[1]]
    return map_shared(
        lambda domain: separate(WeighedGraph(subgraph(graph, domain, False)), seed, watch)[1], domains, watch, team
    )


def dissected_order(
    graph: Graph, domains: list[Indices], level: Indices, watch: Watch, team: Team | None
) -> Indices | None:
    jobs = [partial(order_separators, graph, level, watch)]
    jobs += [partial(order_domain, graph, domain, watch) for domain in domains]
    orders = [order for order in map_shared(lambda job: job(), jobs, watch, team) if order is not None]
    return np.concatenate([*orders[1:], orders[0]]) if len(orders) == len(jobs) else None


def order_domain(graph: Graph, domain: Indices, watch: Watch) -> Indices | None:
    part = subgraph(graph, domain, True)
    order = greedy_order(part, watch, halo=part.size - len(domain))
    return None if order is None else domain[order]


def order_separators(graph: Graph, level: Indices, watch: Watch) -> Indices | None:
    """An eliminated domain acts on the separators as one eliminated vertex does, so a small graph decides."""
    vertices = np.flatnonzero(level).astype(np.int32)
    small = skeleton(graph, vertices)
    by_level = np.zeros(small.size, np.int32)
    by_level[: len(vertices)] = level.max() + 1 - level[vertices]
    orders = [greedy_order(small, watch, stage=stage) for stage in (np.minimum(by_level, 1), by_level)]
    if orders[0] is None or orders[1] is None:
        return None
    order = min(orders[0], orders[1], key=lambda order: EliminationTree(small, order).flops)
    return vertices[order[order < len(vertices)]]
