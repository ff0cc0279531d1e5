"""A file of the one signal, played as the two channels that would give it."""

import os

from forewarn_core import messages, signal
from forewarn_core.shim import SIGN, TYPE_CHECKING, const, micropython, ptr32, words

from ..platform import Source
from .ticks import microseconds

if TYPE_CHECKING:
    from forewarn_core.messages import Fields
    from forewarn_core.shim import Words

_MOST_ROWS = const(250)
_FULL_SCALE = const(0x7FFFFF)


class Playback(Source):
    pausable = True

    def __init__(self, path: str, settings: "Fields") -> None:
        self.recording = settings["recording"]
        self.rebaselines = tuple(settings["rebaselines"])
        self.lead_off = 0  # flags to add to every sample
        self._file = open(path, "rb")  # noqa: SIM115
        self._length = os.stat(path)[6] // 4
        self._samples = words(_MOST_ROWS)
        self._per_us = settings["recording"]["speed"] * signal.RATE / 1e6
        self._wait = settings["wait"]
        self.restart()

    def restart(self) -> None:
        self.held = self._wait
        self.finished = False
        self._position = 0
        self._began = microseconds()

    def release(self) -> None:
        if self.held:
            self.held = False
            self._began = microseconds()

    def waiting(self) -> int:
        if self.held:
            return 0
        due = (microseconds() - self._began) * self._per_us if self._per_us else self._length
        return int(min(due, self._length)) - self._position

    def read(self, rows: "Words", most: int) -> int:
        count = min(most, _MOST_ROWS, self.waiting())
        for sample in self.rebaselines:
            if sample > self._position:
                count = min(count, sample - self._position)
        self._file.seek(4 * self._position)
        self._file.readinto(self._samples)
        split(self._samples, count, rows, self.lead_off)
        self._position += count
        self.finished = self._position == self._length
        return count


@micropython.viper
def split(samples: ptr32, count: int, rows: ptr32, lead_off: int) -> int:
    """Half of each sample goes to each channel, since a difference may need 25 bits."""
    sign = int(SIGN)
    gap = int(signal.GAP)
    for i in range(count):
        sample = (samples[i] ^ sign) - sign
        f8 = 0
        fp2 = 0
        flags = lead_off
        if sample < gap:
            f8 = sample >> 1
            fp2 = f8 - sample
            if fp2 > _FULL_SCALE:
                fp2 = _FULL_SCALE
        elif sample == gap:
            flags = int(messages.LOST)
        elif sample == int(signal.LEAD_OFF):
            flags |= int(messages.F8_OFF)
        else:
            f8 = _FULL_SCALE
        rows[3 * i] = f8
        rows[3 * i + 1] = fp2
        rows[3 * i + 2] = flags
    return count
