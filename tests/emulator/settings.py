"""Parameters for the emulated board, in the all-integer form that it takes."""

import numpy as np

from forewarn_core.parameters import FEATURES, MILLION, MOST_FEATURES, checked


def alarm(features=FEATURES[:MOST_FEATURES], **rule):
    """An `ar` section that forecasts no change. It costs the board as much as a trained one."""
    count = len(features)
    psi = np.eye(count, count + 1, 1, dtype=int) * MILLION
    return {"features": list(features), "psi": psi.tolist(), "scale": [MILLION] * count} | rule


PAPER = checked({"ar": alarm()})
# The most work a sample can cost: every eigenvalue of 32 nodes, every ten seconds.
LARGEST = checked(
    {
        "notch_hz": 50,
        "phase_space": {
            "matrix": "laplacian",
            "cutset": 2500,
            "half_width": 100,
            "symbols": 2,
            "dimension": 5,
            "lag": 80,
            "link": 80,
            "base_cases": 15,
            "order": 4,
            "calibration": "robust",
        },
        "ar": alarm(window=150),
    }
)
# Every kind of event within a minute and a half.
EAGER = checked(
    {
        "phase_space": {"cutset": 2500, "base_cases": 5, "threshold": -MILLION, "successive": 1},
        "ar": alarm(FEATURES[:3], window=10, multiplier=0, successive=1, hold_s=2),
    }
)
