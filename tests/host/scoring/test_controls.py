from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from forewarn.scoring import intervals
from forewarn.scoring.controls import chance_test, score_controls
from forewarn.scoring.forecasts import Criteria, score_warnings
from tests.host.scoring.tracks import track

HOUR, DAY = 3600, 86_400


def scored(tracks):
    return tracks, score_warnings(tracks, HOUR, Criteria())


def controls(tracks):
    return {control.name: control for control in score_controls(*scored(tracks))}


def test_a_true_forecast_passes_every_test():
    tracks = [
        track(10 * HOUR, [n * HOUR], [(n * HOUR - 900, n * HOUR)], patient=str(n))
        for n in range(2, 8)
    ]
    assert chance_test(*scored(tracks)).passed


def test_a_timer_passes_the_binomial_test_but_not_the_verdict():
    tracks = [track(HOUR, [3400], [(3000, HOUR)], patient=str(n)) for n in range(10)]
    test = chance_test(*scored(tracks))
    assert test.binomial < 0.001
    assert test.same_elapsed == 1
    assert not test.passed


def test_always_warning_the_sickest_patient_passes_the_binomial_test_but_not_the_verdict():
    sick = track(DAY, np.arange(2, 22, 2) * HOUR, [(0, DAY)], patient="sick")
    test = chance_test(*scored([sick, track(9 * DAY, patient="well")]))
    assert test.binomial < 0.001
    assert test.same_patient > 0.9
    assert not test.passed


def test_a_seizure_detector_passes_the_other_tests_on_clusters_but_not_the_verdict():
    clusters = [(3 + 5 * n) * HOUR + 2400 * np.arange(4) for n in range(4)]
    tracks = [
        track(DAY, onsets, intervals.held(onsets + 30, HOUR, DAY), patient=str(n))
        for n, onsets in enumerate(clusters)
    ]
    test = chance_test(*scored(tracks))
    assert max(test.binomial, test.same_patient, test.same_elapsed) < 0.001
    assert test.leading == 1
    assert not test.passed


def test_random_warnings_pass_no_more_often_than_the_stated_rate():
    random = np.random.default_rng(0)

    def patient(name):
        triggers = random.uniform(0, DAY, random.integers(1, 15))
        warnings = intervals.held(triggers, HOUR, DAY)
        return track(DAY, random.uniform(0, DAY, 5), warnings, patient=name)

    passes = [chance_test(*scored([patient(n) for n in "abcd"])).passed for _ in range(200)]
    assert np.mean(passes) <= 0.05


def test_timers_pass_no_more_often_than_the_stated_rate_in_a_small_cohort():
    """The last seizures of a cohort have few recordings left to be compared with."""
    random = np.random.default_rng(0)

    def patient(name):
        warning = (random.normal(3400, 100), 4500)
        return track(4500, [random.uniform(1500, 4400)], [warning], patient=name)

    tests = [chance_test(*scored([patient(n) for n in "abcde"])) for _ in range(200)]
    assert np.mean([test.binomial < 0.05 for test in tests]) > 0.1
    assert np.mean([test.same_elapsed < 0.05 for test in tests]) <= 0.05


def test_periodic_and_poisson_controls_trigger_at_the_rate_of_seizures():
    onsets = np.random.default_rng(0).uniform(0, 20 * DAY, 96)  # one in five hours
    found = controls([track(20 * DAY, onsets)])
    assert set(found) == {"periodic", "poisson"}
    assert found["periodic"].time_in_warning == pytest.approx(0.2, abs=0.01)
    assert found["poisson"].time_in_warning == pytest.approx(1 - np.exp(-0.2), abs=0.01)
    assert found["poisson"].sensitivity == pytest.approx(0.167, abs=0.03)


def test_time_of_day_catches_seizures_that_keep_to_the_clock():
    onsets = np.arange(8) * DAY + 6 * HOUR + np.random.default_rng(0).uniform(-900, 900, 8)
    start = datetime(2024, 3, 1, 17, 50, 7)
    found = controls([track(8 * DAY, onsets, [(0, DAY)], start=start)])["time_of_day"]
    assert found.sensitivity == 1
    assert found.time_in_warning == pytest.approx(0.11, abs=0.02)


def test_time_of_day_borrows_from_other_patients_and_skips_undated_recordings():
    start = datetime(2024, 3, 1)
    tracks = [track(DAY, [12 * HOUR], [(0, 6 * HOUR)], patient=name, start=start) for name in "ab"]
    assert controls([*tracks, track(DAY, [HOUR], patient="c")])["time_of_day"].sensitivity == 1


def test_time_of_day_needs_no_date():
    tracks = [
        replace(track(DAY / 2, [onset], [(0, 3 * HOUR)]), clock_s=(2 * HOUR - onset) % DAY)
        for onset in (4 * HOUR, 9 * HOUR)
    ]
    assert controls(tracks)["time_of_day"].sensitivity == 1
    assert controls(tracks[:1])["time_of_day"].sensitivity == 0


def test_time_of_day_spends_the_models_share_of_the_recorded_time():
    tracks = [
        track(4 * HOUR, [3 * HOUR], [(0, HOUR)], patient=str(n), start=datetime(2024, 3, 1, n))
        for n in (1, 9)
    ]
    assert controls(tracks)["time_of_day"].time_in_warning == pytest.approx(0.3, abs=0.1)


def test_time_of_day_never_sees_the_seizure_that_it_is_scored_on():
    lone = track(DAY, [12 * HOUR], [(0, 3 * HOUR)], start=datetime(2024, 3, 1))
    assert controls([lone])["time_of_day"].sensitivity == 0
