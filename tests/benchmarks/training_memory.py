"""The peak memory of `forewarn train` on 1,000 hours of EDF files, with the alarm, on all cores.

The case is the worst that the limits allow: two files of 14 days, the longest that can be read,
and the paper's shortest cutset, of which there are most. It takes 5.5 GB of the temporary folder.
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from forewarn.recordings import MICROVOLTS_PER_COUNT, Span, write_events_tsv
from tests.benchmarks.search import real_eeg, repeated
from tests.command import FOREWARN
from tests.host.recordings.make import STEP_UV, write_edf

RATE = 256  # as in CHB-MIT, so that it is resampled
HOURS = [336, 336, *[4] * 82]
# Enough trials to a residual that the search fills its allowance of memory on two cores.
SEARCH = ["--fix", "cutset=10000", "--fix", "half_width=28", "--trials", "228"]


def write_cohort(folder):
    sources = real_eeg()
    blocks = [
        repeated(sources, number, hours=5).samples[: 4 * 3600 * RATE] * MICROVOLTS_PER_COUNT
        for number in range(len(sources))
    ]
    for number, hours in enumerate(HOURS):
        path = folder / f"sub-{number:02d}.edf"
        first = blocks[number % len(blocks)]
        write_edf(path, {"F8-FP2": first}, rate=RATE, records=hours * 3600)
        with path.open("ab") as file:
            for block in range(1, hours // 4):
                steps = np.roll(first, 7919 * block) / STEP_UV
                file.write(steps.clip(-32767, 32766).astype("<i2").data)
        seizures = [Span(hour * 3600, 60) for hour in range(3, hours, 11)]
        write_events_tsv(path.with_name(f"{path.stem}_events.tsv"), seizures, hours * 3600)


def main():
    with tempfile.TemporaryDirectory() as name:
        write_cohort(Path(name))
        began = time.perf_counter()
        subprocess.run([*FOREWARN, "train", name, "-o", f"{name}/model.json", *SEARCH], check=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(f"{sum(HOURS):,} hours: {gigabytes:.2f} GB at the peak (target 4)")
    print(
        f"  {time.perf_counter() - began:.0f} s, and {usage.ru_utime + usage.ru_stime:.0f} s of CPU"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
