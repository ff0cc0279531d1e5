"""Ticks that wrap as a Pico's do."""

import time

from forewarn_core.shim import ON_MICROPYTHON

from ..clock import TICKS_MASK


def microseconds() -> int:
    if ON_MICROPYTHON:
        return time.ticks_us()  # type: ignore[attr-defined]
    return time.monotonic_ns() // 1000


def ticks_ms() -> int:
    return microseconds() // 1000 & TICKS_MASK


def ticks_us() -> int:
    return microseconds() & TICKS_MASK
