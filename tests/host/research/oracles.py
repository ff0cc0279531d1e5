"""Plain statements of the graph features and of STLmax, for tests and the benchmark."""

import math

import networkx as nx
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forewarn.research.adaptation.lyapunov import NOISE_FLOOR, TURN_PENALTY, Embedding


def mean(values):
    values = list(values)
    return sum(values) / len(values) if values else 0


def slope(values):
    return np.polyfit(range(len(values)), values, 1)[0] if len(values) > 1 else 0


def networkx_features(edges):
    """The global features by name, and the local ones by name and node."""
    graph = nx.from_numpy_array(edges.astype(int), edge_attr=None)
    degree = [graph.degree[node] for node in graph]
    distances = [
        sorted(hops for hops in lengths.values() if hops)
        for _, lengths in nx.all_pairs_shortest_path_length(graph)
    ]
    eccentricity = [max(row, default=0) for row in distances]
    clustering = list(nx.clustering(graph).values())
    triangles = nx.triangles(graph)
    with_node = [(triangles[n] + k) / math.comb(k + 1, 2) if k else 0 for n, k in enumerate(degree)]
    of_linked = mean(c for c, k in zip(clustering, degree, strict=True) if k)
    sizes = [len(component) for component in nx.connected_components(graph)]
    adjacency = np.linalg.eigvalsh(nx.to_numpy_array(graph))
    laplacian = nx.laplacian_spectrum(graph)
    normalized = nx.normalized_laplacian_spectrum(graph).round(9)
    whole = {
        "average_degree": mean(degree),
        "clustering_c": mean(clustering),
        "clustering_d": mean(with_node),
        "average_eccentricity": mean(eccentricity),
        "diameter": max(eccentricity),
        "radius": min(eccentricity),
        "average_path_length": mean(hops for row in distances for hops in row),
        "giant_component_ratio": max(sizes) / len(graph),
        "components": sum(size > 1 for size in sizes),
        "average_component_size": mean(size for size in sizes if size > 1),
        "isolated_percent": 100 * nx.number_of_isolates(graph) / len(graph),
        "end_percent": 100 * degree.count(1) / len(graph),
        "central_percent": 100 * eccentricity.count(min(eccentricity)) / len(graph),
        "edges": graph.number_of_edges(),
        "spectral_radius": adjacency[-1],
        "adjacency_second_eigenvalue": adjacency[-2],
        "adjacency_trace": adjacency.sum(),
        "adjacency_energy": (adjacency**2).sum(),
        "spectral_gap": abs(adjacency[-1]) - abs(adjacency[-2]),
        "laplacian_trace": laplacian.sum(),
        "laplacian_energy": (laplacian**2).sum(),
        "normalized_zeros": (normalized == 0).sum(),
        "normalized_ones": (normalized == 1).sum(),
        "normalized_twos": (normalized == 2).sum(),
        "normalized_lower_slope": slope(normalized[normalized <= 1]),
        "normalized_upper_slope": slope(normalized[normalized >= 1]),
        "normalized_trace": normalized.sum(),
        "stationary_variance": np.var(np.array(degree) / max(sum(degree), 1)),
        "laplacian_second_eigenvalue": laplacian[-2],
    }
    local = {
        "degree": degree,
        "clustering_c": clustering,
        "clustering_d": with_node,
        "clustering_e": [c if k else of_linked for c, k in zip(clustering, degree, strict=True)],
        "eccentricity": eccentricity,
        "eccentricity_90": [r[math.ceil(9 * len(r) / 10) - 1] if r else 0 for r in distances],
        "closeness": list(nx.closeness_centrality(graph).values()),
        "betweenness": list(nx.betweenness_centrality(graph).values()),
    }
    return whole, local


def numpy_stlmax(window, rate_hz):
    """Wolf's method, with each search for a neighbour as whole-array operations."""
    embedding = Embedding()
    lag, evolve, apart = embedding.in_samples(rate_hz)
    standard = (window - window.mean()) / window.std()
    states = sliding_window_view(standard, (embedding.dimension - 1) * lag + 1)[:, ::lag].copy()
    count = len(states) - evolve
    heading, bits = np.zeros(embedding.dimension), []
    for here in range(0, count, evolve):
        offsets = states[:count] - states[here]
        square = np.einsum("ij,ij->i", offsets, offsets)
        cost = square + TURN_PENALTY * (square - (offsets @ heading) ** 2)
        cost[square <= NOISE_FLOOR**2] = np.inf
        cost[max(0, here - apart) : here + apart + 1] = np.inf
        other = cost.argmin()
        after = states[other + evolve] - states[here + evolve]
        bits.append(np.log2(np.linalg.norm(after) / np.sqrt(square[other])))
        heading = after / np.linalg.norm(after)
    return np.mean(bits) / evolve * rate_hz
