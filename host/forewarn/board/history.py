"""Reading a board's log: which entries a host has not had, and when each one happened."""

import time
from typing import Any

from forewarn.board.connection import Connection
from forewarn.board.reports import Cursor, LogEntry


def unix_ms() -> int:
    return time.time_ns() // 1_000_000


def entries_after(connection: Connection, cursor: Cursor) -> list[LogEntry]:
    """What came after `cursor`. A number alone could mislead: an erased log counts from 1 again."""
    entries = _fetch(connection, max(cursor.sequence - 1, 0))
    if cursor.sequence and not (entries and _is_known(entries[0], cursor)):
        entries = _fetch(connection, 0)
    known = [index for index, entry in enumerate(entries) if _is_known(entry, cursor)]
    return _dated(entries[known[-1] + 1 :] if known else entries)


def _is_known(entry: dict[str, Any], cursor: Cursor) -> bool:
    return entry["boot"] == cursor.boot and entry["sequence"] <= cursor.sequence


def _fetch(connection: Connection, after: int) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = []
    while True:
        page = connection.request("log", after=after)
        entries += page["entries"]
        if not page["more"]:
            return entries
        if not page["entries"][-1]["sequence"] > after:
            raise ValueError("the log does not advance")
        after = page["entries"][-1]["sequence"]


def _dated(entries: list[dict[str, Any]]) -> list[LogEntry]:
    """Date each entry from the next one of its boot that has the time.

    A boot with none is taken to have ended just as the next began, for want of a better bound.
    """
    dated = []
    boot, booted_ms, estimated = None, unix_ms(), True
    for entry in reversed(entries):
        if "time_ms" in entry:
            booted_ms, estimated = entry["time_ms"] - entry["uptime_ms"], False
        elif entry["boot"] != boot:
            booted_ms, estimated = booted_ms - entry["uptime_ms"], True
        boot = entry["boot"]
        dated.append(LogEntry.from_wire(entry, booted_ms + entry["uptime_ms"], estimated, True))
    return dated[::-1]
