"""Speed and memory of the multichannel methods, against plain NetworkX and NumPy versions."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

from forewarn.recordings import find_recordings, read_multichannel
from forewarn.research import GLOBAL_FEATURES, GraphOptions, graph_features, stlmax
from forewarn.research.adaptation.patterns import exponents
from forewarn.research.eeg import OneSignal
from tests.host.research.cap import cap, write_cap
from tests.host.research.oracles import networkx_features, numpy_stlmax

RATE = 256


def timed(work, repeats=1):
    """The least processor time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def per_epoch(eeg, threshold):
    """Filter once, then take one epoch at a time through NumPy and NetworkX. Gives the edges."""
    sections = np.vstack(
        [
            signal.butter(4, (0.5, 80), "bandpass", fs=RATE, output="sos"),
            *(signal.tf2sos(*signal.iirnotch(mains, 30, RATE)) for mains in (50, 60)),
        ]
    )
    filtered = signal.sosfilt(sections, eeg.read())
    first, second = np.triu_indices(len(filtered), 1)
    counts = []
    for start in range(0, eeg.length - 5 * RATE + 1, 4 * RATE):
        epoch = filtered[:, start : start + 5 * RATE]
        analytic = signal.hilbert(epoch - epoch.mean(1, keepdims=True))
        index = np.abs(np.sign((analytic[first] * analytic[second].conj()).imag).mean(1))
        edges = np.zeros((len(epoch), len(epoch)), bool)
        edges[first, second] = edges[second, first] = 1 - index < threshold
        counts.append(networkx_features(edges)[0]["edges"])
    return np.array(counts)


def speed():
    eeg = cap(3600, [1800], "T7", rate=RATE)
    calibrating, found = timed(lambda: graph_features(eeg), 3)
    ours, _ = timed(lambda: graph_features(eeg, GraphOptions(threshold=found.threshold)), 3)
    plain, edges = timed(lambda: per_epoch(eeg, found.threshold))
    apart = np.abs(edges - found.global_[:, GLOBAL_FEATURES.index("edges")]).mean()
    assert apart < 0.5, apart
    print(f"Graphs and all features of 1 h, 18 channels, {RATE} Hz (target 10x)")
    print(f"  {ours:.2f} s against {plain:.1f} s with NetworkX: {plain / ours:.1f}x")
    print(f"  {calibrating:.2f} s with finding τ for a density too: {plain / calibrating:.1f}x")

    windows = eeg.read(0, 100 * RATE).reshape(-1, 10 * RATE)
    ours, values = timed(lambda: stlmax(windows, RATE), 5)
    plain, expected = timed(lambda: [numpy_stlmax(window, RATE) for window in windows], 2)
    assert np.allclose(values, expected, rtol=0.01)
    print(f"STLmax of {len(windows)} windows of 10 s (target 20x)")
    print(f"  {ours * 1000:.0f} ms against {plain * 1000:.0f} ms with NumPy: {plain / ours:.1f}x")


def memory():
    works = {
        "graphs": lambda path: graph_features(read_multichannel(path)).global_.base,
        "STLmax": lambda path: exponents(read_multichannel(path)),
        "STLmax of F8-FP2": lambda path: exponents(OneSignal(*find_recordings([path]))),
    }
    print("Peak memory beyond the feature table, reading an EDF file of 18 channels at 128 Hz")
    with tempfile.TemporaryDirectory() as folder:
        for hours in (1, 4):
            path = write_cap(cap(3600 * hours, rate=128), Path(folder) / f"{hours}.edf")
            for name, work in works.items():
                tracemalloc.start()
                table = work(path)
                peak = tracemalloc.get_traced_memory()[1] - table.nbytes
                tracemalloc.stop()
                print(f"  {hours} h, {name}: {peak / 1e6:.1f} MB")


if __name__ == "__main__":
    with threadpool_limits(1):
        speed()
        memory()
