from dataclasses import astuple
from itertools import chain

import pytest

from forewarn.errors import ForewarnError
from forewarn.training import TrainingOptions
from forewarn.training.space import Space

AMPLE = 10**8


def draws(lead_up=AMPLE, **options):
    return list(chain(*Space(TrainingOptions(**options), lead_up).groups()))


def values(trials, key):
    return sorted({getattr(trial, key) for trial in trials})


def test_draws_are_distinct_and_cover_the_papers_ranges():
    trials = draws(trials=20_000)
    graphs = {(t.half_width, t.cutset, t.symbols, t.dimension, t.lag, t.link) for t in trials}
    assert len(trials) == len(graphs) == 20_000
    assert values(trials, "half_width") == list(range(10, 101))
    assert values(trials, "lag") == values(trials, "link") == list(range(10, 81))
    assert 10_000 <= values(trials, "cutset")[0] < 10_100
    assert 99_900 < values(trials, "cutset")[-1] <= 100_000
    assert values(trials, "nodes") == [4, 8, 9, 16, 25, 27, 32]
    assert values(trials, "order") == [1, 2, 3, 4]
    assert len(values(trials, "matrix")) == len(values(trials, "calibration")) == 2


@pytest.mark.parametrize(("trials", "family"), [(4999, 1), (5000, 2), (19_999, 4), (40_003, 8)])
def test_only_long_searches_draw_families_that_share_their_nodes(trials, family):
    found = draws(trials=trials)
    embeddings = {(t.half_width, t.cutset, t.symbols, t.dimension, t.lag) for t in found}
    assert len(found) == len({(t.half_width, t.cutset, t.nodes, t.lag, t.link) for t in found})
    assert len(found) == trials == pytest.approx(family * len(embeddings), rel=0.02)


def test_a_short_search_still_spreads_its_half_widths():
    widths = values(draws(trials=100), "half_width")
    assert widths[0] < 25 and widths[-1] > 85


def test_large_graphs_reach_the_papers_largest():
    assert values(draws(large_graphs=True), "nodes")[-1] == 3125


def test_the_seed_decides_the_draws():
    assert draws(seed=1) == draws(seed=1) != draws(seed=2)


def test_pins_that_leave_few_settings_give_each_once():
    fixed = {"cutset": 20_000, "symbols": 3, "dimension": 2, "lag": 50, "link": 46, "order": 2}
    trials = draws(fixed=fixed)
    assert len(trials) == len(set(map(astuple, trials))) == 91 * 2 * 2


def test_a_pinned_dimension_takes_the_symbols_that_fit():
    assert values(draws(fixed={"dimension": 5}), "symbols") == [2]
    assert values(draws(fixed={"dimension": 9}, large_graphs=True), "symbols") == [2]


def test_cutsets_leave_room_for_a_warning_before_the_latest_seizure():
    longest = values(draws(lead_up=1000 * 250), "cutset")[-1]
    assert 24_000 < longest <= (1000 - 300) * 250 // 7
    assert not Space(TrainingOptions(), 350 * 250).cutsets


def test_neighbours_differ_only_in_what_is_not_pinned():
    space = Space(TrainingOptions(fixed={"lag": 33}), AMPLE)
    trial = next(space.groups())[0]
    nearby = list(chain(*space.neighbours(trial)))
    assert values(nearby, "lag") == [33]
    assert values(nearby, "nodes") == [trial.nodes]
    assert all(len(values(nearby, key)) == 2 for key in ("half_width", "cutset", "link"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trials": 0}, "--trials is 0"),
        ({"trials": 10**12}, "--trials is"),
        ({"jobs": 0}, "--jobs is 0"),
        ({"seed": -1}, "--seed is -1"),
        ({"time_in_warning": 20}, "from 0 to 1"),
        ({"least_lead_s": float("nan")}, "--least-lead is nan"),
        ({"objective": "best"}, "sensitivity, distance"),
        ({"notch_hz": 55}, "0, 50, 60"),
        ({"fixed": {"colour": 1}}, "unknown key"),
        ({"fixed": {"lag": 5}}, "from 10 to 80"),
        ({"fixed": {"symbols": 6}}, "--large-graphs"),
        ({"fixed": {"symbols": 9, "dimension": 9}, "large_graphs": True}, "at most 3125"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(ForewarnError, match=message):
        TrainingOptions(**options)
