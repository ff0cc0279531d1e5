"""How often the cross-validated verdict claims to beat chance, with and without a real change.

python -m tests.benchmarks.honesty [COHORTS]
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from scipy.stats import binom

from forewarn.scoring.statistics import SIGNIFICANCE
from tests.host.evaluation.cohorts import clustered, cohort, held_out, search_options, wearer

TRIALS = 30


class Design(NamedTuple):
    name: str
    make: Callable
    change_s: int = 0
    folds: int = 3
    horizon_s: int = 900


PATIENTS, WEARER = partial(cohort, patients=9, duration_s=4500), partial(wearer, seizures=9)
DESIGNS = [
    Design("nine patients", PATIENTS),
    Design("nine patients, seizures at the end", partial(PATIENTS, late=True)),
    Design("four patients, seizures in clusters", partial(clustered, patients=4), 0, 2, 2700),
    Design("one wearer, forward in time", WEARER),
    Design("nine patients", PATIENTS, 900),
    Design("one wearer, forward in time", WEARER, 900),
]


def held_out_cohorts(design, seeds):
    planted = {"change_s": design.change_s} if design.change_s else {}
    for seed in seeds:
        options = search_options(seed, TRIALS, design.horizon_s)
        yield held_out(design.make(seed, **planted), options, design.folds)


def main(cohorts=20):
    allowed, honest = binom.ppf(0.95, cohorts, SIGNIFICANCE), True
    print(f"{'Cohorts said to beat chance':46}{'of':>4}{'binomial only':>15}{'verdict':>9}")
    for number, design in enumerate(DESIGNS, 1):
        count = (cohorts + 1) // 2 if design.change_s else cohorts
        binomial = verdicts = 0
        for one in held_out_cohorts(design, range(1000 * number, 1000 * number + count)):
            binomial += one.chance.binomial < SIGNIFICANCE
            verdicts += one.beats_chance
        name = f"{'planted' if design.change_s else 'no change'}: {design.name}"
        print(f"{name:46}{count:4}{binomial:15}{verdicts:9}", flush=True)
        honest &= verdicts > count / 2 if design.change_s else verdicts <= allowed
    print(f"A true error rate of 5 % gives at most {allowed:.0f} false claims, 19 times in 20.")
    return 0 if honest else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
