"""The mains notch: two sections in a row, each the signal minus a resonator 4 Hz wide.

Two sections still take 30 dB off the hum when the converter's clock is 0.5 % out.
"""

from .shim import SIGN, Words, const, micropython, ptr32, words
from .signal import LIMIT

WARM_UP = const(250)  # samples until the hum has died away

# In 4096ths: DECAY = (1 − t) / (1 + t) with t = tan(4π / 250), and TUNING = (1 + DECAY) cos ω.
DECAY = const(3704)
GAIN = const(196)
TUNING = {50: 2410, 60: 490}
STEEPEST = const(1 << 17)  # the resonator's input is clipped at 2.9 mV, to stay within 32 bits

# The state: two inputs and two outputs for each section, then the rest.
_TUNING = const(8)
_PRIMED = const(9)


class Notch:
    def __init__(self, mains_hz: int) -> None:
        self._state = words(_PRIMED + 1)
        self._state[_TUNING] = TUNING[mains_hz]

    def filter(self, samples: Words, start: int, stop: int, out: Words) -> None:
        """Write the filtered samples from the start of `out`. A mark restarts the filter."""
        _filter(samples, start, stop, out, self._state)


@micropython.viper
def _filter(samples: ptr32, start: int, stop: int, out: ptr32, state: ptr32):  # type: ignore[no-untyped-def]
    sign = int(SIGN)
    limit = int(LIMIT)
    for index in range(start, stop):
        value = (samples[index] ^ sign) - sign
        if value >= limit or value < 0 - limit:
            state[_PRIMED] = 0
        else:
            for at in range(0, 8, 4):
                if not state[_PRIMED]:
                    state[at] = value
                    state[at + 1] = value
                    state[at + 2] = 0
                    state[at + 3] = 0
                step = value - ((state[at + 1] ^ sign) - sign)
                if step > STEEPEST:
                    step = STEEPEST
                elif step < -STEEPEST:
                    step = -STEEPEST
                last = (state[at + 2] ^ sign) - sign
                before = (state[at + 3] ^ sign) - sign
                hum = (GAIN * step + state[_TUNING] * last - DECAY * before + 2048) >> 12
                state[at + 1] = state[at]
                state[at] = value
                state[at + 3] = last
                state[at + 2] = hum
                value -= hum
            state[_PRIMED] = 1
            if value >= limit:
                value = limit - 1
            elif value < 0 - limit:
                value = 0 - limit
        out[index - start] = value
