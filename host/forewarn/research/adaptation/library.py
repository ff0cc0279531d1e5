"""The pattern library and the three rules of Xiao et al. (sections II-E to II-G)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from forewarn.research.arrays import Floats

NORMAL = -1
BINS = 6
MOST_FEATURES = 20  # a cluster's number must fit 64 bits


class Library(NamedTuple):
    """Patterns whose labels are final. Features are scaled to 0…1 by their training range."""

    patterns: Floats
    times_s: Floats
    periods: NDArray[np.intp]  # the seizure that each pattern came just before, or NORMAL
    horizon_s: float
    step_s: float

    def only(self, rows: slice) -> "Library":
        return self._replace(
            patterns=self.patterns[rows], times_s=self.times_s[rows], periods=self.periods[rows]
        )


class Rule(NamedTuple):
    """A pattern is pre-seizure if its score is above the threshold."""

    score: Callable[[Floats], Floats]
    threshold: float


def clusters_of(patterns: Floats) -> NDArray[np.int64]:
    bins = np.clip(np.floor(patterns * BINS), 0, BINS - 1).astype(np.int64)
    return bins @ BINS ** np.arange(patterns.shape[1], dtype=np.int64)


def prediction_scores(
    clusters: NDArray[np.int64], periods: NDArray[np.intp]
) -> tuple[NDArray[np.int64], Floats]:
    """Equations 5 and 6: the clusters that were seen, and the score of each."""
    seen, cluster, total = np.unique(clusters, return_inverse=True, return_counts=True)
    before = periods != NORMAL
    preictal = np.bincount(cluster[before], minlength=len(seen))
    visits = np.unique(periods[before] * len(seen) + cluster[before])
    distinct = np.bincount(visits % len(seen), minlength=len(seen))
    time_ratio = before.sum() / (~before).sum()
    return seen, preictal / total / time_ratio * distinct / len(np.unique(periods[before]))


def fit_app(library: Library) -> Rule:
    """The adaptive probabilistic rule. A cluster never seen before scores 0."""
    seen, scores = prediction_scores(clusters_of(library.patterns), library.periods)

    def score(patterns: Floats) -> Floats:
        clusters = clusters_of(patterns)
        places = np.minimum(np.searchsorted(seen, clusters), len(seen) - 1)
        return np.where(seen[places] == clusters, scores[places], 0.0)

    best = _best_threshold(library, score(library.patterns))
    return Rule(score, math.nextafter(best, 0))


def _best_threshold(library: Library, scores: Floats) -> float:
    """The lowest positive threshold among those most accurate over the library's own history."""
    normal = library.periods == NORMAL
    peaks = [scores[library.periods == one].max() for one in np.unique(library.periods[~normal])]
    slots = np.rint(library.times_s[normal] / library.step_s).astype(np.intp)
    timeline = np.zeros(slots[-1] + 1)
    timeline[slots] = scores[normal]
    held = math.ceil(library.horizon_s / library.step_s)
    in_force = maximum_filter1d(timeline, held, origin=(held - 1) // 2, mode="constant")[slots]
    candidates = np.unique(scores[scores > 0])
    missed, quiet = (
        np.searchsorted(np.sort(levels), candidates) / len(levels) for levels in (peaks, in_force)
    )
    return float(candidates[np.argmax(quiet - missed)])


def fit_alp(library: Library) -> Rule:
    """Fisher's discriminant, with the boundary midway between the classes."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    model = LinearDiscriminantAnalysis("lsqr", priors=(0.5, 0.5))
    return Rule(model.fit(library.patterns, library.periods != NORMAL).decision_function, 0.0)


def fit_anbp(library: Library) -> Rule:
    """Gaussian naive Bayes, with the library's own priors."""
    from sklearn.naive_bayes import GaussianNB

    model = GaussianNB().fit(library.patterns, library.periods != NORMAL)
    return Rule(lambda patterns: model.predict_proba(patterns)[:, 1], 0.5)


RULES = {"APP": fit_app, "ALP": fit_alp, "ANBP": fit_anbp}
