"""The wearer's marks, as the annotations that training reads."""

from forewarn.board.reports import LogEntry
from forewarn.errors import ForewarnError, warn
from forewarn.recordings.model import UNKNOWN_DURATION_S, Recording, Span
from forewarn_core.signal import RATE


def marked_seizures(entries: list[LogEntry], recording: Recording | None = None) -> list[Span]:
    """Seizures on the time line of `recording`, or else of the board's newest run.

    Marks within a minute are one seizure. A later `false` about the same moment takes one back.
    """
    verdicts: dict[tuple[int, int], LogEntry] = {}
    for entry in entries:
        if entry.type == "mark":
            verdicts[entry.details["at_run"], entry.details["at_sample"]] = entry
    marks = [entry for entry in verdicts.values() if entry.details["label"] == "seizure"]
    if recording is None:
        marks = [mark for mark in marks if mark.details["at_run"] == entries[-1].run]
        onsets = [mark.details["at_sample"] / RATE for mark in marks]
        end_s = float("inf")
    else:
        onsets, end_s = _by_the_clock(marks, recording), recording.duration_s
    seizures: list[Span] = []
    for onset in sorted(onsets):
        if 0 <= onset < end_s and not (seizures and onset < seizures[-1].end_s):
            seizures.append(Span(onset, min(UNKNOWN_DURATION_S, end_s - onset)))
    return seizures


def _by_the_clock(marks: list[LogEntry], recording: Recording) -> list[float]:
    if recording.start is None:
        raise ForewarnError(
            f"{recording.name} has no true start time to place the marks by; leave out --recording"
            " to count from the start of the board's newest run"
        )
    began = recording.start.timestamp()
    dated = [mark for mark in marks if not mark.estimated]
    if len(dated) < len(marks):
        warn(
            f"Marks left out because they have no true time: {len(marks) - len(dated)}. No host"
            " connected between the boot before them and the next; `forewarn log` lists them."
        )
    return [round(mark.details["at_time"] - began, 3) for mark in dated]
