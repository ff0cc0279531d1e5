import networkx as nx
import numpy as np
import pytest

from forewarn.research.graphs.features import (
    GLOBAL_FEATURES,
    LOCAL_FEATURES,
    global_features,
    local_features,
)
from tests.host.research.oracles import networkx_features

SHAPES = [
    nx.empty_graph(18),
    nx.complete_graph(18),
    nx.path_graph(18),
    nx.star_graph(17),
    nx.disjoint_union_all([nx.cycle_graph(6), nx.complete_graph(5), nx.empty_graph(7)]),
]


def assert_equal_to_networkx(graphs):
    edges = np.array([nx.to_numpy_array(graph, dtype=bool) for graph in graphs])
    for one, whole, local in zip(edges, global_features(edges), local_features(edges), strict=True):
        expected_whole, expected_local = networkx_features(one)
        assert dict(zip(GLOBAL_FEATURES, whole, strict=True)) == pytest.approx(
            expected_whole, abs=1e-7
        )
        for name, values in zip(LOCAL_FEATURES, local, strict=True):
            assert values == pytest.approx(expected_local[name], abs=1e-9), name


def test_empty_complete_and_disconnected_graphs_equal_networkx():
    assert_equal_to_networkx(SHAPES)


@pytest.mark.parametrize("nodes", [2, 4, 18, 31])
def test_random_graphs_equal_networkx(nodes):
    shares = np.geomspace(0.02, 0.95, 25)
    assert_equal_to_networkx([nx.gnp_random_graph(nodes, p, seed) for seed, p in enumerate(shares)])


def test_a_connected_graph_equals_networkx_own_path_measures():
    graph = nx.connected_watts_strogatz_graph(18, 4, 0.3, seed=1)
    row = global_features(nx.to_numpy_array(graph, dtype=bool)[None])[0]
    features = dict(zip(GLOBAL_FEATURES, row, strict=True))
    assert (features["diameter"], features["radius"]) == (nx.diameter(graph), nx.radius(graph))
    assert features["average_path_length"] == pytest.approx(nx.average_shortest_path_length(graph))
    assert features["central_percent"] == pytest.approx(100 * len(nx.center(graph)) / 18)
