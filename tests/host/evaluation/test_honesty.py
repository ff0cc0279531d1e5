"""A quick version of tests/benchmarks/honesty.py."""

from forewarn.evaluation.verdict import headline
from tests.host.evaluation.cohorts import cohort, held_out, search_options


def verdicts(seeds, patients, duration_s, change_s):
    return [
        held_out(cohort(seed, patients, duration_s, change_s), search_options(seed, 8), 2)
        for seed in seeds
    ]


def test_with_no_change_the_verdict_keeps_to_its_error_rate():
    evaluations = verdicts(range(20), 6, 2200, change_s=0)
    assert sum(one.warning.seizures for one in evaluations) > 100
    assert sum(one.beats_chance for one in evaluations) <= 3  # 98 times in 100, at a rate of 5 %
    for one in evaluations:
        assert one.beats_chance or "no better than chance" in headline(one)


def test_a_planted_change_is_found():
    assert all(one.beats_chance for one in verdicts([100], 10, 4500, change_s=900))
