"""Predictors that never see the EEG, and tests for the ways to beat chance without forecasting."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from forewarn.evaluation import intervals
from forewarn.evaluation.forecasts import APART, Track, WarningScore, score_alternatives
from forewarn.evaluation.intervals import Intervals
from forewarn.evaluation.statistics import DAY_S, SIGNIFICANCE, p_at_least

DRAWS = 50
FEWEST_PEERS = 3
_CLOCK_STEP_S = 300
_CLOCK_SPREAD_S = 5400  # of the kernel that smooths past onsets round the clock


class Control(NamedTuple):
    name: str
    sensitivity: float
    time_in_warning: float
    false_per_day: float


class ChanceTest(NamedTuple):
    """Three one-sided p-values. A model beats chance only if it passes them all."""

    binomial: float
    same_patient: float
    same_elapsed: float

    @property
    def passed(self) -> bool:
        return max(self) < SIGNIFICANCE


def by_patient(tracks: Sequence[Track]) -> dict[str, list[Track]]:
    groups = defaultdict(list)
    for track in tracks:
        groups[track.patient].append(track)
    return dict(groups)


def chance_test(tracks: Sequence[Track], score: WarningScore) -> ChanceTest:
    """The binomial test can be passed by warning most where seizures are common, or by warning
    late in recordings that end in a seizure. The other two close those doors.
    """
    lead_s = score.criteria.least_lead_s
    scored = {track: track.divide(score.criteria)[0] for track in tracks}
    # A seizure that began in `covered` time would count as forewarned.
    covered = {
        track: intervals.intersect(intervals.union(track.warnings + np.array([lead_s, 0])), time)
        for track, time in scored.items()
    }

    def patient_chance(own: list[Track]) -> float:
        scored_s = sum(intervals.length(scored[track]) for track in own)
        return min(1.0, sum(intervals.length(covered[track]) for track in own) / (scored_s or 1))

    chances = {patient: patient_chance(own) for patient, own in by_patient(tracks).items()}
    same_patient, same_elapsed = [], []
    for track, onset_s, verdict, _ in score.outcomes:
        if verdict in APART:
            continue
        peers = [
            bool(peer.lead_s([onset_s])[0] >= lead_s)
            for peer in tracks
            if intervals.leads_up_to(scored[peer], onset_s)
        ]
        same_patient.append(chances[track.patient])
        has_peers = len(peers) >= FEWEST_PEERS
        same_elapsed.append(sum(peers) / len(peers) if has_peers else same_patient[-1])
    hits = score.forewarned
    return ChanceTest(score.p_value, p_at_least(hits, same_patient), p_at_least(hits, same_elapsed))


def score_controls(tracks: Sequence[Track], model: WarningScore) -> list[Control]:
    """The periodic and Poisson predictors of Xiao et al., and one that knows the time of day.

    The first two trigger at each patient's own seizure rate, and are averaged over seeded draws.
    The last is scored on the recordings that have clock times, if any of them has a seizure.
    """
    if not model.seizures:
        return []
    random = np.random.default_rng(0)
    periods_s = {
        patient: sum(t.duration_s - intervals.length(t.faults) for t in own) / seizures
        for patient, own in by_patient(tracks).items()
        if (seizures := sum(len(track.seizures) for track in own))
    }

    def triggered(track: Track, name: str) -> Intervals:
        times = np.empty(0)
        # Starting a horizon early gives the first minutes their fair share of warnings.
        first, last = -model.horizon_s, track.duration_s
        if period_s := periods_s.get(track.patient):
            if name == "periodic":
                times = np.arange(first + random.uniform(0, period_s), last, period_s)
            else:
                times = random.uniform(first, last, random.poisson((last - first) / period_s))
        return intervals.held(times, model.horizon_s, last)

    controls = []
    for name in ("periodic", "poisson"):
        draws = ([triggered(track, name) for track in tracks] for _ in range(DRAWS))
        controls.append(_mean(name, score_alternatives(tracks, model, draws)))
    clocked = [track for track in tracks if track.start]
    if any(len(track.seizures) for track in clocked):
        daily = [_daily_warnings(track, clocked, model.time_in_warning) for track in clocked]
        controls.append(_mean("time_of_day", score_alternatives(clocked, model, [daily])))
    return controls


def _mean(name: str, scores: Iterable[WarningScore]) -> Control:
    figures = [(s.sensitivity or 0, s.time_in_warning, s.false_per_day or 0) for s in scores]
    return Control(name, *np.mean(figures, axis=0).tolist())


def _daily_warnings(track: Track, clocked: list[Track], share: float) -> Intervals:
    """Warn for `share` of each day, at the hours nearest the patient's seizures on other days.

    Without any, other patients' seizures stand in.
    """
    onsets = np.concatenate([_clock_s(one) + one.seizures[:, 0] for one in clocked])
    own = (
        np.concatenate([[one.patient == track.patient] * len(one.seizures) for one in clocked]) > 0
    )
    start = _clock_s(track)
    steps = np.arange(0, DAY_S, _CLOCK_STEP_S)
    chosen: list[np.ndarray] = [np.empty(0)]
    for day in range(int(start // DAY_S), int((start + track.duration_s) // DAY_S) + 1):
        on_other_days = own & (onsets // DAY_S != day)
        known = onsets[on_other_days if on_other_days.any() else ~own]
        if len(known):
            away = (steps[:, None] - known + DAY_S / 2) % DAY_S - DAY_S / 2
            risk = np.exp(-0.5 * (away / _CLOCK_SPREAD_S) ** 2).sum(axis=1)
            riskiest = np.argsort(-risk, kind="stable")[: round(share * len(steps))]
            chosen.append(day * DAY_S + steps[riskiest] - start)
    return intervals.held(np.concatenate(chosen), _CLOCK_STEP_S, track.duration_s)


def _clock_s(track: Track) -> float:
    """The start, in seconds since some midnight on the patient's own clock."""
    assert track.start
    start = track.start
    return start.toordinal() * DAY_S + start.hour * 3600 + start.minute * 60 + start.second
