"""Decides, sample by sample, whether the signal can be trusted."""

from .shim import SIGN, Words, const, micropython, ptr32, words
from .signal import GAP, LIMIT, RATE

CAUSES = ("gap", "lead_off", "railed", "flat")  # by bit of `Quality.faults`
SETTLE = const(1250)  # a fault clears 5 s after it was last seen, once the electrode is quiet
FLAT_COUNTS = const(180)  # 4 µV from peak to peak over a second: the noise of bridged electrodes

# The state: a countdown for each cause, one for the warm-up, then the rest.
_RAILED = const(2)
_FLAT = const(3)
_WARM_UP = const(4)
_FAULTS = const(5)
_PHASE = const(6)
_LOW = const(7)
_HIGH = const(8)


class Quality:
    """`faults` has a bit for each cause in force, and one more for the first `warm_up` samples."""

    def __init__(self, warm_up: int) -> None:
        self.faults = 1 << _WARM_UP if warm_up else 0
        self._state = words(_HIGH + 1)
        self._state[_WARM_UP] = warm_up
        self._state[_FAULTS] = self.faults

    def scan(self, samples: Words, start: int, stop: int) -> int:
        """Consume samples up to and including the first that changes `faults`.

        Returns that sample's index, or `stop` if there is none.
        """
        index = _scan(samples, start, stop, self._state)
        self.faults = self._state[_FAULTS]
        return index


@micropython.viper
def _scan(samples: ptr32, index: int, stop: int, state: ptr32) -> int:
    sign = int(SIGN)
    limit = int(LIMIT)
    rate = int(RATE)
    faults = state[_FAULTS]
    phase = state[_PHASE]
    low = (state[_LOW] ^ sign) - sign
    high = (state[_HIGH] ^ sign) - sign
    while index < stop:
        sample = (samples[index] ^ sign) - sign
        counting = faults
        if sample >= limit or sample < 0 - limit:
            cause = _RAILED
            if sample == int(GAP) or sample == int(GAP) + 1:
                cause = sample & 1
            state[cause] = SETTLE
            counting = 1
            sample = limit
        if phase == 0 or sample < low:
            low = sample
        if phase == 0 or sample > high:
            high = sample
        phase += 1
        if phase == rate:
            phase = 0
            if high < limit and high - low <= FLAT_COUNTS:
                state[_FLAT] = SETTLE
                counting = 1
        if counting:
            running = 0
            for timer in range(_WARM_UP + 1):
                if state[timer]:
                    state[timer] -= 1
                    running |= 1 << timer
            if running != faults:
                state[_FAULTS] = running
                break
        index += 1
    state[_PHASE] = phase
    state[_LOW] = low
    state[_HIGH] = high
    return index
