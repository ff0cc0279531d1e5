"""Quadratic-programming feature selection (Dhulekar et al. 2015, section 2.5), without labels."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from forewarn.errors import ForewarnError
from forewarn.training.alarm.autoregression import Matrix, epoch_pairs, fit_operator

_LEAST_WEIGHT = 1e-4
_LEAST_SPREAD = 1e-9


def feature_weights(series: Sequence[Matrix]) -> Matrix:
    """Equation 2: a distribution that favours features which forecast others and repeat none.

    Features are standardised first, so their units do not matter. A constant one gets no weight.
    """
    rows = epoch_pairs(series)[0]
    spread = rows.std(axis=0)
    varies = spread > _LEAST_SPREAD * np.maximum(1e-30, np.abs(rows).max(axis=0))
    if not varies.any():
        raise ForewarnError("no feature varies from epoch to epoch; check that the data are EEG")
    psi = fit_operator([one[:, varies] / spread[varies] for one in series])
    importance = np.linalg.norm(psi[:, 1:], axis=0)
    importance /= importance.max() or 1
    redundancy = np.atleast_2d(np.corrcoef(rows[:, varies], rowvar=False))
    balance = np.abs(redundancy).mean() / (np.abs(redundancy).mean() + importance.mean())
    quadratic, linear = (1 - balance) * redundancy, balance * importance

    count = len(linear)
    solution = minimize(
        lambda x: x @ quadratic @ x - linear @ x,
        np.full(count, 1 / count),
        jac=lambda x: 2 * quadratic @ x - linear,
        bounds=[(0, 1)] * count,
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1, "jac": np.ones_like},
        method="SLSQP",
        options={"ftol": 1e-12, "maxiter": 1000},
    )
    weights = np.zeros(len(varies))
    weights[varies] = solution.x
    return weights


def select_features(series: Sequence[Matrix], most: int) -> list[int]:
    """The columns of the heaviest features, heaviest first."""
    weights = feature_weights(series)
    heaviest = np.argsort(-weights, kind="stable")[:most]
    return [int(column) for column in heaviest if weights[column] > _LEAST_WEIGHT]
