"""Seeded synthetic cohorts, for the study of whether the verdict can be trusted."""

import warnings

import numpy as np

from forewarn.errors import ForewarnWarning
from forewarn.evaluation import cross_validate
from forewarn.synthetic import synthesize
from forewarn.training import AlarmOptions, TrainingOptions

HORIZON_S = 900


def cohort(seed, patients, duration_s, change_s, late=False):
    """One recording and one seizure for each patient.

    `late` ends each recording soon after its seizure, as clinics do: a trap for the chance test.
    """
    random = np.random.default_rng(seed)
    earliest = duration_s - 400 if late else 1500
    return [
        synthesize(
            duration_s,
            [random.integers(earliest, duration_s - 100).item()],
            seed * 1000 + patient,
            change_s,
            f"patient-{patient}",
        )
        for patient in range(patients)
    ]


def search_options(seed, trials):
    alarm_off = AlarmOptions(enabled=False)
    return TrainingOptions(trials, seed, {"horizon_s": HORIZON_S}, alarm=alarm_off, jobs=1)


def held_out(recordings, options, folds):
    with warnings.catch_warnings(action="ignore", category=ForewarnWarning):
        return cross_validate(recordings, options, split="patient", folds=folds)
