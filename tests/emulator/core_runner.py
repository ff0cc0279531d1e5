"""Runs the core alone on the emulated Pico, and measures it."""

import json
from functools import cache

import numpy as np

from forewarn.board.bundle import firmware_files
from forewarn_core import messages
from tests.emulator.harness import Pico

_SCRIPT = """
import gc, json, time
from array import array
from forewarn_core import messages, parameters
gc.collect()
bare = gc.mem_alloc()
from forewarn_core.pipeline import Pipeline
gc.collect()
code = gc.mem_alloc() - bare
settings = parameters.checked(json.load(open('parameters.json')))
block = array('i', bytearray(4 * BLOCK))
file = open('samples', 'rb')
gc.collect()
loaded = gc.mem_alloc()
pipeline = Pipeline(settings)
busy_us = longest_us = 0
while True:
    count = file.readinto(block) // 4
    if not count:
        break
    began = time.ticks_us()
    pipeline.feed(block, count)
    took = time.ticks_diff(time.ticks_us(), began)
    busy_us += took
    longest_us = max(longest_us, took)
    if pipeline.events:
        for event in pipeline.events:
            print(json.dumps(messages.from_event(event)))
        pipeline.events.clear()
gc.collect()
print(json.dumps(dict(
    busy_us=busy_us, longest_us=longest_us, heap=gc.mem_alloc() - loaded, code=code
)))
"""


@cache
def firmware():
    return firmware_files("armv6m")


def run_core(samples, board_parameters, block=25, **bench):
    """The events, and figures of time and memory."""
    files = {path: content for path, content in firmware().items() if "forewarn_core" in path}
    files["samples"] = np.asarray(samples, "<i4").tobytes()
    files["parameters.json"] = json.dumps(board_parameters).encode()
    with Pico(files, **bench) as pico:
        *events, figures = map(json.loads, pico.run(f"BLOCK = {block}{_SCRIPT}").splitlines())
    return [messages.to_event(fields) for fields in events], figures
