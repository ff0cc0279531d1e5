"""How often the cross-validated verdict claims to beat chance, with and without a real change.

python -m tests.benchmarks.honesty [COHORTS]
"""

import sys
import warnings

from scipy.stats import binom

from forewarn.errors import ForewarnWarning
from forewarn.evaluation import evaluate
from forewarn.evaluation.statistics import SIGNIFICANCE
from forewarn.training import train
from tests.host.evaluation.cohorts import cohort, held_out, search_options

PATIENTS, DURATION_S, TRIALS, FOLDS = 9, 4500, 30, 3
DESIGNS = {
    "no change": {"change_s": 0},
    "no change, seizures at the end": {"change_s": 0, "late": True},
    "planted change": {"change_s": 900},
}


def main(cohorts=20):
    warnings.simplefilter("ignore", ForewarnWarning)
    print(f"{cohorts} cohorts of {PATIENTS} patients, {DURATION_S // 60} min and one seizure each;")
    print(f"{FOLDS} folds by patient, {TRIALS} trials a fold. Cohorts said to beat chance:")
    print(f"{'':32}{'training set':>14}{'binomial only':>15}{'verdict':>9}")
    allowed, honest = binom.ppf(0.95, cohorts, SIGNIFICANCE), True
    for number, (name, design) in enumerate(DESIGNS.items()):
        flattered = binomial = verdicts = 0
        for seed in range(1000 * number, 1000 * number + cohorts):
            recordings = cohort(seed, PATIENTS, DURATION_S, **design)
            options = search_options(seed, TRIALS)
            seen = evaluate(recordings, train(recordings, options))
            unseen = held_out(recordings, options, FOLDS)
            flattered += seen.warning.p_value < SIGNIFICANCE
            binomial += unseen.warning.p_value < SIGNIFICANCE
            verdicts += unseen.beats_chance
        print(f"{name:32}{flattered:14}{binomial:15}{verdicts:9}", flush=True)
        honest &= verdicts > cohorts / 2 if design["change_s"] else verdicts <= allowed
    print(f"A true error rate of 5 % gives at most {allowed:.0f} false claims, 19 times in 20.")
    return 0 if honest else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
