"""The alarm's features (after Dhulekar et al. 2015, table 2), from a bank of integer filters.

Every quantity is summed over each second, and an epoch takes the median of its five seconds, so
that one blink or pop does not count. Amplitudes and powers are log2 of µV and of µV².
"""

from .arithmetic import LOG_BITS, log2, root
from .shim import SIGN, Words, const, micropython, ptr32, words
from .signal import RATE

# State-variable band-passes for 1–4, 4–8, 8–13, 13–30 and 30–45 Hz, in 1024ths:
# 2 sin(π · centre / 250), and width / centre.
TUNINGS = (51, 146, 262, 502, 911)
DAMPINGS = (1536, 724, 502, 881, 419)
LARGEST = const((1 << 17) - 1)  # swings are clipped at 2.9 mV, to stay within 32 bits

LOG_AMPLITUDE_UNIT = const(13772)  # log2 of a second's sum of 1 µV, in counts
LOG_POWER_UNIT = const(15291)  # and of its squares, in fours of counts

# A second's sums: the five bands' amplitudes, then (amplitude, upper and lower square) for each
# of the signal, its jump, the jump's jump, and the signal about its trailing mean.
_BANDS = const(5)
_SECOND = const(17)
_SECONDS = const(5)

# The state.
_COUNT = const(0)  # samples in this second, or -1 before the first
_ROW = const(1)
_LEVEL = const(2)  # the electrodes' offset, followed at 0.6 Hz, in 32nds of a count
_HINGE = const(3)  # the same over the last 16 s
_SERIES = const(4)
_SECTIONS = const(8)  # tuning, damping, low and band, for two sections a band


class FeatureBank:
    def __init__(self) -> None:
        self._state = words(_SECTIONS + 8 * _BANDS)
        self._sums = words(_SECONDS * _SECOND)
        self.restart()

    def restart(self) -> None:
        """Forget the signal. The next sample begins a second."""
        state = self._state
        for index in range(len(state)):
            state[index] = 0
        state[_COUNT] = -1
        for section in range(2 * _BANDS):
            state[_SECTIONS + 4 * section] = TUNINGS[section // 2]
            state[_SECTIONS + 4 * section + 1] = DAMPINGS[section // 2]

    def feed(self, samples: Words, start: int, stop: int) -> None:
        _feed(samples, start, stop, self._state, self._sums)

    def features(self) -> "list[int]":
        """Those of the five seconds just ended, ordered as `parameters.FEATURES`."""
        bands = [self._median(band) for band in range(_BANDS)]
        signal, jump, bend, hinged = (
            log2(self._median(at + 2, at + 1)) - LOG_POWER_UNIT for at in range(_BANDS, _SECOND, 3)
        )
        jump_mean = log2(self._median(_BANDS + 3)) - LOG_AMPLITUDE_UNIT
        mobility = (jump - signal) >> 1
        complexity = ((bend - jump) >> 1) - mobility
        logs = [log2(band) for band in bands]
        total = sum(bands)
        entropy = log2(total) - sum(band * log for band, log in zip(bands, logs)) // total
        return [log - LOG_AMPLITUDE_UNIT for log in logs] + [
            signal,
            jump_mean,
            jump,
            hinged,
            mobility,
            complexity,
            _skewness(bands),
            entropy,
        ]

    def _median(self, lower: int, upper: int = 0) -> int:
        """Of a sum over the five seconds; plus one, so that it has a logarithm."""
        sums = self._sums
        values = [
            sums[row + lower] + (sums[row + upper] << 15 if upper else 0)
            for row in range(0, len(sums), _SECOND)
        ]
        return sorted(values)[_SECONDS // 2] + 1


def _skewness(bands: "list[int]") -> int:
    """Of the band's number, weighted by its amplitude."""
    total = sum(bands)
    shares = [(band << LOG_BITS) // total for band in bands]
    mean = sum(number * share for number, share in enumerate(shares))
    second = third = 0
    for number, share in enumerate(shares):
        offset = (number << LOG_BITS) - mean
        second += share * offset**2
        third += share * offset**3
    second = max(second >> LOG_BITS, 1 << LOG_BITS)
    return third // (second * root(second))


@micropython.viper
def _feed(samples: ptr32, start: int, stop: int, state: ptr32, sums: ptr32):  # type: ignore[no-untyped-def]
    sign = int(SIGN)
    rate = int(RATE)
    count = (state[_COUNT] ^ sign) - sign
    row = state[_ROW]
    level = (state[_LEVEL] ^ sign) - sign
    hinge = (state[_HINGE] ^ sign) - sign
    for index in range(start, stop):
        sample = (samples[index] ^ sign) - sign
        if count < 0:
            level = sample << 5
            hinge = level
            count = rate
        if count == rate:
            count = 0
            hinge += (level - hinge) >> 4
            row += _SECOND
            if row == _SECONDS * _SECOND:
                row = 0
            for at in range(row, row + _SECOND):
                sums[at] = 0
        count += 1

        level += ((sample << 5) - level) >> 6
        signal = sample - (level >> 5)
        if signal > LARGEST:
            signal = LARGEST
        elif signal < -LARGEST:
            signal = -LARGEST

        at = _SECTIONS
        for number in range(_BANDS):
            value = signal
            for _ in range(2):
                band = (state[at + 3] ^ sign) - sign
                low = (state[at + 2] ^ sign) - sign + ((state[at] * band + 512) >> 10)
                high = ((state[at + 1] * (value - band) + 512) >> 10) - low
                value = band + ((state[at] * high + 512) >> 10)
                state[at + 2] = low
                state[at + 3] = value
                at += 4
            if value < 0:
                value = 0 - value
            sums[row + number] += value

        jump = signal - ((state[_SERIES] ^ sign) - sign)
        state[_SERIES + 2] = jump - ((state[_SERIES + 1] ^ sign) - sign)
        state[_SERIES + 1] = jump
        state[_SERIES] = signal
        state[_SERIES + 3] = sample - (hinge >> 5)
        at = row + _BANDS
        for number in range(4):
            value = (state[_SERIES + number] ^ sign) - sign
            if value < 0:
                value = 0 - value
            if value > LARGEST:
                value = LARGEST
            square = (value >> 2) * (value >> 2)
            sums[at] += value
            sums[at + 1] += square >> 15
            sums[at + 2] += square & 0x7FFF
            at += 3
    state[_COUNT] = count
    state[_ROW] = row
    state[_LEVEL] = level
    state[_HINGE] = hinge
