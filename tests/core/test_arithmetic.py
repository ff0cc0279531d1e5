import math
from array import array

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forewarn_core import stages
from forewarn_core.arithmetic import log2, root
from forewarn_core.signal import LIMIT
from forewarn_kernels import stages as twins


@given(st.integers(0, 2**100), st.integers(1, 4))
def test_root_is_the_floor(value, order):
    found = root(value, order)
    assert found**order <= value < (found + 1) ** order


@given(st.integers(1, 2**45))
def test_log2_is_within_two_units(value):
    assert 0 <= math.log2(value) * 1024 - log2(value) + 1e-9 < 2


GRAPHS = [
    nx.empty_graph(32),
    nx.complete_graph(32),
    nx.star_graph(31),
    nx.path_graph(32),
    nx.cycle_graph(32),
    nx.complete_bipartite_graph(16, 16),
    nx.hypercube_graph(5),
    nx.disjoint_union_all([nx.complete_graph(8)] * 4),
    nx.barbell_graph(12, 8),
    *(nx.gnp_random_graph(4 + seed % 29, seed % 10 / 10 + 0.05, seed) for seed in range(90)),
]


@pytest.mark.parametrize("laplacian", [False, True])
def test_eigenvalues_are_true_to_four_places_and_the_twin_has_the_same_bits(laplacian):
    for graph in GRAPHS:
        matrix = nx.to_numpy_array(graph)
        edges = bytearray((np.triu(matrix) + np.eye(len(matrix))).astype(np.uint8))
        if laplacian:
            matrix = np.diag(matrix.sum(axis=0)) - matrix
        found = stages.Solver(len(matrix), laplacian).spectrum(edges)
        assert found == twins.Solver(len(matrix), laplacian).spectrum(edges)
        expected = np.linalg.eigvalsh(matrix)[::-1]
        np.testing.assert_allclose(np.array(found) / 2**16, expected, atol=5e-5, rtol=0)


@pytest.mark.parametrize("engine", [stages, twins])
@pytest.mark.parametrize("w", [10, 57, 100])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_residual_is_exact_for_the_worst_possible_window(engine, w, sign):
    weights = [5 * j * j - (3 * w * w + 3 * w - 1) for j in range(-w, w + 1)]
    weights[w] += (2 * w + 1) * (4 * w * w + 4 * w - 3) // 3
    window = array("i", [LIMIT - 1 if sign * weight > 0 else -LIMIT for weight in weights])
    graph = engine.Graph(w, 3, 2, 10, 10)
    for start in range(0, len(window), 100):
        graph.measure(window, start, min(start + 100, len(window)))
    exact = sum(weight * x for weight, x in zip(weights, window, strict=True))
    assert graph.take_extremes() == (exact, exact)
