"""From forecast errors to a declared seizure (Dhulekar et al. 2015, section 2.8)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forewarn.research.arrays import Floats, Mask

RULES = ("paper", "frozen")
WINDOW = 30
RUN = 3


def declared(errors: Floats, rule: str, multiplier: float) -> Mask:
    """The epochs that end a run of outlying errors. A NaN breaks a run, and enters no window.

    The paper's window includes the error that it judges, so an outlier hides the next.
    The frozen rule judges the whole run by the window before it.
    """
    if rule == "paper":
        return in_a_row(errors > _limits(errors, WINDOW + 1, multiplier))
    limits = _limits(errors, WINDOW, multiplier)
    result = np.zeros(len(errors), np.bool_)
    result[RUN:] = sliding_window_view(errors, RUN).min(1)[1:] > limits[:-RUN]
    return result


def in_a_row(flags: Mask) -> Mask:
    return np.convolve(flags, np.ones(RUN))[: len(flags)] == RUN


def _limits(errors: Floats, window: int, multiplier: float) -> Floats:
    """The mean plus so many standard deviations of the errors up to and including each."""
    known = np.flatnonzero(np.isfinite(errors))
    limits = np.full(len(errors), np.nan)
    if len(known) >= window:
        windows = sliding_window_view(errors[known], window)
        limits[known[window - 1 :]] = windows.mean(1) + multiplier * windows.std(1)
    return limits
