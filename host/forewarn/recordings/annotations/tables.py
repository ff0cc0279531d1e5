"""Tables of events: BIDS, SzCORE, TUH and diaries typed by hand."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from forewarn.errors import ForewarnError
from forewarn.recordings import text, times
from forewarn.recordings.annotations.words import Meaning, meaning
from forewarn.recordings.labels import electrodes

LARGEST_BYTES = 20_000_000

_UNIT = r"(in)?(s|secs?|seconds?|ms|msec|mins?|minutes?|h|hours?|hhmm(ss)?|mmss|utc|local)?"
_WHOSE = "(seizure|sz|event)?"
# For each role, its headings in order of preference.
_HEADINGS = {
    "onset": [
        f"{_WHOSE}(onset|start|begin|beginn|started|from)(time|at|datetime)?",
        f"{_WHOSE}time|when",
        "timestamp|dateandtime|datetime",
    ],
    "end": [f"{_WHOSE}(end|ende|stop|offset|ended|finish|to|until)(time|at|datetime)?"],
    "duration": [f"{_WHOSE}(duration|length|dur|dauer|lasted)", "seconds|minutes"],
    "date": [f"{_WHOSE}(onset|start)?(date|day|datum)"],
    "label": [
        *("eventtype", "trialtype", "label", "event(name)?", "(seizure)?type|kind"),
        *("annotations?", "description|text", "value"),
    ],
    "file": ["file(name)?|recording|record"],
    "patient": ["(patient|subject|participant)(id)?"],
}


class Clock(NamedTuple):
    """H:MM:SS without a date: a time of day, or else time since the recording began."""

    seconds: float


Moment = float | Clock | datetime


@dataclass(frozen=True)
class Entry:
    line: int
    label: str
    onset: Moment
    end: Moment | None
    duration_s: float | None
    file: str
    patient: str
    swapped_onset: datetime | None = None  # if nothing says whether the day or month is first


def read_small_text(path: Path) -> str:
    if (size := path.stat().st_size) > LARGEST_BYTES:
        raise ForewarnError(
            f"it has {size:,} bytes and the limit for annotations is {LARGEST_BYTES:,}; keep only"
            " the seizures"
        )
    with text.open_text(path) as file:
        return file.read()


def heading_of(lines: Iterable[str]) -> tuple[int, str, dict[str, int]] | None:
    """The heading line's index, its delimiter, and the column of each role."""
    for index, line in zip(range(50), lines, strict=False):
        options = [(d, _roles(text.split(line.lstrip("# ")[:2000], d))) for d in "\t;,| "]
        delimiter, roles = max(options, key=lambda option: len(option[1]) - (option[0] == " "))
        alone = len(roles) == 1 and (delimiter == " " or line.startswith("#"))
        if "onset" in roles and not alone:
            return index, delimiter, roles
    return None


def holds_events(lines: Sequence[str]) -> bool:
    """Whether a file of unknown purpose is a table of events rather than a signal."""
    found = heading_of(lines)
    if not found:
        return False
    index, delimiter, roles = found
    headings = text.split(lines[index].lstrip("# ").lower(), delimiter)
    if any(map(electrodes, headings)):
        return False
    timed = headings[roles["onset"]].startswith(("time", "date", "when"))
    return bool(roles.keys() & {"end", "duration"}) or not timed


def read_table(path: Path, diary: bool, notices: list[str]) -> list[Entry]:
    """The rows that start or end a seizure. In a diary, a row without a label is one."""
    lines = read_small_text(path).split("\n")
    if not (found := heading_of(lines)):
        raise ForewarnError(
            "no line names an onset column; add a first line such as onset,duration or start,end"
        )
    index, delimiter, roles = found
    headings = text.split(lines[index].lstrip("# "), delimiter)
    if diary and "label" in roles and re.match("(?i)desc|text|value", headings[roles["label"]]):
        del roles["label"]  # free text about a seizure, not a label
    rows = []
    for line, cells in _rows(lines, index + 1, delimiter):
        if any(cells[len(headings) :]) and not _is_prose(headings[-1], cells, roles):
            raise ForewarnError(
                f"line {line} has {len(cells)} cells under {len(headings)} headings; put quotes"
                " around a cell that holds a comma, or use decimal points"
            )
        row = {role: cells[at] for role, at in roles.items() if at < len(cells)}
        row = {role: cell for role, cell in row.items() if cell.lower() not in text.MISSING}
        if cells != headings and row:
            rows.append((line, row))
    timed = [row[role] for _, row in rows for role in ("onset", "end", "duration") if role in row]
    mark = text.decimal_mark(timed)
    rows = _seizure_rows(rows, "label" in roles, diary, notices)
    units = {role: times.unit_seconds(headings[at]) for role, at in roles.items()}
    return _entries(rows, units, mark)


def _roles(headings: list[str]) -> dict[str, int]:
    names = [re.sub(r"[\W_]", "", heading.lower()) for heading in headings]
    roles: dict[str, int] = {}
    for role, patterns in _HEADINGS.items():
        for pattern in patterns:
            for at, name in enumerate(names):
                if at not in roles.values() and re.fullmatch(f"({pattern}){_UNIT}", name):
                    roles.setdefault(role, at)
    return roles


