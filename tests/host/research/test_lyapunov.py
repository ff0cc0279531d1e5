import numpy as np
import pytest
from scipy.integrate import odeint
from scipy.signal import lfilter

from forewarn.errors import ForewarnError
from forewarn.research.lyapunov import Embedding, stlmax
from tests.host.research.oracles import numpy_stlmax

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


def nats(values, interval, embedding):
    windows = values[SETTLE:].reshape(WINDOWS, LENGTH)
    return stlmax(windows, 1 / interval, embedding).mean() * np.log(2)


def test_logistic_map():
    values = orbit(lambda x: (4 * x * (1 - x),), (0.123,))
    assert nats(values, 1, Embedding(2, 1, 1)) == pytest.approx(np.log(2), rel=0.03)


def test_henon_map():
    values = orbit(lambda x, y: (1 - 1.4 * x * x + y, 0.3 * x), (0.1, 0.1))
    assert nats(values, 1, Embedding(2, 1, 1)) == pytest.approx(0.419, rel=0.03)


def test_roessler_flow():
    values = flow(lambda x, y, z: (-y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)), 0.2)
    assert nats(values, 0.2, Embedding(7, 1, 3)) == pytest.approx(0.0714, rel=0.3)


def test_lorenz_flow():
    values = flow(lambda x, y, z: (10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z), 0.02)
    assert nats(values, 0.02, Embedding(7, 0.1, 1)) == pytest.approx(0.906, rel=0.3)


def test_a_sine_does_not_diverge():
    assert abs(stlmax(np.sin(np.arange(2500) * 0.2137), 250)) < 0.1


@pytest.mark.parametrize("rate", [64, 173.61, 256])
def test_the_kernel_agrees_with_numpy(rate):
    noise = np.random.default_rng(0).normal(size=(3, round(10 * rate)))
    windows = 40 * lfilter([1], [1, -0.9], noise) + 1000
    expected = [numpy_stlmax(window, rate) for window in windows]
    assert stlmax(windows, rate) == pytest.approx(expected, rel=1e-5)


def test_a_flat_window_has_no_exponent():
    assert np.isnan(stlmax(np.ones(2500), 250))


def test_a_short_window_is_refused():
    with pytest.raises(ForewarnError, match="too few"):
        stlmax(np.arange(50.0), 250)
