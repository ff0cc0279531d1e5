"""Plays a recording through `forewarn monitor --lsl`, and prints what real inlets received."""

import json
import sys
from pathlib import Path

import pylsl

from forewarn.synthetic import synthesize
from forewarn_core.signal import LEAD_OFF
from tests.host.monitor.rig import PATIENCE_S, board, running, until


def inlet(name):
    (found,) = pylsl.resolve_byprop("name", name, timeout=PATIENCE_S)
    opened = pylsl.StreamInlet(found)
    opened.open_stream(PATIENCE_S)
    return opened


def main(folder):
    recording = synthesize(20)
    recording.samples[1000:1010] = LEAD_OFF
    rows, markers, stamps = [], [], []
    with board(recording, folder, speed=20) as simulator:
        simulator.unplug()
        with running("--port", simulator.port, "--lsl", "--wait"):
            eeg = inlet("Forewarn")
            labels = eeg.info(PATIENCE_S).get_channel_labels()
            events = inlet("Forewarn-Markers")
            began = pylsl.local_clock()
            simulator.replug()

            def is_all_here():
                rows.extend(eeg.pull_chunk()[0])
                texts, times = events.pull_chunk()
                markers.extend(json.loads(text) for (text,) in texts)
                stamps.extend(times)
                return len(rows) >= len(recording.samples)

            until(is_all_here)
    in_time = began - 5 < min(stamps) <= max(stamps) < pylsl.local_clock()
    print(json.dumps({"labels": labels, "rows": rows, "markers": markers, "in_time": in_time}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
