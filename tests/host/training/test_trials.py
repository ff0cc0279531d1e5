"""The fast path against the exact detector and the scorer that `evaluate` uses."""

import random
from dataclasses import asdict, replace

import numpy as np
import pytest

from forewarn import detection
from forewarn.parameters import Parameters
from forewarn.recordings import Recording
from forewarn.scoring.forecasts import Criteria, score_recordings, score_warnings
from forewarn.scoring.trace import trace_recording
from forewarn.training.corpus import CorpusWriter
from forewarn.training.objective import Layout, Objective, Sweep
from forewarn.training.space import THRESHOLDS, Space
from forewarn.training.trials import Task, spectra_of
from forewarn_core.signal import GAP
from tests.host.training.cohorts import quick, troubled, write_corpus

SHAPES = [(2, 2), (2, 3), (2, 4), (2, 5), (3, 2), (3, 3), (4, 2), (5, 2)]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    path = tmp_path_factory.mktemp("corpus") / "corpus"
    return path, write_corpus(path, troubled())


def draw(seed, **fixed):
    options = quick(trials=1, seed=seed, fixed={"longest_gap_s": 600} | fixed, large_graphs=True)
    return next(Space(options, 2000 * 250).groups())[0]


def as_parameters(settings):
    return Parameters.from_dict({"phase_space": asdict(settings)})


@pytest.mark.parametrize("calibration", ["extremes", "robust"])
@pytest.mark.parametrize(("symbols", "dimension"), [*SHAPES, (3, 4)])
def test_spectra_are_the_exact_detectors(corpus, symbols, dimension, calibration):
    path, timeline = corpus
    seed = 10 * symbols + dimension + len(calibration)
    settings = draw(seed, symbols=symbols, dimension=dimension, calibration=calibration)
    layout = Layout.of(timeline, settings)
    (spectra,) = spectra_of([settings], [layout], path, timeline.length)
    ends, exact = zip(
        *(
            (origin + event.sample, event.spectrum)
            for origin, recording in zip(timeline.bounds, troubled(), strict=False)
            for event in detection.run(recording, as_parameters(settings))
            if event.type == "cutset"
        ),
        strict=True,
    )
    assert (layout.starts[layout.ages > 0] + settings.cutset).tolist() == list(ends)
    np.testing.assert_allclose(spectra[layout.ages > 0], np.array(exact) / 2**16, atol=3e-4, rtol=0)


@pytest.mark.parametrize("seed", range(8))
def test_the_objectives_count_what_evaluate_counts(corpus, seed):
    path, timeline = corpus
    chance = random.Random(seed)
    symbols, dimension = SHAPES[seed]
    horizon_s, lead_s = chance.choice([280, 600, 3600]), chance.choice([0, 300, 500])
    drawn = draw(seed, symbols=symbols, dimension=dimension, horizon_s=horizon_s)
    for threshold in chance.sample(THRESHOLDS[10:32], 4):
        cell = {"base_cases": chance.randint(5, 15), "successive": chance.randint(1, 6)}
        settings = replace(drawn, threshold=threshold, **cell)
        tracks = [trace_recording(one, as_parameters(settings)).track for one in troubled()]
        (by_time,), (by_recording,) = (
            Task(Objective(timeline, whole, 1.0, lead_s), [settings], Sweep.only(settings)).run(
                path
            )
            for whole in (False, True)
        )
        score = score_warnings(tracks, horizon_s, Criteria(lead_s))
        assert by_time.sensitivity * len(timeline.onsets) == pytest.approx(score.forewarned)
        # The fast path begins to learn at the start of the cutset in which it is asked to.
        assert by_time.cost == pytest.approx(score.time_in_warning, abs=0.02)
        assert by_recording.loss == pytest.approx(score_recordings(tracks).prediction_distance)


def test_the_chosen_cell_scores_alone_as_it_did_in_its_family_and_sweep(corpus):
    path, timeline = corpus
    space = Space(quick(trials=20_000), timeline.longest_lead_up)
    objective = Objective(timeline, False, 0.2, 300)
    sweep = Sweep(space.base_cases, space.thresholds, space.successive)
    results = Task(objective, next(space.groups())[:24], sweep).run(path)
    assert any(result.sensitivity for result in results)
    for result in results:
        (alone,) = Task(objective, [result.settings], Sweep.only(result.settings)).run(path)
        assert replace(alone, broad_loss=0) == replace(result, broad_loss=0)
        assert result.cost <= 0.2


@pytest.mark.parametrize("piece", [1, 2, 3, 100])
def test_faults_are_found_whatever_the_pieces(tmp_path, monkeypatch, piece):
    monkeypatch.setattr("forewarn.training.corpus.PIECE", piece)
    samples = np.array([GAP, 0, 0, GAP, GAP, GAP, 0, GAP], np.int32)
    writer = CorpusWriter(tmp_path / "corpus", Criteria())
    writer.add(Recording(samples, "r", "p", ()), samples)
    assert writer.timeline().faults.tolist() == [[0, 1], [3, 6], [7, 8]]


def test_a_threshold_that_every_score_exceeds_is_not_chosen_as_a_timer(corpus):
    path, timeline = corpus
    settings = draw(0, symbols=3, dimension=2)
    sweep = Sweep([5], [-99.0, 99.0], range(1, 51))
    (result,) = Task(Objective(timeline, False, 1.0, 300), [settings], sweep).run(path)
    assert result.settings.threshold == 99
