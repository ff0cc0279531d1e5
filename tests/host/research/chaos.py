"""Chaotic systems whose largest Lyapunov exponents are known, in nats a unit of time."""

import numpy as np
from scipy.integrate import odeint

from forewarn.research.adaptation.lyapunov import Embedding, stlmax

WINDOWS, LENGTH, SETTLE = 10, 2500, 500


def orbit(step, state):
    values = []
    for _ in range(SETTLE + WINDOWS * LENGTH):
        state = step(*state)
        values.append(state[0])
    return np.array(values)


def flow(slope, interval):
    times = np.arange(SETTLE + WINDOWS * LENGTH) * interval
    return odeint(lambda state, _: slope(*state), [1.0, 1.0, 1.0], times)[:, 0]


def estimate(name):
    """The mean over the windows of the system's first coordinate."""
    _, interval, embedding, equations = SYSTEMS[name]
    values = orbit(equations, (0.123, 0.1)) if interval == 1 else flow(equations, interval)
    windows = values[SETTLE:].reshape(WINDOWS, LENGTH)
    return stlmax(windows, 1 / interval, embedding).mean() * np.log(2)


def lorenz(x, y, z):
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z


def roessler(x, y, z):
    return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)


# The exponent, the time between samples (1 for a map), the embedding, and the equations.
SYSTEMS = {
    "logistic": (np.log(2), 1, Embedding(2, 1, 1), lambda x, y: (4 * x * (1 - x), y)),
    "Henon": (0.419, 1, Embedding(2, 1, 1), lambda x, y: (1 - 1.4 * x * x + y, 0.3 * x)),
    "Roessler": (0.0714, 0.2, Embedding(7, 1, 3), roessler),
    "Lorenz": (0.906, 0.02, Embedding(7, 0.1, 1), lorenz),
}
