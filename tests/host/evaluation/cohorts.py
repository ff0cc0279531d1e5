"""Seeded synthetic cohorts, for the study of whether the verdict can be trusted."""

import warnings

import numpy as np

from forewarn.errors import ForewarnWarning
from forewarn.evaluation import cross_validate
from forewarn.synthetic import synthesize
from forewarn.training import AlarmOptions, TrainingOptions


def cohort(seed, patients, duration_s, change_s=0, late=False):
    """One recording and one seizure for each patient.

    `late` ends each recording soon after its seizure, as clinics do: a timer forewarns those.
    """
    earliest = duration_s - 400 if late else 1500
    onsets = np.random.default_rng(seed).integers(earliest, duration_s - 100, (patients, 1))
    return _recordings(seed, onsets, duration_s, change_s)


def clustered(seed, patients):
    """Six hours each, with four seizures about 40 minutes apart: a detector forewarns three."""
    random = np.random.default_rng(seed)
    gaps = random.integers(1950, 2600, (patients, 4))
    return _recordings(seed, random.integers(0, 9000, (patients, 1)) + gaps.cumsum(1), 21_600, 0)


def wearer(seed, seizures, change_s=0):
    """One recording, with seizures 55 to 110 minutes apart."""
    onsets = np.random.default_rng(seed).integers(3300, 6600, (1, seizures)).cumsum(1)
    return _recordings(seed, onsets, onsets.max().item() + 600, change_s)


def _recordings(seed, onsets, duration_s, change_s):
    return [
        synthesize(duration_s, own, seed * 1000 + patient, change_s, f"patient-{patient}")
        for patient, own in enumerate(onsets.tolist())
    ]


def search_options(seed, trials, horizon_s=900):
    alarm_off = AlarmOptions(enabled=False)
    return TrainingOptions(trials, seed, {"horizon_s": horizon_s}, alarm=alarm_off, jobs=1)


def held_out(recordings, options, folds):
    with warnings.catch_warnings(action="ignore", category=ForewarnWarning):
        return cross_validate(recordings, options, folds=folds)
