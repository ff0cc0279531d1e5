import numpy as np
import pytest
from scipy.stats import special_ortho_group

from forewarn.errors import ForewarnError
from forewarn.training.alarm import (
    feature_weights,
    fit_operator,
    fit_with_transfer,
    forecast_errors,
    select_features,
)
from forewarn.training.alarm.autoregression import procrustes

WEIGHTS = np.diag([0.9, 0.8, -0.7, 0.6, -0.5, 0.2])
NOISE = np.array([3, 2, 1.2, 0.7, 0.4, 0.2])


def simulate(count, seed, weights=WEIGHTS):
    rows = np.random.default_rng(seed).standard_normal((count, len(NOISE))) * NOISE
    for t in range(1, count):
        rows[t] += weights @ rows[t - 1]
    return rows


def test_least_squares_is_equation_4_and_skips_breaks():
    first, second = simulate(200, 0) + 5, simulate(100, 1) + 5
    broken = np.vstack([first, np.full(6, np.nan), second])
    before, after = np.vstack([first[:-1], second[:-1]]), np.vstack([first[1:], second[1:]])
    expected = (np.linalg.pinv(np.column_stack([np.ones(len(before)), before])) @ after).T
    np.testing.assert_allclose(fit_operator([first, second]), expected, atol=1e-9)
    np.testing.assert_allclose(fit_operator([broken]), expected, atol=1e-9)


def test_errors_are_the_noise_that_drove_the_series():
    rows = simulate(5000, 0)
    errors = forecast_errors(rows, fit_operator([rows]))
    assert np.isnan(errors[0]).all()
    np.testing.assert_allclose(errors[1:].std(axis=0), NOISE, rtol=0.05)


def test_repeated_and_constant_features_do_no_harm():
    rows = simulate(300, 0)
    psi = fit_operator([np.column_stack([rows, rows[:, 0], np.ones(300)])])
    assert np.abs(psi).max() < 3


def test_a_like_donor_improves_a_short_fit():
    own, future = simulate(25, 0), simulate(2000, 2)
    transfer = fit_with_transfer([own], [simulate(3000, 1) + 7], ["none", "plain"])
    alone, helped = (
        np.nanmean(forecast_errors(future, psi) ** 2) for psi in (fit_operator([own]), transfer.psi)
    )
    assert transfer.method == "plain"
    assert helped < 0.8 * alone


def test_an_unlike_donor_is_given_little_weight():
    own = simulate(2000, 0)
    transfer = fit_with_transfer([own], [simulate(2000, 1, -WEIGHTS)], ["plain"])
    np.testing.assert_allclose(np.diag(transfer.psi[:, 1:]), np.diag(WEIGHTS), atol=0.1)


def test_procrustes_gives_the_donor_the_wearers_mean_and_covariance():
    own = simulate(500, 0) + 3
    donor = own @ special_ortho_group.rvs(6, random_state=0) - 9
    rotation, shift = procrustes(donor, own)
    moved = donor @ rotation + shift
    np.testing.assert_allclose(rotation @ rotation.T, np.eye(6), atol=1e-9)
    np.testing.assert_allclose(moved.mean(axis=0), own.mean(axis=0), atol=1e-9)
    np.testing.assert_allclose(np.cov(moved.T), np.cov(own.T), atol=1e-9)


def test_validation_picks_procrustes_for_a_rotated_donor():
    donor = simulate(3000, 1) @ special_ortho_group.rvs(6, random_state=0)
    chosen = [fit_with_transfer([simulate(80, seed)], [donor]).method for seed in range(2, 22)]
    assert chosen.count("procrustes") > 10


def test_too_few_epochs_are_refused():
    with pytest.raises(ForewarnError, match="give more EEG"):
        fit_operator([np.full((50, 3), np.nan)])


def test_selection_drops_noise_and_constants_and_shares_weight_between_twins():
    rows = simulate(4000, 0, np.diag([0.9, 0.9, 0.9, 0, 0, 0]))
    table = np.column_stack([rows[:, 0], rows, np.ones(4000)])
    weights = feature_weights([table])
    assert weights.sum() == pytest.approx(1)
    assert weights.min() >= 0
    assert weights[-1] == 0
    assert weights[0] + weights[1] < 1.1 * weights[2]
    assert set(select_features([table], 2)) == {2, 3}


def test_selection_ignores_units():
    rows = simulate(500, 0)
    rescaled = rows * [1e-6, 1, 1e6, 3, 1, 1] + 0.01
    np.testing.assert_allclose(feature_weights([rescaled]), feature_weights([rows]), atol=1e-4)
