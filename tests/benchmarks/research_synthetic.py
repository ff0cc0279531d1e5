"""What the multichannel methods find where the answer is known, at their default settings.

Name parts (stlmax, localize, detect, predict, adaptive) to run only those.
"""

import sys

import numpy as np

from forewarn import research
from forewarn.research.reports import summarise
from tests.host.research.cap import LATERAL, cap
from tests.host.research.chaos import SYSTEMS, estimate


def stlmax():
    for name, (exponent, *_) in SYSTEMS.items():
        print(f"STLmax, {name}: {estimate(name):.3f} against {exponent:.3f}")


def localize():
    for planted, any_outlier in ((True, False), (True, True), (False, False)):
        options = research.LocalizeOptions(any_outlier=any_outlier)
        sides = firsts = 0
        for seed, focus in enumerate(2 * list(LATERAL), 1000):
            (found,) = research.localize(
                cap(100, [10], focus if planted else None, 0, seed), options
            )
            sides += found.side == LATERAL[focus]
            firsts += found.electrodes[0].label == focus
        print(f"localize, {planted=}, {any_outlier=}: side {sides}, electrode {firsts} of 32")


def detect():
    for focus in ("T7", None):
        found = [research.detect(cap(600, [300], focus, seed=seed)) for seed in (1000, 1001, 1002)]
        free = [round(one.label_free.match.f_measure, 2) for one in found]
        bound = [round(one.upper_bound.match.f_measure, 2) for one in found]
        print(f"detect, {focus=}: F {free}, upper bound {bound}. {summarise(found).verdict}")


def predict():
    for change_s in (480, 0):
        cohort = [cap(3600, [1500 + 250 * n], "T7", change_s, 1000 + n) for n in range(8)]
        found = research.predict(cohort)
        print(f"predict, {change_s=}: {summarise(found).verdict}")
        for score in found.scores:
            warning = score.warning
            print(
                f"  {score.method}: {warning.forewarned} of {warning.seizures},"
                f" {warning.time_in_warning:.0%} in warning, p {score.p_value:.3f}"
            )


def adaptive():
    onsets = np.cumsum(7200 + np.random.default_rng(1000).exponential(10_800, 12)).round()
    for change_s in (1500, 0):
        eeg = cap(onsets[-1] + 100, onsets, "T7", change_s, 1000, ("T7", "F7", "T8"), rate=64)
        found = research.adaptive([eeg])
        print(f"adaptive, {eeg.duration_s / 3600:.0f} h, {change_s=}: {summarise(found).verdict}")
        print(" ", *(f"{x.rule}/{x.horizon_min} {x.testing.accuracy:.0%}" for x in found.results))


if __name__ == "__main__":
    for part in (stlmax, localize, detect, predict, adaptive):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
