"""Exact confidence intervals and tests of chance."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import special

from forewarn.recordings.model import DAY_S

SIGNIFICANCE = 0.05

Range = tuple[float, float]


def ratio(part: float, whole: float) -> float | None:
    """None if there was nothing to measure."""
    return part / whole if whole else None


def share_interval(hits: int, count: int) -> Range | None:
    """The 95 % Clopper-Pearson interval of a proportion."""
    if not count:
        return None
    tail = SIGNIFICANCE / 2
    low = special.betaincinv(hits, count - hits + 1, tail) if hits else 0
    high = special.betaincinv(hits + 1, count - hits, 1 - tail) if hits < count else 1
    return float(low), float(high)


def daily_interval(count: int, seconds: float) -> Range | None:
    """The 95 % Garwood interval of a Poisson rate, in events a day."""
    if not seconds:
        return None
    tail = SIGNIFICANCE / 2
    low = special.gammaincinv(count, tail) if count else 0
    high = special.gammaincinv(count + 1, 1 - tail)
    return float(low * DAY_S / seconds), float(high * DAY_S / seconds)


def chance_sensitivity(time_in_warning: float, horizon_s: float, least_lead_s: float) -> float:
    """What a random predictor with this share of time in warning achieves (Snyder et al. 2008)."""
    if time_in_warning <= 0:  # the formula would give -0.0, which prints as such
        return 0.0
    if time_in_warning >= 1:
        return 1.0
    if least_lead_s >= horizon_s:  # the formula does not hold; this is its upper bound
        return time_in_warning
    rate = -math.log1p(-time_in_warning) / horizon_s
    return -math.expm1(-rate * horizon_s - math.expm1(-rate * least_lead_s))


def p_at_least(hits: int, chances: Iterable[float]) -> float:
    """The probability of this many hits or more, from independent tries with these chances."""
    distribution = np.ones(1)
    for chance in chances:
        distribution = np.convolve(distribution, [1 - chance, chance])
    return min(1.0, float(distribution[hits:].sum())) if hits else 1.0
