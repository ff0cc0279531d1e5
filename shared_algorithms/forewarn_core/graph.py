"""From the samples of a cutset to its phase-space graph (Luckett et al. 2018, equations 7–9).

The residual of the quadratic filter is never rounded. With F0 = Σx and F2 = Σj²x over the window,

    residual · gain = gain · x − (3w² + 3w − 1) · F0 + 5 · F2,  gain = (2w − 1)(2w + 1)(2w + 3) / 3

and the right side is what is compared with the symbol boundaries. It takes 48 bits. The filter is
linear, so it runs on each byte of the sample apart, where every sum fits in 32.
"""

from .shim import SIGN, Words, const, micropython, ptr8, ptr32, words

BLOCK = const(125)  # the most samples that one call takes

# The filter's state.
_HALF_WIDTH = const(0)
_GAIN = const(1)
_OLDEST = const(2)
_SUMS = const(3)  # F0, F1 and F2 for each of three bytes

# The embedding's state.
_SYMBOLS = const(0)
_NODES = const(1)
_LAG = const(2)
_LINK = const(3)
_FIRST_EDGE = const(4)
_TIME = const(5)
_BOUNDARIES = const(6)  # (upper bits, lower 16 bits) for each

_HISTORY = const(128)  # a power of two above the longest lag or link


class Graph:
    """Takes a cutset in pieces, either to `measure` its residual or to `connect` its nodes.

    `edges[a * nodes + b]` is 1 once node b has followed node a. Its diagonal means nothing.
    """

    def __init__(self, half_width: int, symbols: int, dimension: int, lag: int, link: int) -> None:
        nodes = symbols**dimension
        width = 2 * half_width + 1
        self.edges = bytearray(nodes * nodes)
        self._window = words(width)
        self._filter = words(_SUMS + 9)
        self._filter[_HALF_WIDTH] = half_width
        self._filter[_GAIN] = (width - 2) * width * (width + 2) // 3
        self._embedding = words(_BOUNDARIES + 2 * (symbols - 1))
        for index, value in enumerate((symbols, nodes, lag, link, (dimension - 1) * lag + link)):
            self._embedding[index] = value
        self._history = words(_HISTORY)
        self._residuals = words(2 * BLOCK)
        self._extremes = words(5)
        self.restart()

    def restart(self) -> None:
        """Begin a cutset."""
        self._unfilled = len(self._window) - 1
        self._embedding[_TIME] = 0
        self._extremes[4] = 0
        _clear(self.edges, len(self.edges))

    def measure(self, samples: Words, start: int, stop: int) -> None:
        first = self._filtered(samples, start, stop)
        _widen(self._residuals, first, stop - start, self._extremes)

    def take_extremes(self) -> "tuple[int, int]":
        """The least and greatest residual measured since the last call."""
        found = self._extremes
        found[4] = 0
        return (found[0] << 16) + found[1], (found[2] << 16) + found[3]

    def set_boundaries(self, boundaries: "list[int]") -> None:
        """A residual's symbol is the number of boundaries at or under it."""
        for index, boundary in enumerate(boundaries):
            self._embedding[_BOUNDARIES + 2 * index] = boundary >> 16
            self._embedding[_BOUNDARIES + 2 * index + 1] = boundary & 0xFFFF

    def connect(self, samples: Words, start: int, stop: int) -> None:
        first = self._filtered(samples, start, stop)
        _connect(self._residuals, first, stop - start, self._embedding, self._history, self.edges)

    def _filtered(self, samples: Words, start: int, stop: int) -> int:
        """Fill `_residuals`, and return the first whose window lies wholly in this cutset."""
        _filter(samples, start, stop, self._filter, self._window, self._residuals)
        first = min(self._unfilled, stop - start)
        self._unfilled -= first
        return first


@micropython.viper
def _filter(samples: ptr32, start: int, stop: int, state: ptr32, window: ptr32, out: ptr32):  # type: ignore[no-untyped-def]
    sign = int(SIGN)
    w = state[_HALF_WIDTH]
    gain = state[_GAIN]
    weight = 3 * w * (w + 1) - 1
    oldest = state[_OLDEST]
    for index in range(stop - start):
        entering = (samples[start + index] ^ sign) - sign
        leaving = (window[oldest] ^ sign) - sign
        window[oldest] = entering
        oldest += 1
        if oldest > 2 * w:
            oldest = 0
        middle = oldest + w
        if middle > 2 * w:
            middle -= 2 * w + 1
        centre = (window[middle] ^ sign) - sign
        upper = 0
        lower = 0
        mask = 255
        at = _SUMS
        for shift in range(0, 24, 8):
            if shift == 16:
                mask = -1  # the top piece keeps the sign
            new = (entering >> shift) & mask
            old = (leaving >> shift) & mask
            f0 = (state[at] ^ sign) - sign + new - old
            f1 = (state[at + 1] ^ sign) - sign + w * (new + old) + new - f0
            f2 = (state[at + 2] ^ sign) - sign + (w + 1) * (w + 1) * new - w * w * old - 2 * f1 - f0
            state[at] = f0
            state[at + 1] = f1
            state[at + 2] = f2
            at += 3
            upper = (upper >> 8) + gain * ((centre >> shift) & mask) - (weight * f0 - 5 * f2)
            lower |= (upper & 255) << shift
        out[2 * index] = upper
        out[2 * index + 1] = lower & 0xFFFF
    state[_OLDEST] = oldest


@micropython.viper
def _widen(residuals: ptr32, start: int, stop: int, extremes: ptr32):  # type: ignore[no-untyped-def]
    sign = int(SIGN)
    for index in range(start, stop):
        upper = (residuals[2 * index] ^ sign) - sign
        lower = residuals[2 * index + 1]
        least = (extremes[0] ^ sign) - sign
        greatest = (extremes[2] ^ sign) - sign
        if extremes[4] == 0 or upper < least or (upper == least and lower < extremes[1]):
            extremes[0] = upper
            extremes[1] = lower
        if extremes[4] == 0 or upper > greatest or (upper == greatest and lower > extremes[3]):
            extremes[2] = upper
            extremes[3] = lower
        extremes[4] = 1


@micropython.viper
def _connect(residuals: ptr32, start: int, stop: int, state: ptr32, history: ptr32, edges: ptr8):  # type: ignore[no-untyped-def]
    sign = int(SIGN)
    symbols = state[_SYMBOLS]
    nodes = state[_NODES]
    time = state[_TIME]
    for index in range(start, stop):
        upper = (residuals[2 * index] ^ sign) - sign
        symbol = 0
        while symbol < symbols - 1:
            at = _BOUNDARIES + 2 * symbol
            boundary = (state[at] ^ sign) - sign
            if upper < boundary or (upper == boundary and residuals[2 * index + 1] < state[at + 1]):
                break
            symbol += 1
        # A node is its symbols as digits, so it is the node one lag ago with a digit shifted in.
        node = (history[(time - state[_LAG]) & (_HISTORY - 1)] * symbols + symbol) % nodes
        history[time & (_HISTORY - 1)] = node
        if time >= state[_FIRST_EDGE]:
            edges[history[(time - state[_LINK]) & (_HISTORY - 1)] * nodes + node] = 1
        time += 1
    state[_TIME] = time


@micropython.viper
def _clear(flags: ptr8, count: int):  # type: ignore[no-untyped-def]
    for index in range(count):
        flags[index] = 0
