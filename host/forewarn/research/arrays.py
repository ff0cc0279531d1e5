"""Array types, and arithmetic that gives 0 where there is nothing to measure."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Signals = NDArray[np.float32]  # [epoch, channel, sample]


def ratio(top: NDArray | float, bottom: NDArray | float) -> Floats:
    """The quotient, or 0 where there is nothing to divide by."""
    return np.where(bottom != 0, top / np.where(bottom != 0, bottom, 1), 0.0)


def standardised(table: Floats, like: Floats | None = None) -> Floats:
    """Each column less its mean in `like`, in units of its spread there.

    `like` is the table itself by default. Its NaN rows do not count, and a column that is
    constant in it becomes zeros.
    """
    like = table if like is None else like
    like = like[np.isfinite(like[:, 0])]
    spread = like.std(0)
    varies = spread > 1e-9 * np.abs(like).max(0)
    return (table - like.mean(0)) * ratio(varies, spread)
