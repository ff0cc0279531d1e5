from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from forewarn.errors import ForewarnError, ForewarnWarning
from forewarn.recordings import Multichannel
from forewarn.research import PredictOptions, predict
from forewarn.research.epochs import Epochs
from forewarn.research.prediction.declaration import declared
from forewarn.research.prediction.features import FEATURES, distinct_columns, feature_table
from forewarn.research.prediction.leads import Forecast, score_methods
from forewarn.research.prediction.suppression import suppression
from forewarn.research.reports import summarise
from forewarn.scoring.forecasts import Criteria
from tests.host.research.cap import CAP, as_cap, cap, cap_signals

QUICK = PredictOptions(train_s=300, horizon_s=240, criteria=Criteria(60, 300))


def cohort(change_s):
    onsets = [1100, 700, 1300, 900, 1200, 800]
    return [cap(1400, [at], "T7", change_s, seed, rate=64) for seed, at in enumerate(onsets)]


def test_signal_features_of_a_sine():
    sines = 10 * np.sin(2 * np.pi * 10 * np.arange(7500) / 250 + np.arange(4)[:, None])
    table = feature_table(Epochs(as_cap(sines, labels=CAP[:4], rate=250), "alpha", 5), "pli", 0.5)
    found = dict(zip(FEATURES, table[-1], strict=True))
    turn = 2 * np.sin(np.pi * 10 / 250)
    expected = {
        "edges": 6,
        "mean": 0,
        "variance": 50,
        "activity": 50,
        "hinged_variance": 50,
        "jump_mean": 10 * turn * 2 / np.pi,
        "jump_variance": (10 * turn) ** 2 * (1 / 2 - 4 / np.pi**2),
        "mobility": turn,
        "complexity": 1,
        "spectral_skewness": 623 / np.sqrt(624),  # of one line among 625
        "spectral_entropy": 0,
    }
    assert len(found) == 38
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.01, abs=0.01)


def test_features_that_repeat_others_are_set_aside():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 100))
    assert distinct_columns(np.column_stack([a, 0 * a, b, a - b + noise / 100, noise])) == [0, 2, 4]


def test_suppression_removes_a_brief_focal_burst_and_keeps_the_rest():
    random = np.random.default_rng(0)
    background = random.normal(size=(6, 5)) @ random.laplace(size=(5, 20_000))
    burst = np.zeros_like(background)
    burst[0, 9000:9500] = 4 * np.sin(np.arange(500) / 3)
    epochs = Epochs(as_cap(background + burst, labels=CAP[:6]), "broadband", 5)
    matrix = suppression(epochs, np.ones(len(epochs), bool), 1, seed=0)
    assert np.linalg.norm(matrix @ burst) < 0.2 * np.linalg.norm(burst)
    assert np.linalg.norm(matrix @ background - background) < 0.1 * np.linalg.norm(background)


def test_the_papers_rule_hides_a_run_that_the_frozen_rule_declares():
    quiet = np.tile([0.9, 1.1], 20)
    for run, paper, frozen in (
        ([2, 2, 2], [], [42]),
        ([2, 4, 8], [42], [42]),
        ([9, 9, 1], [], []),
        ([2, 4, np.nan, 8], [], []),
    ):
        errors = np.concatenate([quiet, run, quiet])
        assert np.flatnonzero(declared(errors, "paper", 3)).tolist() == paper
        assert np.flatnonzero(declared(errors, "frozen", 3)).tolist() == frozen


def test_the_papers_lead_credits_the_first_alarm_however_early():
    eeg = as_cap(np.zeros((1, 9000)), [100, 3000, 6000, 8000], CAP[:1], rate=1)
    ends_s = np.arange(5.0, 9000, 4)
    alarms = {"ar/paper": np.array([700.0, 2900, 3200, 6020])}
    forecast = Forecast(eeg, 600, 0.9, [], {}, ends_s, {"ar": 0 * ends_s}, alarms)
    assert forecast.leads_s("ar/paper", postictal_s=300) == [2300, -20, None]
    assert forecast.alarm_score("ar/paper").false_alarms == 3


