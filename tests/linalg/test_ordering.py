"""Orders of elimination, against elimination done by the definition."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.ordering.graph import EliminationTree, Graph, remainder, subgraph
from karmarkar_sparse._ext.linalg.ordering.greedy import greedy_order
from karmarkar_sparse._ext.linalg.ordering.separator import WeighedGraph, separate
from karmarkar_sparse.linalg.ordering.analysis import analyse
from karmarkar_sparse.linalg.ordering.dissection import best_dissection, cut_levels, dissected_order
from tests.linalg.matrices import SHAPES, arrow, grid, lower_triangle, normal


def graph_of(matrix):
    return Graph(*lower_triangle(matrix)[:2])


def column_counts(matrix, order):
    filled = (matrix.toarray() != 0)[np.ix_(order, order)]
    for k in range(len(order)):
        later = k + 1 + np.flatnonzero(filled[k + 1 :, k])
        filled[np.ix_(later, later)] = True
    return np.tril(filled).sum(axis=0)


def is_order_of(order, size):
    return np.array_equal(np.sort(order), np.arange(size))


@pytest.mark.parametrize("seed", range(20))
def test_counts_are_those_of_the_elimination_and_survive_its_postorder(seed):
    size = 5 + 4 * seed
    matrix = normal(size, size // 2 + 3 * seed, 2 + seed % 2, seed)
    order = np.random.default_rng(seed).permutation(size).astype(np.int32)
    elimination, counts = EliminationTree(graph_of(matrix), order), column_counts(matrix, order)
    assert (elimination.nonzeros, elimination.flops) == (counts.sum(), (counts**2).sum())
    assert sorted(column_counts(matrix, elimination.order())) == sorted(counts)


@pytest.mark.parametrize("shape", SHAPES)
def test_greedy_fill_is_close_to_or_under_superlus_minimum_degree(shape):
    matrix = SHAPES[shape]()
    graph = graph_of(matrix)
    order = greedy_order(graph, Watch())
    peer = splu(sp.csc_matrix(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    assert is_order_of(order, graph.size)
    assert EliminationTree(graph, order).nonzeros <= 1.1 * peer.L.nnz


@pytest.mark.parametrize(("size", "spikes"), [(20_000, 1), (20_000, 4), (100, 2)])
def test_dense_rows_make_no_fill_along_the_path(size, spikes):
    start, row, _ = lower_triangle(arrow(size, spikes))
    assert analyse(start, row, Watch(), None).nonzeros < len(row) + spikes**2


@pytest.mark.parametrize("side", [12, 90])
def test_stages_come_in_turn_and_the_halo_is_left_out(side):
    graph = graph_of(grid(side, side))
    stage = np.random.default_rng(side).integers(3, size=graph.size).astype(np.int32)
    order = greedy_order(graph, Watch(), stage, halo=side)
    assert is_order_of(order, graph.size - side)
    assert (np.diff(stage[order]) >= 0).all()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_separator_separates_and_a_dissection_orders_any_graph(shape):
    matrix = SHAPES[shape]()
    graph = graph_of(matrix)
    side = separate(WeighedGraph(graph), 0, Watch())[1]
    assert matrix[side == 0][:, side == 1].nnz == 0
    shuffled = EliminationTree(graph, np.random.default_rng(0).permutation(graph.size).astype(np.int32))
    best = best_dissection(graph, shuffled, Watch(), None)
    assert is_order_of(best.order(), graph.size)


def test_separators_are_small_and_balanced():
    assert np.bincount(separate(WeighedGraph(graph_of(grid(40, 120))), 0, Watch())[1])[2] <= 44
    forest = SHAPES["forest"]()
    sizes = np.bincount(separate(WeighedGraph(graph_of(forest)), 0, Watch())[1], minlength=3)
    assert connected_components(forest)[0] >= 40 and sizes[2] == 0 and sizes[:2].min() > 0.2 * forest.shape[0]


def test_dissection_pays_on_a_cube_and_gives_one_order_for_any_threads():
    start, row, _ = lower_triangle(grid(24, 24, 24))
    greedy = analyse(start, row, Watch(), None, dissect=False)
    with Team(3) as team:
        alone, shared = greedy.dissected(Watch(), None), greedy.dissected(Watch(), team)
    assert alone.flops < 0.9 * greedy.flops
    assert np.array_equal(alone.elimination.order(), shared.elimination.order())


def test_a_graph_without_small_separators_is_cut_only_once():
    graph = graph_of(normal(1500, 9000, 2, 0))
    greedy = EliminationTree(graph, greedy_order(graph, Watch()))
    assert not list(cut_levels(graph, 0, greedy.flops, Watch(), None))
    domains, level = next(cut_levels(graph, 0, np.inf, Watch(), None))
    assert EliminationTree(graph, dissected_order(graph, domains, level, Watch(), None)).flops > greedy.flops


@pytest.mark.parametrize("seed", range(10))
def test_eliminating_the_fringe_leaves_a_graph_with_the_same_factor(seed):
    matrix = normal(120, 110 + 10 * seed, 2, seed)
    graph = graph_of(matrix)
    greedy = EliminationTree(graph, greedy_order(graph, Watch()))
    fringe = greedy.fringe(3)
    first, rest = greedy.order()[fringe], np.sort(greedy.order()[~fringe])
    shuffle = np.random.default_rng(seed).permutation(len(rest)).astype(np.int32)
    counts = column_counts(matrix, np.r_[first, rest[shuffle]])
    assert 0 < len(first) < graph.size and counts[: len(first)].max() <= 4
    assert EliminationTree(remainder(graph, rest), shuffle).flops == (counts[len(first) :] ** 2).sum()


def test_a_subgraph_has_the_edges_of_its_vertices_and_its_halo():
    matrix = normal(3000, 4000, 3)
    vertices = np.random.default_rng(0).permutation(3000)[:200].astype(np.int32)
    touching, inside = matrix[vertices], matrix[vertices][:, vertices].nnz
    plain, with_halo = (subgraph(graph_of(matrix), vertices, halo) for halo in (False, True))
    assert (plain.size, plain.arcs) == (200, inside - 200)
    assert with_halo.size == np.count_nonzero(abs(touching).sum(axis=0))
    assert with_halo.arcs == plain.arcs + 2 * (touching.nnz - inside)


def test_the_hub_of_a_huge_star_sleeps_in_a_staged_order_too():
    """Reading its list for each leaf would take 10¹¹ operations. Asleep, it misses its stage."""
    size = 500_000
    start, row = np.r_[0, size + np.arange(size)], np.r_[np.arange(size), np.arange(1, size)].astype(np.int32)
    stage = np.r_[1, np.zeros(size // 2), np.full(size - size // 2 - 1, 2)].astype(np.int32)
    order = greedy_order(Graph(start, row), Watch(), stage)
    assert is_order_of(order, size) and (np.diff(stage[order[order > 0]]) >= 0).all()
    assert np.flatnonzero(order == 0)[0] > 0.9 * size


def test_a_stopped_watch_ends_the_analysis():
    start, row, _ = lower_triangle(grid(24, 24, 24))
    assert analyse(start, row, Watch(0), None) is None
    assert analyse(start, row, Watch(), None, dissect=False).dissected(Watch(0), None) is None
