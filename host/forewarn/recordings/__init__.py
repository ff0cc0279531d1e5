"""Reading EEG and its annotations."""

from forewarn.recordings.model import MICROVOLTS_PER_COUNT, Recording, Span, to_counts
from forewarn.recordings.simple import (
    Multichannel,
    Source,
    find_recordings,
    read_multichannel,
    read_recording,
    write_events_tsv,
    write_recording,
)

__all__ = [
    "MICROVOLTS_PER_COUNT",
    "Multichannel",
    "Recording",
    "Source",
    "Span",
    "find_recordings",
    "read_multichannel",
    "read_recording",
    "to_counts",
    "write_events_tsv",
    "write_recording",
]
