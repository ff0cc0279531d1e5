"""One recording round and round on a Pico-sized heap, held against the host's detectors."""

from collections import deque
from dataclasses import dataclass, field

from forewarn.detection import new_pipeline
from tests.device.eventful import entries, events
from tests.device.rig import running_rig


@dataclass
class Soak:
    events: int = 0
    entries: int = 0
    identical: bool = True
    dropped_frames: int = 0
    free_heap: list[int] = field(default_factory=list)  # after each lap


def soak(recording, parameters, laps):
    result = Soak()
    pipeline = new_pipeline(parameters)
    expected = deque()
    with running_rig(recording.samples) as rig:
        rig("rig.first_tick = 2**30 - 300_000")  # the ticks wrap early on
        rig.boot()
        board = rig.open()
        board.upload(parameters)
        board.listen(restart=True)
        rig.step_ms = 1000
        began = rig.monotonic()
        for lap in range(1, laps + 1):
            while rig.monotonic() < began + lap * recording.duration_s:
                heard = board.poll()
                result.entries += len(entries(heard))
                for event in events(heard):
                    while not expected:
                        pipeline.feed(memoryview(recording.samples), len(recording.samples))
                        expected += pipeline.events
                        pipeline.events.clear()
                    result.identical &= event == expected.popleft()
                    result.events += 1
            status = board.status()
            result.free_heap.append(status.free_heap)
            result.dropped_frames = status.dropped_frames
    # Nothing that was due, a few seconds before the end, may still be awaited.
    result.identical &= not expected or expected[0].sample > status.sample - 1000
    return result
