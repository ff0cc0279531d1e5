"""Recordings of the one signal, from files, folders, arrays and MNE."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from forewarn.recordings.discovery import find_parts, part_in_memory
from forewarn.recordings.formats.base import SignalFile
from forewarn.recordings.labels import DERIVATION
from forewarn.recordings.model import Recording
from forewarn.recordings.notices import Notices, naming
from forewarn.recordings.part import Reading
from forewarn.recordings.signals import Signal, fill, select
from forewarn.recordings.timeline import Timeline, join, only
from forewarn.recordings.units import microvolts_in
from forewarn_core.signal import GAP, RATE


class Source(Timeline):
    """A continuous recording that is not yet in memory."""

    def load(self) -> Recording:
        stretches = [(round(at * RATE), _length(part.duration_s)) for at, part in self._placed]
        samples = np.full(max(first + length for first, length in stretches), GAP, np.int32)
        rebaselines = set()
        for (first, length), (_, part) in zip(stretches, self._placed, strict=True):
            with naming(part.path or part.name):
                file = part.open()
                fill(samples[first : first + length], file, part.signals[0])
                notes = file.notes if file.ours else ()
            rebaselines |= {
                first + round(n.onset_s * RATE) for n in notes if n.text == "rebaseline"
            }
        parts = [part for _, part in self._placed]
        return Recording(
            samples,
            self.name,
            self.patient,
            self.seizures,
            self.start,
            channels=tuple(dict.fromkeys(label for part in parts for label in part.labels)),
            source_rate_hz=parts[0].rate_hz,
            sources=self.paths,
            synthetic=self.synthetic,
            rebaselines=tuple(sorted(at for at in rebaselines if 0 <= at <= len(samples))),
            derivation=parts[0].signals[0].name,
            clock_s=self.clock_s,
        )


def read_recording(
    source: str | Path | Any,
    *,
    channel: str | None = None,
    rate: float | None = None,
    unit: str | None = None,
) -> Recording:
    """Read a file, a folder of consecutive files, an array (in µV) or an MNE Raw object.

    `channel` is a label or `A-B` to use in place of F8 − FP2. `rate` (Hz) and `unit` serve
    sources that do not state theirs.
    """
    reading = _reading(channel, rate, unit)
    with Notices() as notices:
        if isinstance(source, str | os.PathLike):
            parts = find_parts([Path(source)], reading, False, notices)
        else:
            parts = [part_in_memory(source, reading, notices)]
        found = only(join(parts, Source, notices, whole=True), source)
    return found.load()


def find_recordings(
    paths: Iterable[str | Path] | str | Path,
    *,
    channel: str | None = None,
    rate: float | None = None,
    unit: str | None = None,
    strict: bool = False,
) -> list[Source]:
    """The continuous recordings in files and folders, by patient and then in time.

    An unreadable file is skipped with a warning, or with `strict` is an error.
    """
    paths = [paths] if isinstance(paths, str | Path) else paths
    with Notices() as notices:
        parts = find_parts(paths, _reading(channel, rate, unit), strict, notices)
        for part in parts:
            part.file = None
        return join(parts, Source, notices)


def _reading(channel: str | None, rate: float | None, unit: str | None) -> Reading:
    def one_signal(file: SignalFile, notices: list[str]) -> tuple[Signal, ...]:
        signal = select(file, channel, unit, notices)
        if channel is None and (signal.name == "1" or microvolts_in(signal.name)):  # unnamed
            return (Signal(DERIVATION, signal.terms),)
        if channel is None and signal.name != DERIVATION:
            notices.append(f"its only signal is {signal.name}, which is used in place of F8-FP2")
        return (signal,)

    return Reading(rate, unit, one_signal)


def _length(duration_s: float) -> int:
    return max(1, int(np.ceil(duration_s * RATE - 1e-4)))
