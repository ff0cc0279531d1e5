"""Seizure suppression by independent components (Dhulekar et al. 2015, section 2.2)."""

import warnings

import numpy as np

from forewarn.errors import ForewarnError
from forewarn.research.arrays import Floats, Mask, ratio
from forewarn.research.epochs import Epochs

_MOST_SAMPLES = 20_000
_LEAST_VARIANCE = (
    1e-6  # of the largest; bipolar chains repeat each other, so some directions are void
)


def suppression(epochs: Epochs, training: Mask, removed: int, seed: int) -> Floats:
    """The matrix that takes the `removed` weakest independent components out of the channels."""
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    stride = -(-int(training.sum()) * epochs.length // _MOST_SAMPLES)
    pieces = [
        np.hstack(list(signals))[:, ::stride].T.astype(np.float64)
        for _, signals in epochs.blocks(training)
    ]
    if not pieces:
        raise epochs.nothing_whole()
    samples = np.vstack(pieces)
    variances = np.linalg.eigvalsh(np.cov(samples, rowvar=False))
    components = int(np.sum(variances > _LEAST_VARIANCE * variances[-1]))
    if components < removed + 2:
        raise ForewarnError(
            f"{epochs.eeg.name} holds only {components} independent signals, too few to remove"
            f" {removed}; give a smaller --suppress, or more channels"
        )
    with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
        # Background EEG is nearly Gaussian, and has no one best rotation to converge on.
        warnings.simplefilter("ignore", ConvergenceWarning)
        ica = FastICA(components, whiten="unit-variance", max_iter=100, random_state=seed)
        ica.fit(samples)
    unit_rows = ratio(ica.mixing_, np.linalg.norm(ica.mixing_, axis=1, keepdims=True))
    weakest = np.argsort(np.linalg.norm(unit_rows, axis=0))[:removed]
    return np.eye(samples.shape[1]) - ica.mixing_[:, weakest] @ ica.components_[weakest]
