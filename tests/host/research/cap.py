"""Synthetic EEG from a full cap, with a focus and a change before seizures that can be left out."""

import edfio
import numpy as np
from scipy.signal import hilbert, lfilter

from forewarn.recordings import Multichannel, Span, write_events_tsv
from forewarn.research.localization.scalp import montage, sides

CAP = tuple("FP1 FP2 F7 F3 FZ F4 F8 T7 C3 C4 T8 P7 P3 PZ P4 P8 O1 O2".split())  # noqa: SIM905
LATERAL = {name: side for name, side in zip(CAP, sides(CAP), strict=True) if side != "midline"}
SEIZURE_S = 80


def cap_signals(duration_s, onsets_s=(), focus=None, change_s=0, seed=0, labels=CAP, rate=100):
    """[channel, sample] in µV.

    The background is red noise that spreads between neighbours, and wanders in size and colour.
    A seizure is a theta rhythm that travels out from `focus` and fades with distance; with no
    focus, it is only an annotation. For `change_s` before it, a delta rhythm covers the cap.
    """
    random = np.random.default_rng(seed)
    count = round(duration_s * rate)
    places = np.array([place for ends in montage(labels) for place in ends.values()])
    apart = np.linalg.norm(places[:, None] - places, axis=2)

    def wander(period_s, depth):
        knots = np.exp(depth * random.normal(size=int(duration_s // period_s) + 2))
        return np.interp(np.arange(count) / rate / period_s, np.arange(len(knots)), knots)

    sources = np.empty((len(labels), count), np.float32)
    for source in sources:
        red, white = random.standard_normal((2, count), np.float32)
        source[:] = 6 * lfilter([1], [1, -0.93], red) + 4 * white * wander(1200, 0.15)
        source *= wander(300, 0.1)
    eeg = np.exp(-((apart / 0.4) ** 2)).astype(np.float32) @ sources

    def add_rhythm(start_s, length_s, hertz, microvolts, reach):
        part = eeg[:, round(start_s * rate) : round((start_s + length_s) * rate)]
        pole = 0.99 * np.exp(2j * np.pi * hertz / rate)
        wave = hilbert(lfilter([1], [1, -pole], random.normal(size=part.shape[1])).real)
        distance = apart[labels.index(focus), :, None]
        travelled = np.exp(-((distance / reach) ** 2) - 2j * distance) * wave / np.abs(wave)
        part += microvolts * travelled.real

    for onset_s in onsets_s if focus else ():
        add_rhythm(onset_s, SEIZURE_S, 5.5, 120, 0.6)
        if change_s:
            add_rhythm(onset_s - change_s, change_s, 2.5, 100, 2.0)
    return eeg


def as_cap(signals, onsets_s=(), labels=CAP, rate=100, name="synthetic"):
    seizures = [Span(onset_s, SEIZURE_S) for onset_s in onsets_s]
    return Multichannel.from_array(signals, labels, rate, seizures, name, synthetic=True)


def cap(duration_s, onsets_s=(), focus=None, change_s=0, seed=0, labels=CAP, rate=100):
    signals = cap_signals(duration_s, onsets_s, focus, change_s, seed, labels, rate)
    return as_cap(signals, onsets_s, labels, rate, f"synthetic-{seed}")


def write_cap(eeg, path):
    signals = [
        edfio.EdfSignal(row, eeg.rate_hz, label=label, physical_dimension="uV")
        for label, row in zip(eeg.labels, eeg.read(), strict=True)
    ]
    edfio.Edf(signals).write(path)
    write_events_tsv(path.with_name(f"{path.stem}_events.tsv"), eeg.seizures, eeg.duration_s)
    return path