def _rows(lines: list[str], first: int, delimiter: str) -> Iterable[tuple[int, list[str]]]:
    body = "\n".join("" if line.startswith("#") else line for line in lines[first:])
    if delimiter == " ":
        body = re.sub("[ \t]+", " ", body)
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    previous = 0
    try:
        for row in reader:
            swallowed = [x for cell in row for x in cell.split("\n")[1:] if delimiter in x]
            if any(re.match(r"\d", line) for line in swallowed):
                raise csv.Error("a quote is not closed")
            if any(cells := [text.clean(cell) for cell in row]):
                yield first + previous + 1, cells
            previous = reader.line_num
    except csv.Error as error:
        raise ForewarnError(f"line {first + previous + 1}: {error}; check its quotes") from error


def _is_prose(last_heading: str, cells: list[str], roles: dict[str, int]) -> bool:
    """Whether extra cells are only commas in a last column of notes."""
    free = cells[max(roles.values()) + 1 :]
    return bool(re.match("(?i)note|comment|remark|desc", last_heading)) and not free[0].isdigit()


_Rows = list[tuple[int, dict[str, str]]]


def _seizure_rows(rows: _Rows, labelled: bool, diary: bool, notices: list[str]) -> _Rows:
    kept, others = [], dict[str, None]()
    for line, row in rows:
        if "label" not in row and (diary or not labelled):
            row["label"] = "seizure"
        said = meaning(row.setdefault("label", "n/a"))
        if said in (Meaning.SEIZURE, Meaning.END, Meaning.DOUBTFUL):
            kept.append((line, row))
        elif said is Meaning.OTHER:
            others[f"'{row['label'][:40]}'"] = None
    if kept and not labelled and not diary:
        notices.append("it has no eventType column, so every row is taken as a seizure")
    listed = ", ".join(list(others)[:8])
    if others and diary and not kept:
        raise ForewarnError(f"no row is labelled a seizure ({listed}); label them 'seizure'")
    if others:
        notices.append(f"rows labelled {listed} are not taken as seizures; 'seizure' or 'sz' is")
    return kept


def _entries(rows: _Rows, units: dict[str, float], mark: str | None) -> list[Entry]:
    def moment(line: int, row: dict[str, str], role: str) -> float | Clock | times.Readings:
        cell = row.get(role, "")
        value = _moment(cell, row.get("date") if role == "onset" else None, mark, units[role])
        if value is None:
            raise _unreadable(line, role, f"{row.get('date', '')} {cell}".strip(), mark)
        return value

    moments = [
        (moment(line, row, "onset"), moment(line, row, "end") if "end" in row else None)
        for line, row in rows
    ]
    dates = [m for pair in moments for m in pair if isinstance(m, times.Readings)]
    orders = [order for order in (0, 1) if all(readings[order] for readings in dates)]
    if not orders:
        raise ForewarnError("some dates put the day first and some the month; write YYYY-MM-DD")
    entries = []
    for (line, row), (onset, end) in zip(rows, moments, strict=True):
        duration_s = None
        if "duration" in row:
            duration_s = _duration(row["duration"], mark, units["duration"])
            if duration_s is None or duration_s < 0:
                raise _unreadable(line, "duration", row["duration"], mark)
        first, last = (m[orders[0]] if isinstance(m, times.Readings) else m for m in (onset, end))
        assert first is not None
        entry = Entry(
            line, row["label"], first, last, duration_s, row.get("file", ""), row.get("patient", "")
        )
        if isinstance(onset, times.Readings) and onset[orders[-1]] != first:
            entry = replace(entry, swapped_onset=onset.month_first)
        entries.append(entry)
    return entries


def _moment(
    cell: str, day: str | None, mark: str | None, unit_s: float
) -> float | Clock | times.Readings | None:
    if readings := times.dated(cell):
        return readings
    if (seconds := times.clock_seconds(cell)) is not None:
        return (
            times.dated(f"{re.sub('[ T]00:00(:00)?$', '', day)} {cell}") if day else Clock(seconds)
        )
    return None if mark is None and "," in cell else times.amount_seconds(cell, mark or ".", unit_s)


def _duration(cell: str, mark: str | None, unit_s: float) -> float | None:
    if found := re.fullmatch(r"([0-9]{1,3}):([0-5][0-9])", cell):
        return int(found[1]) * 60 + int(found[2])
    if ":" in cell:
        return times.clock_seconds(cell)
    return None if mark is None and "," in cell else times.amount_seconds(cell, mark or ".", unit_s)


def _unreadable(line: int, role: str, cell: str, mark: str | None) -> ForewarnError:
    if mark is None and text.number(cell) is not None:
        return ForewarnError(
            f"line {line}: the comma in '{cell}' could mark decimals or thousands; write the number"
            " with a decimal point and no separators"
        )
    return ForewarnError(
        f"line {line}: the {role} '{cell[:60]}' is unreadable; write seconds (1143.5), a time"
        " (19:58:36) or a date and time (2024-03-05 19:58:36)"
    )
