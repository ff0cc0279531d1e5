"""Floating search for features (Pudil et al. 1994), judged by the nearest neighbour."""

from collections.abc import Callable
from functools import cache
from typing import cast

import numpy as np

from forewarn.research.arrays import Floats, Mask, standardised

Subset = frozenset[int]
Merit = Callable[[Subset], float]

_MOST_OF_A_CLASS = 100


def floating_search(candidates: int, most: int, merit: Merit) -> list[int]:
    """The best subset of up to `most` features that was met; of equals, the smallest."""
    merit = cast(Merit, cache(merit))
    best: dict[int, Subset] = {}
    chosen: Subset = frozenset()

    def is_record(subset: Subset) -> bool:
        record = len(subset) not in best or merit(subset) > merit(best[len(subset)])
        if record:
            best[len(subset)] = subset
        return record

    while len(chosen) < min(most, candidates):
        larger = [chosen | {new} for new in range(candidates) if new not in chosen]
        chosen = max(larger, key=merit)
        is_record(chosen)
        while len(chosen) > 2:
            smaller = max((chosen - {old} for old in sorted(chosen)), key=merit)
            if not is_record(smaller):
                break
            chosen = smaller
    return sorted(max((best[size] for size in sorted(best)), key=merit))


def neighbour_accuracy(patterns: Floats, preictal: Mask, times_s: Floats, span_s: float) -> Merit:
    """Balanced leave-one-out accuracy of a subset, on an even sample of each class.

    Patterns within `span_s` of each other share samples, and would vouch for each other whatever
    the features, so they are left out together.
    """
    groups = (np.flatnonzero(preictal), np.flatnonzero(~preictal))
    size = min(_MOST_OF_A_CLASS, *map(len, groups))
    rows = np.concatenate([group[np.arange(size) * len(group) // size] for group in groups])
    columns = standardised(patterns[rows]).T.astype(np.float32)
    classes = preictal[rows]
    overlap = np.abs(times_s[rows, None] - times_s[rows]) < span_s
    barred = np.where(overlap, np.inf, 0).astype(np.float32)

    def accuracy(subset: Subset) -> float:
        points = columns[sorted(subset)]
        # The squared distance, less the part that is the same along a row.
        distance = barred + np.sum(points**2, axis=0) - 2 * points.T @ points
        return float(np.mean(classes[distance.argmin(1)] == classes))

    return accuracy
