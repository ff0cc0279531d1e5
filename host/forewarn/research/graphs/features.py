"""The graph features of Dhulekar et al. (2014, tables 3 and 4; 2015, table 2).

Everything works on a stack of graphs at once. Paths are measured inside each connected
component, and a mean over nothing is 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forewarn.research.arrays import Floats, ratio

GLOBAL_FEATURES = (
    "average_degree",
    "clustering_c",
    "clustering_d",
    "average_eccentricity",
    "diameter",
    "radius",
    "average_path_length",
    "giant_component_ratio",
    "components",
    "average_component_size",
    "isolated_percent",
    "end_percent",
    "central_percent",
    "edges",
    "spectral_radius",
    "adjacency_second_eigenvalue",
    "adjacency_trace",
    "adjacency_energy",
    "spectral_gap",
    "laplacian_trace",
    "laplacian_energy",
    "normalized_zeros",
    "normalized_ones",
    "normalized_twos",
    "normalized_lower_slope",
    "normalized_upper_slope",
    "normalized_trace",
    # The 2015 paper adds these two.
    "stationary_variance",
    "laplacian_second_eigenvalue",
)
LOCAL_FEATURES = (
    "degree",
    "clustering_c",
    "clustering_d",
    "clustering_e",
    "eccentricity",
    "eccentricity_90",
    "closeness",
    "betweenness",
)
_SAME_EIGENVALUE = 1e-8


class _Paths(NamedTuple):
    hops: NDArray[np.int64]  # [graph, from, to]; 0 to itself and where there is no path
    counts: Floats  # how many shortest paths there are


def all_features(edges: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The global and the local features, from one search for paths."""
    paths = _shortest_paths(edges.astype(np.float64))
    return global_features(edges, paths), local_features(edges, paths)


def global_features(edges: NDArray[np.bool_], paths: _Paths | None = None) -> Floats:
    """`GLOBAL_FEATURES` of undirected graphs [graph, node, node], as [graph, feature]."""
    adjacency = edges.astype(np.float64)
    degree = adjacency.sum(2)
    ends = degree.sum(1)
    clustering_c, clustering_d = _clustering(adjacency)
    hops = (paths or _shortest_paths(adjacency)).hops
    eccentricity = hops.max(2)
    radius = eccentricity.min(1)
    reached = (hops > 0).sum(2)
    linked = degree > 0
    components = np.rint((linked / (reached + 1)).sum(1))

    spectrum = np.linalg.eigvalsh(adjacency)
    laplacian = degree[:, :, None] * np.eye(edges.shape[1]) - adjacency
    scale = ratio(linked, np.sqrt(degree))
    normalized = np.linalg.eigvalsh(laplacian * scale[:, :, None] * scale[:, None, :])
    columns = (
        degree.mean(1),
        clustering_c.mean(1),
        clustering_d.mean(1),
        eccentricity.mean(1),
        eccentricity.max(1),
        radius,
        ratio(hops.sum((1, 2)), reached.sum(1)),
        (reached.max(1) + 1) / edges.shape[1],
        components,
        ratio(linked.sum(1), components),
        100 * (degree == 0).mean(1),
        100 * (degree == 1).mean(1),
        100 * (eccentricity == radius[:, None]).mean(1),
        ends / 2,
        spectrum[:, -1],
        spectrum[:, -2],
        # Sums of eigenvalues and of their squares follow exactly from the degrees.
        np.zeros(len(edges)),
        ends,
        np.abs(spectrum[:, -1]) - np.abs(spectrum[:, -2]),
        ends,
        (degree**2).sum(1) + ends,
        *((np.abs(normalized - value) < _SAME_EIGENVALUE).sum(1) for value in (0, 1, 2)),
        _slope(normalized, normalized < 1 + _SAME_EIGENVALUE),
        _slope(normalized, normalized > 1 - _SAME_EIGENVALUE),
        linked.sum(1),
        ratio(degree, ends[:, None]).var(1),
        np.linalg.eigvalsh(laplacian)[:, -2],
    )
    return np.stack(columns, axis=1, dtype=np.float64)


def local_features(edges: NDArray[np.bool_], paths: _Paths | None = None) -> Floats:
    """`LOCAL_FEATURES` of undirected graphs [graph, node, node], as [graph, feature, node]."""
    adjacency = edges.astype(np.float64)
    nodes = edges.shape[1]
    degree = adjacency.sum(2)
    clustering_c, clustering_d = _clustering(adjacency)
    clustering_of_linked = ratio(clustering_c.sum(1), (degree > 0).sum(1))
    paths = paths or _shortest_paths(adjacency)
    reached = (paths.hops > 0).sum(2)
    # Sorted rows begin with the zeros of the nodes that are not reached.
    rank_90 = nodes - reached - 1 + (9 * reached + 9) // 10
    columns = (
        degree,
        clustering_c,
        clustering_d,
        np.where(degree > 0, clustering_c, clustering_of_linked[:, None]),
        paths.hops.max(2),
        np.take_along_axis(np.sort(paths.hops), rank_90[:, :, None], 2)[:, :, 0],
        ratio(reached**2, paths.hops.sum(2) * (nodes - 1)),
        _dependencies(adjacency, paths).sum(1) / max((nodes - 1) * (nodes - 2), 1),
    )
    return np.stack(columns, axis=1, dtype=np.float64)


def _clustering(adjacency: Floats) -> tuple[Floats, Floats]:
    """Coefficient C among a node's neighbours, and D with the node counted as one of them."""
    degree = adjacency.sum(2)
    links = (adjacency @ adjacency * adjacency).sum(2) / 2
    pairs = degree * (degree - 1) / 2
    return ratio(links, pairs), ratio(links + degree, pairs + degree)


def _shortest_paths(adjacency: Floats) -> _Paths:
    """Breadth-first search from every node of every graph, one matrix product a hop."""
    frontier = np.broadcast_to(np.eye(adjacency.shape[1]), adjacency.shape)
    counts = frontier.copy()
    hops = np.zeros(adjacency.shape, np.int64)
    for hop in range(1, adjacency.shape[1]):
        frontier = frontier @ adjacency * (counts == 0)
        if not frontier.any():
            break
        hops[frontier > 0] = hop
        counts += frontier
    return _Paths(hops, counts)


def _dependencies(adjacency: Floats, paths: _Paths) -> Floats:
    """Brandes's accumulation: [graph, source, node] shares of the source's paths via the node."""
    shares = np.zeros(adjacency.shape)
    for hop in range(paths.hops.max(initial=0), 1, -1):
        beyond = ratio(1 + shares, paths.counts * (paths.hops == hop))
        shares += beyond @ adjacency * paths.counts * (paths.hops == hop - 1)
    return shares


def _slope(values: Floats, chosen: NDArray[np.bool_]) -> Floats:
    """The least-squares slope of the chosen values of each row against their rank."""
    rank = np.arange(values.shape[1])
    centred = (rank - ratio(chosen @ rank, chosen.sum(1))[:, None]) * chosen
    return ratio((centred * values).sum(1), (centred**2).sum(1))
