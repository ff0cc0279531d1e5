"""From the board's messages to notices and blocks."""

import time
import uuid
from datetime import UTC, datetime
from typing import Any

from forewarn.board import LogEntry, RawBlock, Status
from forewarn.events import Event, as_dict
from forewarn.monitor.notices import Block, Notice
from forewarn_core.signal import RATE

_HISTORY_S = 600


class Translator:
    """Remembers just enough to place each message: its acquisition, and its time."""

    def __init__(self) -> None:
        self.sample = 0
        self._began = time.time()
        self._boot = ""
        self._run = 0
        self._boots: dict[int, str] = {}  # of each run

    def follow(self, status: Status) -> None:
        self.sample = status.sample
        self._enter(status.boot, status.run)

    def score(self, event: Event) -> Notice:
        return Notice(**as_dict(event), time=datetime.now(UTC))

    def local(self, type: str, **fields: Any) -> Notice:
        """Something that happened here, at about the last sample heard of."""
        acquisition, now = self._acquisition(self._run), datetime.now(UTC)
        return Notice(
            type, self.sample, now, id=uuid.uuid4().hex, acquisition=acquisition, **fields
        )

    def block(self, raw: RawBlock, synthetic: bool, speed: float | None) -> Block:
        self.sample = raw.sample + len(raw.f8)
        # A simulated board stamps a block as it plays it, and a real one as it sampled it.
        ends = raw.time + (len(raw.f8) / RATE if speed is None else 0)
        acquisition = self._acquisition(raw.run) or ""
        when = datetime.fromtimestamp(ends, UTC)
        return Block(acquisition, raw.sample, when, raw.f8, raw.fp2, raw.signal(), synthetic)

    def entry(self, entry: LogEntry) -> Notice | None:
        """None for the board's housekeeping."""
        if entry.type in ("clock", "end"):
            return None
        if entry.type == "start":
            self._enter(entry.boot, entry.run)
        self._boots.setdefault(entry.run, entry.boot)
        details = entry.details
        fields: dict[str, Any] = {
            "type": entry.type,
            "sample": entry.sample,
            "time": datetime.fromtimestamp(entry.time, UTC),
            "id": f"{entry.boot}-{entry.sequence}",
            "acquisition": f"{entry.boot}-{entry.run}",
            "sequence": entry.sequence,
            "late": entry.late,
            "history": entry.late and entry.time < self._began - _HISTORY_S,
            "estimated": entry.estimated,
            "detail": details.get("reset_cause") or details.get("reason"),
        }
        by = {"button": "by the wearer", "host": "by a carer"}.get(details.get("by", ""))
        if entry.event is not None:
            fields |= as_dict(entry.event)
        elif entry.type == "mark":
            fields |= {
                "label": details["label"],
                "detail": by,
                "sample": details["at_sample"],
                "time": datetime.fromtimestamp(details["at_time"], UTC),
                "acquisition": self._acquisition(details["at_run"]),
            }
        elif entry.type == "mute":
            fields |= muting(details["seconds"])
        elif entry.type == "test_alarm":
            fields |= {"type": "alarm", "active": True, "test": True, "history": entry.late}
        else:
            fields |= {"active": details.get("active"), "detail": fields["detail"] or by}
        return Notice(**fields)

    def _enter(self, boot: str, run: int) -> None:
        self._boot, self._run = boot, run
        self._boots[run] = boot

    def _acquisition(self, run: int) -> str | None:
        return f"{self._boots.get(run, self._boot)}-{run}" if self._boot else None


def as_entry(notice: Notice) -> LogEntry:
    """Enough of the board's own entry to tell it which moment a mark is about."""
    boot, run = (notice.acquisition or "").split("-")
    when = notice.time.timestamp()
    return LogEntry(0, boot, int(run), notice.type, notice.sample, when, False, {}, False)


def muting(seconds: float) -> dict[str, Any]:
    """The fields of a `mute` notice."""
    return {"active": seconds > 0, "detail": f"for {seconds / 60:.3g} min" if seconds else None}
