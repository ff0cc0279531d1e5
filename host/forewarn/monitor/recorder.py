"""`--record`: hourly BDF+ files, a table of seizures beside each, and a journal of events."""

import contextlib
import itertools
import json
import math
import os
import time
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from forewarn.board.marks import MARKED_SEIZURE_S
from forewarn.errors import ForewarnError
from forewarn.files import check_writable, replacing
from forewarn.monitor.bdf import GrowingBdf, annotation, read_origin
from forewarn.monitor.notices import SCORES, Block, Notice
from forewarn.monitor.outputs import Output
from forewarn_core.signal import GAP, LEAD_OFF, RATE

if TYPE_CHECKING:
    from forewarn.monitor.monitor import Monitor

JOURNAL = "events.jsonl"

_HOUR = 3600
_LONGEST_FILLED_GAP = 600 * RATE  # a longer one falls between two files
_ROOM = 180
_SYNC_S = 2
_RETRY_S = 2
_TABLE_HEADER = "onset\tduration\teventType"
_SPAN_TEXT = {GAP: "gap", LEAD_OFF: "lead_off"}  # raw counts cannot show these two marks


class Recorder(Output):
    cause = "disk"

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self._take: _Take | None = None
        self._unwritten: deque[Notice] = deque(maxlen=10_000)
        self._waiting: deque[Notice] = deque(maxlen=1000)  # for their acquisition's first block
        self._synced_at = self._failed_at = -math.inf

    def open(self, monitor: "Monitor") -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            check_writable(self.folder / JOURNAL)
            monitor.resume_after(_last_logged(self.folder / JOURNAL))
        except OSError as error:
            raise ForewarnError(
                f"cannot record in {self.folder}: {error.strerror}; choose another folder"
            ) from error

    def notice(self, notice: Notice) -> None:
        if notice.type in SCORES:
            return
        self._unwritten.append(notice)
        if not notice.history and not notice.test:
            self._waiting.append(notice)
        self._guarded(self._write_events)

    def block(self, block: Block) -> None:
        self._guarded(lambda: self._write_block(block))

    def close(self) -> None:
        self._failed_at = -math.inf
        self._guarded(self._end_take)

    def _guarded(self, write: Callable[[], None]) -> None:
        if time.monotonic() < self._failed_at + _RETRY_S:
            return
        try:
            write()
        except (OSError, ForewarnError) as error:
            reason = getattr(error.__cause__ or error, "strerror", None) or error
            self.trouble = f"{reason}; free some space in {self.folder}"
            self._failed_at = time.monotonic()
            if self._take:
                self._take.abandon()
                self._take = None

    def _write_block(self, block: Block) -> None:
        if self._take is None or not self._take.continues(block):
            self._end_take()
            self._take = _Take(self.folder, block)
        while self._waiting:
            self._take.annotate(self._waiting.popleft())
        self._take.add(block)
        if self._take.file is not None:
            self._write_events()
            if time.monotonic() > self._synced_at + _SYNC_S or self.trouble:
                self._take.file.sync()
                self._synced_at = time.monotonic()
            self.trouble = None

    def _end_take(self) -> None:
        if self._take:
            for notice in self._waiting:
                self._take.annotate(notice)
            self._take.end()
            self._take = None
        self._write_events()

    def _write_events(self) -> None:
        while self._unwritten:
            notice = self._unwritten[0]
            if notice.type == "mark":
                if self._take and self._take.file is None:
                    return  # Its table comes with the first whole second.
                _file_seizure(self.folder, notice)
            _append_line(self.folder / JOURNAL, json.dumps(notice.as_dict()))
            self._unwritten.popleft()


