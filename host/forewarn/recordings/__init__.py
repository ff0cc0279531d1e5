"""Reading EEG and its annotations."""

from forewarn.recordings.model import MICROVOLTS_PER_COUNT, Recording, Span, to_counts

__all__ = ["MICROVOLTS_PER_COUNT", "Recording", "Span", "to_counts"]
