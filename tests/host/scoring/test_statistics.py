import numpy as np
import pytest
from scipy import stats

from forewarn.scoring import intervals, statistics
from forewarn.scoring.forecasts import Criteria, Track, score_warnings


@pytest.mark.parametrize(("hits", "count"), [(0, 3), (3, 3), (7, 20)])
def test_share_interval_is_clopper_pearson(hits, count):
    expected = stats.binomtest(hits, count).proportion_ci()
    assert statistics.share_interval(hits, count) == pytest.approx(tuple(expected))


def test_daily_interval_has_the_tabled_poisson_limits():
    assert statistics.daily_interval(0, 86_400) == pytest.approx((0, 3.689), abs=1e-3)
    assert statistics.daily_interval(10, 2 * 86_400) == pytest.approx((2.398, 9.195), abs=1e-3)


def test_nothing_measured_has_no_interval():
    assert statistics.share_interval(0, 0) is statistics.daily_interval(0, 0) is None


def test_equal_chances_give_the_binomial_tail():
    assert statistics.p_at_least(6, [0.2] * 11) == pytest.approx(stats.binom.sf(5, 11, 0.2))


def test_unequal_chances():
    assert statistics.p_at_least(1, [0.5, 0.1]) == pytest.approx(0.55)


def test_snyders_formula_matches_a_simulated_random_predictor():
    random, duration = np.random.default_rng(0), 2e8
    rate = -np.log(0.8) / 3600
    warnings = intervals.held(random.uniform(0, duration, int(rate * duration)), 3600, duration)
    seizures = intervals.held(random.uniform(0, duration, 10_000), 60, duration)
    score = score_warnings([Track("r", "p", duration, seizures, warnings)], 3600, Criteria())
    assert statistics.chance_sensitivity(0.2, 3600, 300) == pytest.approx(0.185, abs=5e-4)
    assert score.time_in_warning == pytest.approx(0.2, abs=0.005)
    assert score.sensitivity == pytest.approx(0.185, abs=0.012)


@pytest.mark.parametrize("share", [0, 0.3, 0.999, 1])
@pytest.mark.parametrize(("horizon", "lead"), [(3600, 0), (3600, 3599), (60, 300)])
def test_chance_is_a_probability_no_greater_than_the_time_in_warning(share, horizon, lead):
    assert 0 <= statistics.chance_sensitivity(share, horizon, lead) <= share + 1e-12


def test_never_warning_is_not_a_negative_zero():
    assert str(statistics.chance_sensitivity(0.0, 3600, 300)) == "0.0"
