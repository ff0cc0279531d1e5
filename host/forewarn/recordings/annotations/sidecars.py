"""Finding the annotations that lie beside recordings."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path

from forewarn.errors import ForewarnError
from forewarn.recordings import text
from forewarn.recordings.annotations import chbmit, siena
from forewarn.recordings.annotations.placing import named_parts, place
from forewarn.recordings.annotations.tables import holds_events, read_small_text, read_table
from forewarn.recordings.annotations.words import Seizure, seizures_among
from forewarn.recordings.formats.base import Note
from forewarn.recordings.model import Span
from forewarn.recordings.notices import Notices, naming
from forewarn.recordings.part import Part, is_placeholder
from forewarn.recordings.times import dated, seconds_of_day

UNKNOWN_DURATION_S = 60.0

_TABLE = r"\.(?:tsv|csv|txt)"
_SUMMARY = re.compile(r".*summary\.txt")
_SIENA_LIST = re.compile(r"seizures?-list.*\.txt")
_DIARY = re.compile(
    rf"(?:(?:seizures?[-_ ]?)?diary(?:[-_ ]?[\d-]+)?|seizures?(?:[-_ ]?log)?|events){_TABLE}"
)
_OWN_TABLES = (
    rf"[-_. ]events{_TABLE}",
    rf"[-_. ](?:seizures?|diary|annotations?){_TABLE}",
    r"\.csv_bi",
)
_OWN_TABLE = re.compile(rf"(.+?)(?:{'|'.join(_OWN_TABLES)})")


def is_annotation(path: Path) -> bool:
    """By its name alone."""
    name = path.name.lower()
    patterns = _SUMMARY, _SIENA_LIST, _DIARY, _OWN_TABLE
    return name.endswith(".seizures") or any(pattern.fullmatch(name) for pattern in patterns)


def as_spans(seizures: Iterable[Seizure], notices: list[str]) -> tuple[Span, ...]:
    seizures = list(seizures)
    if any(seizure.duration_s is None for seizure in seizures):
        notices.append(f"a seizure has no known end, and is taken to last {UNKNOWN_DURATION_S:g} s")
    return tuple(Span(onset_s, length or UNKNOWN_DURATION_S) for onset_s, length in seizures)


class Folder:
    """The annotations in one folder, each file read once."""

    def __init__(self, path: Path, notices: Notices) -> None:
        self.path, self._notices = path, notices
        self._files = {file.name.lower(): file for file in sorted(path.iterdir())}
        self._tables: dict[str, list[Path]] = {}
        for pattern in _OWN_TABLES:
            for name, file in self._files.items():
                if (found := re.fullmatch(f"([^.].*?){pattern}", name)) and not _DIARY.fullmatch(
                    name
                ):
                    self._tables.setdefault(found[1], []).append(file)
        self.diaries = self._matching(_DIARY)

    def annotate(self, part: Part, notices: list[str]) -> None:
        """Give a file its seizures from the first source that knows it, and any listed start."""
        assert part.path
        name = part.path.name.lower()
        if (summarised := self._summaries.get(name)) and summarised.start_s is not None:
            part.listed_at = f"{self.path} {summarised.series}", summarised.start_s
            if part.clock_s is None:
                part.clock_s = summarised.start_s % 86400
        if start := self._scans.get(name):
            part.start, part.clock_s = start, seconds_of_day(start)

        seizures: list[Seizure] | None
        if table := self._own_table(part.path):
            seizures = self._from_table(table, part)
        elif summarised:
            seizures = summarised.seizures
        elif wfdb := self._files.get(f"{name}.seizures"):
            with naming(wfdb.name), wfdb.open("rb") as file:
                seizures = chbmit.parse_wfdb(file.read(1 << 20))
        else:
            seizures = self._from_siena(part) or seizures_among(part.open().notes, notices) or None
            if seizures is None and (part.acquisition or self._listed_seizure_free(part.path)):
                seizures = []
        for onset_s, duration_s in seizures or ():
            inside = -(duration_s or UNKNOWN_DURATION_S) < onset_s < part.duration_s
            if not inside and not part.open_ended:
                raise ForewarnError(
                    f"{table.name if table else 'its annotation'} has a seizure at {onset_s:g} s,"
                    f" outside its {part.duration_s:g} s; correct the time or the recording"
                )
        part.seizures = None if seizures is None else as_spans(seizures, notices)

    def add_diaries(self, parts: Sequence[Part]) -> None:
        """A diary speaks for every recording in its folder; `parts` are all that can be read."""
        for diary in self.diaries:
            remarks: list[str] = []
            notes: dict[int, list[Note]] = {id(part): [] for part in parts}
            with naming(diary):
                entries = read_table(diary, not diary.name.lower().startswith("events"), remarks)
                one_patient = len({entry.patient for entry in entries}) == 1
                for entry in entries:
                    named = named_parts(entry, parts)
                    if not named and one_patient and not entry.file:
                        named = list(parts)
                    if not named and entry.file:
                        raise ForewarnError(
                            f"line {entry.line} names '{entry.file}', which is not a readable"
                            " recording in this folder; correct the name, or add the file"
                        )
                    if found := named and place(entry, named, remarks):
                        notes[id(found[0])].append(found[1])
                    else:
                        remarks.append(f"line {entry.line} belongs to no recording in this folder")
            for part in parts:
                added = as_spans(seizures_among(notes[id(part)], remarks), remarks)
                part.seizures = (*(part.seizures or ()), *added)
            self._tell(diary, remarks)

    def check_complete(self) -> None:
        """For a whole folder: no listed seizure may be left without its file."""
        try:
            listed_seizures, summaries = self._siena, self._summaries
        except ForewarnError:
            return  # each file that needs the damaged list will say so
        for path, listed, file in listed_seizures:
            if file is None:
                raise ForewarnError(f"{path.name}: {_unmatched(listed)}")
        absent = [n for n, f in summaries.items() if f.seizures and n not in self._files]
        for name in absent:
            self._notices.add(
                self.path / name, "the summary lists seizures, but there is no such file"
            )
        stems = {stem for file in self._files.values() for stem in _stems(file)}
        for stem in self._tables.keys() - stems:
            self._notices.add(
                self._tables[stem][0],
                "there is no recording of this name; a table for the folder is called diary.csv",
            )

    def _matching(self, pattern: re.Pattern[str]) -> list[Path]:
        return [f for name, f in self._files.items() if pattern.fullmatch(name) and name[0] != "."]

    def _tell(self, subject: Path, remarks: list[str]) -> None:
        for remark in remarks:
            self._notices.add(subject, remark)

    def _own_table(self, path: Path) -> Path | None:
        for stem in _stems(path):
            if tables := self._tables.get(stem):
                for unused in tables[1:]:
                    self._notices.add(unused, f"not used, because {tables[0].name} is")
                return tables[0]
        for suffix in (".tsv", ".csv"):
            other = self._files.get(path.stem.lower() + suffix)
            if other and other != path and holds_events(text.head_lines(other)):
                return other
        return None

    def _from_table(self, table: Path, part: Part) -> list[Seizure]:
        remarks: list[str] = []
        notes = []
        with naming(table.name):
            diary = bool(re.search(r"(seizures?|diary)\.\w+$", table.name.lower()))
            for entry in read_table(table, diary, remarks):
                if not (found := place(entry, [part], remarks)):
                    raise ForewarnError(f"line {entry.line} is before the recording; correct it")
                notes.append(found[1])
        seizures = seizures_among(notes, remarks)
        self._tell(table, remarks)
        return seizures

    def _from_siena(self, part: Part) -> list[Seizure]:
        seizures = []
        for path, listed, file in self._siena:
            if part.path and file == part.path.name:
                remarks: list[str] = []
                with naming(path.name):
                    seizures.append(siena.placed(listed, part.clock_s, part.duration_s, remarks))
                self._tell(path, remarks)
        strays = [(path, listed) for path, listed, file in self._siena if file is None]
        if strays and not seizures and part.name.lower().startswith("pn"):
            raise ForewarnError(f"{strays[0][0].name}: {_unmatched(strays[0][1])}")
        return seizures

    def _listed_seizure_free(self, path: Path) -> bool:
        """The summary of chb24 names only its files with seizures."""
        with_seizures = self.path.resolve().parent / "RECORDS-WITH-SEIZURES"
        if not (self._summaries and re.match(r"chb\d\d", path.name) and with_seizures.is_file()):
            return False
        return path.name not in read_small_text(with_seizures)

    @cached_property
    def _summaries(self) -> dict[str, chbmit.Summarised]:
        files: dict[str, chbmit.Summarised] = {}
        for path in self._matching(_SUMMARY):
            with naming(path.name):
                files |= chbmit.parse_summary(read_small_text(path))
        return files

    @cached_property
    def _siena(self) -> list[tuple[Path, siena.Listed, str | None]]:
        present = [file.name for name, file in self._files.items() if name.endswith(".edf")]
        seizures = []
        for path in self._matching(_SIENA_LIST):
            with naming(path.name):
                listed = siena.parse_list(read_small_text(path))
            seizures += [(path, one, siena.file_meant(one.file, present)) for one in listed]
        return seizures

    @cached_property
    def _scans(self) -> dict[str, datetime]:
        """BIDS keeps the dates here, as the EDF header's may have been blanked."""
        starts = {}
        for path in self.path.resolve().parent.glob("sub-*_scans.tsv"):
            with naming(path.name):
                rows = csv.DictReader(read_small_text(path).split("\n"), delimiter="\t")
                for row in rows:
                    readings = dated(row.get("acq_time") or "")
                    if readings and readings.day_first and not is_placeholder(readings.day_first):
                        name = Path(row.get("filename") or "").name.lower()
                        starts[name] = readings.day_first.replace(tzinfo=None)
        return starts


def _stems(path: Path) -> list[str]:
    """The names that a recording's own table may start with; BIDS drops the `_eeg`."""
    stem = path.stem.lower()
    return [] if is_annotation(path) else [stem, re.sub("_i?eeg$", "", stem), path.name.lower()]


def _unmatched(listed: siena.Listed) -> str:
    return (
        f"line {listed.line} puts a seizure in '{listed.file}', and there is no such file; correct"
        " the name, download the file, or name the files to read one by one"
    )