def test_later_samples_change_no_earlier_prediction():
    signals = cap_signals(900, [800], "T7", 250)
    altered = signals.copy()
    altered[:, 65_000:] = 9 * cap_signals(250, [20], "T8", seed=5)
    altered[:, 70_000:71_000] = np.nan
    donors = [cap(300, [200], "T7", seed=1)]
    options = PredictOptions(train_s=300, multiplier=1)
    first, *others = (
        predict([eeg], options, donors).forecasts[0]
        for eeg in (as_cap(signals, [800]), as_cap(altered, [670]), as_cap(signals[:, :65_000]))
    )
    count = np.sum(first.ends_s <= 650)
    assert len(first.declarations_s) == 7 and np.any(first.declarations_s["ar/frozen"] <= 650)
    assert not np.allclose(first.errors["ar"][count:], others[0].errors["ar"][count:])
    for other in others:
        for name, errors in first.errors.items():
            np.testing.assert_allclose(other.errors[name][:count], errors[:count], rtol=1e-9)
        for name, times in first.declarations_s.items():
            theirs = other.declarations_s[name]
            assert theirs[theirs <= 650].tolist() == times[times <= 650].tolist()


@pytest.mark.parametrize("dated", [False, True])
def test_a_patients_later_recording_lends_nothing_to_an_earlier_one(dated):
    def recording(patient, day):
        eeg = cap(200, seed=day, labels=CAP[:5], rate=64)
        return replace(eeg, patient=patient, start=datetime(2020, 1, day) if dated else None)

    def monday_errors(*recordings):
        forecasts = predict(recordings, PredictOptions(train_s=170, suppress=0)).forecasts
        assert "transfer" in forecasts[0 if dated else -1].errors
        return next(one.errors for one in forecasts if one.eeg is monday)

    monday, tuesday, stranger = recording("a", 6), recording("a", 7), recording("b", 8)
    assert list(monday_errors(*[monday, tuesday][:: -1 if dated else 1])) == ["ar"]
    assert "transfer" in monday_errors(monday, stranger)


def test_a_planted_change_is_predicted():
    found = predict(cohort(change_s=180), QUICK)
    frozen = next(score for score in found.scores if score.method == "transformation/frozen")
    assert frozen.warning.forewarned >= 5 and frozen.median_lead_s == pytest.approx(170, abs=10)
    assert "beat chance" in summarise(found).verdict


def test_with_nothing_planted_prediction_stays_at_chance():
    assert "no better than chance" in summarise(predict(cohort(change_s=0), QUICK)).verdict


def test_transfer_is_ahead_of_ar_only_with_an_earlier_prediction():
    eeg = as_cap(np.zeros((1, 9000)), [2000, 4000, 6000, 8000], CAP[:1], rate=1)
    ends_s = np.arange(5.0, 9000, 4)
    alarms = {
        "ar/paper": np.array([1900.0, 3900, 8020]),
        "transfer/paper": np.array([1800.0, 3900, 5900, 8010]),
    }
    forecast = Forecast(eeg, 600, 0.9, [], {}, ends_s, {"ar": 0 * ends_s}, alarms)
    scores = score_methods([forecast], 240, Criteria(60, 300))
    assert [score.ahead_of_ar for score in scores] == [None, 2]


def test_an_unannotated_recording_is_run_but_not_scored():
    eeg = Multichannel.from_array(cap_signals(450), CAP, 100)
    with pytest.warns(ForewarnWarning, match="not scored"):
        found = predict([eeg])
    assert not found.scores and list(found.forecasts[0].declarations_s) == ["ar/paper", "ar/frozen"]
    assert "Alarms that are not scored" in dict(summarise(found).sections)


def test_without_a_seizure_to_test_there_is_no_verdict_on_chance():
    assert "cannot be judged" in summarise(predict([cap(450, rate=64)])).verdict


def test_refusals():
    eeg = cap(450, [20])
    with pytest.raises(ForewarnError, match="training needs 164 s"):
        predict([cap(100)])
    with pytest.raises(ForewarnError, match="seizure-free epochs"):
        predict([eeg])
    with pytest.raises(ForewarnError, match="its own donor"):
        predict([eeg], donors=[eeg])
    with pytest.raises(ForewarnError, match="only 1 independent"):
        predict([as_cap(np.tile(cap_signals(450)[0], (18, 1)))])
