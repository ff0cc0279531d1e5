import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from forewarn.scoring import intervals
from forewarn.scoring.alarms import pooled, score_alarms

EVENTS = st.lists(st.tuples(st.integers(0, 3590), st.integers(1, 700)), max_size=8)


@given(EVENTS, EVENTS)
def test_scores_equal_timescorings_on_masks(seizures, alarms):
    events = [
        intervals.union([(t, min(t + n, 3600)) for t, n in one]) for one in (seizures, alarms)
    ]
    masks = [intervals.contains(one, np.arange(3600)) for one in events]
    expected = EventScoring(*(Annotation(mask, 1) for mask in masks))
    found = score_alarms(*events, 3600)
    assert (found.seizures, found.detected) == (expected.refTrue, expected.tp)
    assert found.false_alarms == expected.fp
    assert found.false_per_day == pytest.approx(expected.fpRate)
    assert found.f1 == (None if np.isnan(expected.f1) else pytest.approx(expected.f1))


@pytest.mark.parametrize(
    ("alarm", "delays", "false"),
    [((1012, 1040), (12,), 0), ((900, 980), (-30,), 0), ((900, 969), (), 1), ((1121, 1150), (), 1)],
)
def test_delays_lie_within_the_tolerance(alarm, delays, false):
    found = score_alarms(intervals.union([1000, 1060]), intervals.union(alarm), 3600)
    assert (found.delays_s, found.false_alarms) == (delays, false)


def test_gaps_do_not_dilute_the_rate_of_false_alarms():
    one = score_alarms(intervals.union(), intervals.union([10, 40]), 7200, gaps_s=3600)
    assert pooled([one, one]).false_per_day == 24
