"""Seven simulated days of the firmware on MicroPython's Unix port, with a Pico-sized heap."""

import sys
import time

from forewarn.synthetic import synthesize
from forewarn_core.signal import GAP, LEAD_OFF
from tests.device.eventful import QUICK
from tests.device.rig import PICO_HEAP
from tests.device.soak import soak

LAP_S = 3 * 3600


def main(days):
    recording = synthesize(LAP_S, onsets_s=[8000], seed=1)
    recording.samples[1_000_000:1_000_100] = GAP
    recording.samples[2_500_000:2_510_000] = LEAD_OFF
    papers = {"cutset": 20676, "base_cases": 9, "horizon_s": 600, "renew_s": 86_400}
    began = time.monotonic()
    result = soak(recording, QUICK.updated(phase_space=papers), round(days * 86_400 / LAP_S))
    heap = result.free_heap
    print(f"{days:g} days of synthetic EEG in {time.monotonic() - began:.0f} s, heap {PICO_HEAP}")
    print(f"events {result.events}, identical to the host's: {result.identical}")
    print(f"log entries {result.entries}, dropped frames {result.dropped_frames}")
    print(f"free heap: first lap {heap[0]}, last {heap[-1]}, range {min(heap)} to {max(heap)}")
    return result.identical and heap[-1] >= heap[0] - 1024


if __name__ == "__main__":
    sys.exit(not main(float(sys.argv[1]) if sys.argv[1:] else 7))
