"""The forecast operator Ψ of Dhulekar et al. (2015, sections 2.6 and 2.7), for any features.

A series is an array of epochs by features, with NaN in the rows to leave out. Ψ has a row for
each feature: a constant, then a weight for each feature of the epoch before.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forewarn.errors import ForewarnError

Matrix = NDArray[np.float64]

METHODS = ("none", "plain", "procrustes")
STRENGTHS = tuple(10.0 ** np.arange(-2, 6.5, 0.5))
TRAINING_SHARE = 0.7


class Transfer(NamedTuple):
    psi: Matrix
    method: str  # one of METHODS
    strength: float  # λ
    validation_errors: dict[str, float]  # each method's least mean squared error


def epoch_pairs(series: Sequence[Matrix]) -> tuple[Matrix, Matrix]:
    """Every usable epoch that has a usable successor, and that successor."""
    before = np.concatenate([one[:-1] for one in series])
    after = np.concatenate([one[1:] for one in series])
    usable = np.isfinite(before).all(axis=1) & np.isfinite(after).all(axis=1)
    if usable.sum() < 2:
        raise ForewarnError("too few clean, seizure-free epochs to fit a forecast; give more EEG")
    return before[usable], after[usable]


def fit_operator(series: Sequence[Matrix]) -> Matrix:
    """Least squares (equation 4)."""
    return _solve(*epoch_pairs(series))


def forecast_errors(series: Matrix, psi: Matrix) -> Matrix:
    """Each epoch less its forecast. The first row is NaN."""
    errors = np.full(series.shape, np.nan)
    errors[1:] = series[1:] - _forecast(series[:-1], psi)
    return errors


def procrustes(donor: Matrix, own: Matrix) -> tuple[Matrix, Matrix]:
    """The rotation and shift that lay the donor's principal axes and mean on the wearer's."""
    donor_axes, own_axes = (
        np.linalg.eigh(np.atleast_2d(np.cov(rows, rowvar=False)))[1] for rows in (donor, own)
    )
    # An axis has no sign of its own: take the one that turns the donor least.
    signs = np.where(np.sum(donor_axes * own_axes, axis=0) < 0, -1, 1)
    rotation = (donor_axes * signs) @ own_axes.T
    return rotation, own.mean(axis=0) - donor.mean(axis=0) @ rotation


def fit_with_transfer(
    series: Sequence[Matrix], donors: Sequence[Matrix], methods: Sequence[str] = METHODS
) -> Transfer:
    """Pull Ψ toward the donors' (equation 6).

    The method and λ are those that best forecast the last 30 % of the wearer's epochs from the
    rest. Ψ is then fitted again on them all.
    """
    before, after = epoch_pairs(series)
    donated = epoch_pairs(donors)
    split = int(len(before) * TRAINING_SHARE)
    if split < 2:
        raise ForewarnError("too few clean epochs to validate the transfer; give more EEG")

    def prior(method: str, own: Matrix) -> Matrix | None:
        if method == "procrustes":
            rotation, shift = procrustes(donated[0], own)
            return _solve(donated[0] @ rotation + shift, donated[1] @ rotation + shift)
        return _solve(*donated) if method == "plain" else None

    best: dict[str, tuple[float, float]] = {}
    for method in methods:
        pull = prior(method, before[:split])
        trials = []
        for strength in (0.0,) if pull is None else STRENGTHS:
            psi = _solve(before[:split], after[:split], pull, strength)
            error = np.mean((after[split:] - _forecast(before[split:], psi)) ** 2)
            trials.append((float(error), float(strength)))
        best[method] = min(trials)
    method = min(best, key=best.__getitem__)
    strength = best[method][1]
    psi = _solve(before, after, prior(method, before), strength)
    return Transfer(psi, method, strength, {name: error for name, (error, _) in best.items()})


def _forecast(before: Matrix, psi: Matrix) -> Matrix:
    return psi[:, 0] + before @ psi[:, 1:].T


def _solve(
    before: Matrix, after: Matrix, prior: Matrix | None = None, strength: float = 0.0
) -> Matrix:
    """Equation 6 on centred features, so that the constant is always the wearer's own."""
    count = before.shape[1]
    weights = np.zeros((count, count)) if prior is None else prior[:, 1:].T
    centred = before - before.mean(axis=0)
    gram = centred.T @ centred
    inverse = np.linalg.pinv(gram + strength * np.eye(count), rtol=1e-10, hermitian=True)
    weights = weights + inverse @ (centred.T @ after - gram @ weights)
    return np.column_stack([after.mean(axis=0) - before.mean(axis=0) @ weights, weights.T])
