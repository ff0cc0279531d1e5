import numpy as np
import pytest
from scipy.signal import lfilter

from forewarn.errors import ForewarnError
from forewarn.research.adaptation.lyapunov import stlmax
from tests.host.research.chaos import SYSTEMS, estimate
from tests.host.research.oracles import numpy_stlmax


@pytest.mark.parametrize(
    ("name", "tolerance"), [("logistic", 0.03), ("Henon", 0.03), ("Roessler", 0.3), ("Lorenz", 0.3)]
)
def test_known_exponents_are_recovered(name, tolerance):
    assert estimate(name) == pytest.approx(SYSTEMS[name][0], rel=tolerance)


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
