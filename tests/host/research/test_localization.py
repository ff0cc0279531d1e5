import numpy as np
import pytest

from forewarn.errors import ForewarnError, ForewarnWarning
from forewarn.recordings import Multichannel, Span
from forewarn.research import LocalizeOptions, localize
from forewarn.research.localization import method as localization
from forewarn.research.localization import scalp
from tests.host.research.cap import CAP, LATERAL, as_cap, cap, cap_signals


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr(localization, "_RESAMPLES", 2)


def test_a_planted_focus_is_localised():
    found = {focus: localize(cap(100, [10], focus, seed=100))[0] for focus in LATERAL}
    places = [[e.label for e in one.electrodes].index(focus) for focus, one in found.items()]
    assert sum(one.side == LATERAL[focus] for focus, one in found.items()) >= 14
    assert np.median(places) == 0 and np.mean(np.array(places) < 3) >= 0.75


def test_with_no_focus_neither_a_side_nor_an_electrode_is_favoured():
    found = [localize(cap(100, [10], seed=seed))[0] for seed in range(30)]
    assert 9 <= sum(one.side == "left" for one in found) <= 21
    assert len({one.electrodes[0].label for one in found}) >= 10


def test_the_papers_ranking_puts_a_cut_off_electrode_first():
    tensor = np.random.default_rng(0).normal(size=(20, 8, 18))
    tensor[:, :, 2] -= 6
    tensor[:, :, 5] += 3
    tensor -= tensor.mean(2, keepdims=True)
    for any_outlier, first in ((True, CAP[2]), (False, CAP[5])):
        options = LocalizeOptions(ranks=(1, 1, 1), any_outlier=any_outlier)
        assert localization.rank_electrodes(tensor, CAP, options)[0].label == first


def test_a_baseline_removes_a_hub_that_was_always_there():
    always = cap_signals(240, [0, 80, 160], "P4", seed=1)
    eeg = as_cap(always + cap_signals(240, [160], "F3", seed=2), [160])
    plain, corrected = (localize(eeg, LocalizeOptions(baseline_s=s))[0] for s in (0, 150))
    assert "P4" in [one.label for one in plain.electrodes[:2]]
    scores = {one.label: one.score for one in corrected.electrodes}
    assert corrected.electrodes[0].label == "F3" and scores["F3"] > scores["P4"]


def test_unnamed_channels_are_ranked_but_give_no_side():
    labels = [f"ch{number}" for number in range(18)]
    eeg = Multichannel.from_array(cap_signals(90, [0], "C3"), labels, 100)
    found = localize(eeg, LocalizeOptions(period=Span(0, 80)))[0]
    assert (found.electrodes[0].label, found.side) == (labels[CAP.index("C3")], None)


def test_a_short_seizure_is_skipped_and_the_others_kept():
    eeg = Multichannel.from_array(cap_signals(100), CAP, 100, [Span(5, 4), Span(40, 40)])
    with pytest.warns(ForewarnWarning, match="at 5 s holds fewer than 3"):
        assert [one.seizure.start_s for one in localize(eeg)] == [40]
    with pytest.raises(ForewarnError, match="too little EEG before"):
        localize(cap(100, [0]), LocalizeOptions(baseline_s=60))


@pytest.mark.parametrize(
    ("label", "side"),
    [
        ("EEG Fp2-REF", "right"),
        ("T3", "left"),
        ("F7-T7", "left"),
        ("C4-CZ", "right"),
        ("FT9-FT10", "midline"),
        ("FZ-CZ", "midline"),
        ("ECG", None),
    ],
)
def test_sides(label, side):
    assert scalp.sides([label]) == [side]


def test_a_shared_reference_is_no_part_of_a_channels_place():
    labels = ["F7-T8", "CZ-T8", "C4-T8"]
    assert [list(ends) for ends in scalp.montage(labels)] == [["F7"], ["CZ"], ["C4"]]
    assert scalp.sides(labels) == ["left", "midline", "right"]
