"""EDF files with an events table beside them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import edfio
import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

from forewarn.recordings.model import Recording, Span, to_counts


def _events(path: Path) -> Path:
    return path.with_name(path.stem + "_events.tsv")


def _seizures(path: Path) -> tuple[Span, ...] | None:
    if not _events(path).exists():
        return None
    rows = [line.split("\t") for line in _events(path).read_text().splitlines()[1:]]
    return tuple(
        Span(float(row[0]), 60.0 if row[1] == "n/a" else float(row[1]))
        for row in rows
        if row[2].startswith("sz")
    )


def _open(path: Path) -> Any:
    return edfio.read_bdf(path) if path.suffix == ".bdf" else edfio.read_edf(path)


def read_recording(
    source: Any, *, channel: str | None = None, rate: float | None = None, unit: str | None = None
) -> Recording:
    path = Path(source)
    edf = _open(path)
    signals = {signal.label.upper(): signal for signal in edf.signals}
    if "F8" in signals and "FP2" in signals:
        uv = signals["F8"].data - signals["FP2"].data
    else:
        uv = -signals["FP2-F8"].data if "FP2-F8" in signals else edf.signals[0].data
    hz = edf.signals[0].sampling_frequency
    if hz != 250:
        uv = resample_poly(uv, *(250 / Fraction(hz)).as_integer_ratio(), padtype="edge")
    synthetic = "synthetic" in edf.local_recording_identification
    return Recording(
        to_counts(uv), path.stem, path.stem, _seizures(path), sources=(path,), synthetic=synthetic
    )


@dataclass(frozen=True)
class Source:
    path: Path
    name: str
    patient: str
    start: datetime | None
    duration_s: float
    seizures: tuple[Span, ...] | None
    synthetic: bool

    def load(self) -> Recording:
        return read_recording(self.path)


def find_recordings(
    paths: Iterable[str | Path],
    *,
    channel: str | None = None,
    rate: float | None = None,
    unit: str | None = None,
    strict: bool = False,
) -> list[Source]:
    files = [f for p in map(Path, paths) for f in (sorted(p.rglob("*.?df")) if p.is_dir() else [p])]
    return [
        Source(f, r.name, r.patient, None, r.duration_s, r.seizures, r.synthetic)
        for f in files
        for r in [read_recording(f)]
    ]


def write_events_tsv(path: str | Path, seizures: Iterable[Span], duration_s: float) -> None:
    rows = [f"{a}\t{b}\tsz" for a, b in seizures] or [f"0\t{duration_s}\tbckg"]
    Path(path).write_text("\n".join(["onset\tduration\teventType", *rows, ""]))


def write_recording(recording: Recording, path: str | Path) -> None:
    uv = np.nan_to_num(recording.microvolts())[: int(recording.duration_s) * 250]
    bdf = Path(path).suffix == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    file(
        [signal(uv, 250, label="F8-FP2", physical_dimension="uV")],
        recording=edfio.Recording(additional=["synthetic"] if recording.synthetic else []),
    ).write(Path(path))
    if recording.seizures is not None:
        write_events_tsv(_events(Path(path)), recording.seizures, recording.duration_s)


@dataclass(frozen=True)
class Multichannel:
    name: str
    patient: str
    labels: tuple[str, ...]
    rate_hz: float
    length: int
    seizures: tuple[Span, ...] | None
    path: Path

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        return np.array([signal.data[start:stop] for signal in _open(self.path).signals])


def read_multichannel(
    source: Any, *, rate: float | None = None, unit: str | None = None
) -> Multichannel:
    path = Path(source)
    edf = _open(path)
    first = edf.signals[0]
    hz, length = first.sampling_frequency, len(first.data)
    return Multichannel(path.stem, path.stem, edf.labels, hz, length, _seizures(path), path)