class _Take:
    """A stretch of one acquisition, cut into seconds and hours."""

    def __init__(self, folder: Path, first: Block) -> None:
        self.file: GrowingBdf | None = None
        self._folder = folder
        self._latest = first
        self._second = np.zeros((3, RATE), np.int32)  # F8, FP2 and the signal
        self._next = self._second_starts = self._file_starts = first.sample
        self._notes: deque[tuple[str, int]] = deque()

    def continues(self, block: Block) -> bool:
        same = block.acquisition == self._latest.acquisition
        return same and 0 <= block.sample - self._next <= _LONGEST_FILLED_GAP

    def annotate(self, notice: Notice) -> None:
        if notice.acquisition == self._latest.acquisition:
            self._notes.append((_annotation_text(notice), notice.sample))

    def add(self, block: Block) -> None:
        self._latest = block
        self._fill(block.sample - self._next)
        self._extend(np.stack([block.f8, block.fp2, block.signal]))

    def end(self) -> None:
        self._fill((self._second_starts - self._next) % RATE)
        if self._notes:
            self._fill(RATE)
        if self.file:
            self.file.close()

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            if self.file:
                self.file.close()

    def _fill(self, count: int) -> None:
        self._extend(np.broadcast_to(np.array([[0], [0], [GAP]], np.int32), (3, count)))

    def _extend(self, rows: NDArray[np.int32]) -> None:
        while rows.shape[1]:
            held = self._next - self._second_starts
            piece, rows = rows[:, : RATE - held], rows[:, RATE - held :]
            self._second[:, held : held + piece.shape[1]] = piece
            self._next += piece.shape[1]
            if self._next == self._second_starts + RATE:
                self._write_second()
                self._second_starts = self._next

    def _write_second(self) -> None:
        text = self._spans()
        # A chattering electrode needs far more room than usual, so it gets a roomier file.
        if self.file is None or self.file.records == _HOUR or len(text) > self.file.room:
            self._file_starts = self._second_starts
            origin = f"acquisition {self._latest.acquisition} sample {self._file_starts}"
            spans = self._spans()
            text = annotation(origin, 0) + spans
            self._begin_file(max(_ROOM, len(text) + 3 * len(spans)))
        assert self.file is not None
        while self._notes:
            words, sample = self._notes[0]
            note = annotation(words[:60], sample - self._file_starts)
            if len(text + note) > self.file.room:
                break
            text += note
            self._notes.popleft()
        self.file.append(self._second[:2], text)
        if self.file.records == 1:
            _write_table(self.file.path, [_TABLE_HEADER])

    def _spans(self) -> bytes:
        at = self._second_starts - self._file_starts
        return b"".join(
            annotation(text, at + start, end - start)
            for mark, text in _SPAN_TEXT.items()
            for start, end in _runs(self._second[2] == mark)
        )

    def _begin_file(self, room: int) -> None:
        if self.file:
            self.file.close()
        block = self._latest
        start = block.time - timedelta(
            seconds=(block.sample + len(block) - self._file_starts) / RATE
        )
        self.file = GrowingBdf(_free_name(self._folder, start), start, room, block.synthetic)


def _runs(marked: NDArray[np.bool_]) -> list[list[int]]:
    """The start and end of each run of marked samples."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist()


def _annotation_text(notice: Notice) -> str:
    if notice.type == "mark":
        return "seizure" if notice.label == "seizure" else "false_alarm"
    switch = {True: "on", False: "off", None: None}[notice.active]
    return " ".join(filter(None, [notice.type, switch, notice.cause]))


def _free_name(folder: Path, start: datetime) -> Path:
    stem = f"forewarn_{start:%Y%m%dT%H%M%SZ}"
    names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    return next(path for name in names if not (path := folder / f"{name}.bdf").exists())


def _file_seizure(folder: Path, notice: Notice) -> None:
    """Add or remove one row in the table of the file that holds it. Other rows stay as typed."""
    holders = [
        (origin[1], path)
        for path in folder.glob("forewarn_*.bdf")
        if (origin := read_origin(path))
        and origin[0] == notice.acquisition
        and origin[1] <= notice.sample
    ]
    if holders:
        first, path = max(holders)
        table = _table(path)
        rows = table.read_text("utf-8", "surrogateescape").splitlines() if table.exists() else []
        row = f"{(notice.sample - first) / RATE:.3f}\t{MARKED_SEIZURE_S:g}\tsz"
        kept = [other for other in rows if other != row] or [_TABLE_HEADER]
        _write_table(path, kept if notice.label == "false" else [*kept, row])


def _table(recording: Path) -> Path:
    return recording.with_name(f"{recording.stem}_events.tsv")


def _write_table(recording: Path, rows: list[str]) -> None:
    with replacing(_table(recording)) as temporary:
        temporary.write_text("\n".join(rows) + "\n", "utf-8", "surrogateescape")


def _append_line(path: Path, line: str) -> None:
    with path.open("a+b") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - 1))
        was_cut_short = file.read(1) not in (b"", b"\n")
        file.write(b"\n" * was_cut_short + line.encode() + b"\n")


def _last_logged(journal: Path) -> str | None:
    """The id of the newest event of the board's log that an earlier monitor wrote down."""
    last = None
    if journal.exists():
        with journal.open("rb") as file:
            for line in file:
                with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError):
                    fields = json.loads(line)
                    if fields["id"].endswith(f"-{fields['sequence']:d}"):
                        last = fields["id"]
    return last
