from forewarn.scoring import intervals
from forewarn.scoring.forecasts import Track


def track(duration_s, onsets=(), warnings=(), faults=(), learning=(), patient="p", start=None):
    """Each seizure lasts a minute."""
    seizures = intervals.held(onsets, 60, duration_s)
    times = map(intervals.union, (warnings, faults, learning))
    return Track("recording", patient, duration_s, seizures, *times, start)
