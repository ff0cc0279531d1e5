from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from forewarn.research.adaptation import library, patterns
from forewarn.research.adaptation.floating import floating_search, neighbour_accuracy
from forewarn.research.adaptation.library import NORMAL, Library
from forewarn.research.adaptation.online import block_score, periods_of
from forewarn.scoring import intervals


def test_first_level_features_equal_their_formulas():
    table = np.random.default_rng(0).normal(size=(90, 4)) + np.arange(4)
    first = patterns.first_level(table, 10)
    window = table[12:72]
    pairs = list(combinations(window.T, 2))
    assert np.isnan(first[:9]).all()
    assert first[11] == pytest.approx(
        [
            *window.mean(0),
            np.mean([np.linalg.norm(a - b) for a, b in pairs]),
            np.mean([abs(stats.ttest_rel(a, b).statistic) for a, b in pairs]),
            np.mean([stats.pearsonr(a, b).statistic for a, b in pairs]),
        ]
    )


def test_a_short_gap_is_bridged_and_a_long_one_is_not():
    table = np.ones((600, 1))
    table[100:103] = table[300:360] = np.nan
    assert np.flatnonzero(np.isnan(patterns.first_level(table, 10)[9:])).tolist() == [
        *range(45, 56)
    ]


def test_the_papers_26_channels_give_116_features():
    assert len(patterns.feature_names(tuple(map(str, range(26))))) == 116


def test_trends_follow_the_turning_points_and_ignore_ripple():
    zigzag = np.interp(np.arange(41), [0, 10, 15, 35, 40], [5, 0, 8, 2, 10])
    ripple = 0.2 * (np.arange(41) % 5 == 2)
    found = patterns.trends(np.array([zigzag + ripple, np.ones(41), np.arange(41.0)]))
    assert found.tolist() == [[11, 16, 0.75, 10], [0, 0, 0, 0], [0, 40, 0, 40]]


def test_each_second_level_row_ends_with_its_own_minute():
    first = np.column_stack([np.arange(6.0) ** 2, -np.arange(6.0)])
    second = patterns.second_level(first, 3)
    assert np.isnan(second[:2]).all()
    assert second[4].tolist() == [0, 12, 0, 12, 2, 0, 1, 2]


def test_floating_search_drops_a_feature_that_forward_search_would_keep():
    merits = {(0,): 0.7, (0, 1): 0.72, (0, 1, 2): 0.8, (1, 2): 0.9, (1, 2, 3): 0.9}
    assert floating_search(5, 4, lambda subset: merits.get(tuple(sorted(subset)), 0.5)) == [1, 2]


def test_overlapping_patterns_do_not_vouch_for_each_other():
    times = np.arange(600.0)
    preictal = times % 100 >= 70
    noise = np.random.default_rng(0).normal(size=600) / 10
    accuracy = neighbour_accuracy(np.column_stack([times, preictal + noise]), preictal, times, 30)
    assert accuracy(frozenset([0])) < 0.6 and accuracy(frozenset([1])) == 1


def test_the_papers_worked_example_of_the_prediction_score():
    # Two seizures. Cluster 7 comes three times before the first, never before the second, and
    # twice in normal time: N_pre = 3, N_dist = 1, N_tot = 5, N_evt = 2.
    times = np.arange(0.0, 600, 10)
    periods = periods_of(times, np.array([300.0, 600.0]), horizon_s=30)
    clusters = np.where(np.isin(times, [50, 270, 280, 290, 400]), 7, 1)
    seen, scores = library.prediction_scores(clusters, periods)
    time_ratio = 2 * 30 / (600 - 2 * 30)
    assert scores[seen == 7] == pytest.approx([(3 / 5) / time_ratio * (1 / 2)])


def test_six_bins_of_eight_features_give_the_papers_number_of_clusters():
    corners = np.array([[-1.0] * 8, [0.16] * 8, [1.0] * 8])
    assert library.clusters_of(corners).tolist() == [0, 0, 1_679_615]


@pytest.mark.parametrize("seed", range(5))
def test_the_app_threshold_is_the_best_in_retrospect(seed):
    random = np.random.default_rng(seed)
    times, onsets = np.arange(400.0), np.array([100.0, 200, 300, 400])
    periods = periods_of(times, onsets, 10)
    values = random.random((400, 3)) ** np.where(periods == NORMAL, 1, 0.5)[:, None]
    rule = library.fit_app(Library(values, times, periods, 10, 1))
    scores, scored = rule.score(values), intervals.union([0, 400])

    def accuracy(threshold):
        return block_score(times[scores > threshold], onsets, scored, 10).accuracy

    assert accuracy(rule.threshold) == pytest.approx(max(map(accuracy, np.unique(scores))))


def test_specificity_is_the_normal_time_not_spent_waiting():
    # The false waits are 100 to 140, and 460 to 470, where the pre-seizure period begins.
    warnings = np.array([100.0, 110, 460, 480, 490])
    score = block_score(warnings, np.array([500.0, 1000]), intervals.union([0, 1000]), 30)
    assert (score.seizures, score.leads_s) == (2, [20])
    assert score.specificity == pytest.approx(1 - 50 / 940)
