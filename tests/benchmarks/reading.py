"""Reading a long 23-channel EDF: memory, time against MNE, and growth with length.

Each figure is the best of three fresh processes. The longer file takes 10 GB of temporary space.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from tests.host.recordings.make import write_edf

RATE = 256
LABELS = ["FP2-F8", *(f"C{n}-P{n}" for n in range(22))]


def write_day(path, hours):
    noise = np.random.default_rng(0).normal(0, 30, (len(LABELS), 60 * RATE))
    write_edf(path, dict(zip(LABELS, noise, strict=True)), rate=RATE, records=hours * 3600)
    minute = path.read_bytes()[256 * (len(LABELS) + 1) :]
    with path.open("ab") as file:
        for _ in range(hours * 60 - 1):
            file.write(minute)


def forewarn(path):
    from forewarn.recordings import read_recording

    return lambda: len(read_recording(path).samples)


def mne(path, method):
    import scipy.signal  # noqa: F401  imports are not timed
    from mne.io import read_raw_edf

    def read():
        raw = read_raw_edf(path, include=["FP2-F8"], preload=True, verbose="error")
        return int(raw.resample(250, method=method, verbose="error").n_times)

    return read


def refusal(path):
    from forewarn.errors import ForewarnError
    from forewarn.recordings import read_recording

    def read():
        with suppress(ForewarnError):
            read_recording(path)
            sys.exit("the absurd header was not refused")

    return read


def measure_here(reader, *arguments):
    read = {"forewarn": forewarn, "mne": mne, "refusal": refusal}[reader](*arguments)
    began = time.process_time()
    read()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        json.dumps([time.process_time() - began, peak / (1e6 if sys.platform == "darwin" else 1e3)])
    )


def measure(title, *arguments):
    command = [sys.executable, "-m", __spec__.name, "--one", *map(str, arguments)]
    one_core = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    runs = [json.loads(subprocess.check_output(command, env=one_core)) for _ in range(3)]
    seconds, megabytes = min(runs)
    print(f"{title:<34}{seconds:8.3f} s of CPU {megabytes:7,.0f} MB at the peak", flush=True)
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--one", nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        return measure_here(*options.one)
    hours = options.hours
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.edf"
        write_edf(path, records=99_999_999)
        measure("Refusing an absurd header", "refusal", path)
        write_day(path, hours)
        ours = measure(f"Forewarn, {hours} h", "forewarn", path)
        theirs = min(measure(f"MNE, {hours} h, {m}", "mne", path, m) for m in ("fft", "polyphase"))
        write_day(path, 10 * hours)
        tenfold = measure(f"Forewarn, {10 * hours} h", "forewarn", path)
    print(f"{theirs / ours:.1f} times as fast as MNE's faster method")
    print(f"Ten times the length takes {tenfold / ours:.1f} times as long")


if __name__ == "__main__":
    main()
