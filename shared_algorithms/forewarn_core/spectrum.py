"""A graph's eigenvalues in fixed point: Householder reduction, then Sturm bisection.

Neither step iterates until it converges, so the time is bounded and the bits are defined.
Entries have 22 fraction bits, unit vectors 28, the tridiagonal form 20 and the results 16.
"""

from .arithmetic import root
from .shim import SIGN, const, micropython, ptr32, words

_ONE = const(1 << 22)
_BOUND = const(64 << 16)  # above any eigenvalue of 32 nodes


class Solver:
    def __init__(self, nodes: int, laplacian: bool) -> None:
        self._laplacian = laplacian
        self._rows = [words(nodes) for _ in range(nodes)]
        self._normal = words(nodes)
        self._image = words(nodes)

    def spectrum(self, edges: bytearray) -> "list[int]":
        """The descending eigenvalues of the undirected graph, without its loops."""
        size = self._load(edges)
        squares = [0] + [self._reflect(column, size) >> 4 for column in range(size - 1)]
        diagonal = [(self._rows[i][i] + 2) >> 2 for i in range(size)]
        isolated = [0] * (len(self._rows) - size)
        return sorted(_bisect(diagonal, squares) + isolated, reverse=True)

    def _load(self, edges: bytearray) -> int:
        """Write the matrix of the nodes that have an edge, and return their number."""
        nodes = len(self._rows)

        def joined(a: int, b: int) -> int:
            return 0 if a == b else edges[a * nodes + b] | edges[b * nodes + a]

        used = [a for a in range(nodes) if any(joined(a, b) for b in range(nodes))]
        entry = -_ONE if self._laplacian else _ONE
        for i, a in enumerate(used):
            row = self._rows[i]
            degree = 0
            for j, b in enumerate(used):
                edge = joined(a, b)
                row[j] = edge * entry
                degree += edge
            if self._laplacian:
                row[i] = degree * _ONE
        return len(used)

    def _reflect(self, column: int, size: int) -> int:
        """Fold a column into its first entry under the diagonal. Returns that entry squared."""
        rows, normal, image = self._rows, self._normal, self._image
        first = column + 1
        entries = rows[column]
        square = sum(entries[i] ** 2 for i in range(first, size))
        if square == entries[first] ** 2:
            return square

        # Scaled up first, so that a tiny column gives as true a unit vector as a large one.
        shift = 0
        while square << 2 * shift < 1 << 56:
            shift += 1
        vector = [entries[i] << shift for i in range(first, size)]
        length = root(square << 2 * shift)
        vector[0] += length if vector[0] >= 0 else -length
        length = root(sum(value * value for value in vector))
        for i in range(first, size):
            normal[i] = (vector[i - first] << 28) // length
            image[i] = 0

        # A −= u·wᵀ + w·uᵀ, where u is the normal and w = 2(Au − (uᵀAu)u).
        for i in range(first, size):
            _add_scaled(image, rows[i], 2 * normal[i], first, size)
        along = sum(normal[i] * image[i] for i in range(first, size)) >> 28
        _add_scaled(image, normal, -along, first, size)
        for i in range(first, size):
            _add_scaled(rows[i], image, -normal[i], first, size)
            _add_scaled(rows[i], normal, -image[i], first, size)
        return square


@micropython.viper
def _add_scaled(target: ptr32, source: ptr32, factor: int, start: int, stop: int):  # type: ignore[no-untyped-def]
    """target += round(source · factor / 2²⁸), exactly, from products of 14-bit pieces."""
    sign = int(SIGN)
    factor_high = factor >> 14
    factor_low = factor & 0x3FFF
    for index in range(start, stop):
        value = (source[index] ^ sign) - sign
        high = value >> 14
        low = value & 0x3FFF
        middle = high * factor_low + low * factor_high + ((low * factor_low) >> 14) + 0x2000
        target[index] = (target[index] ^ sign) - sign + high * factor_high + (middle >> 14)


def _bisect(diagonal: "list[int]", squares: "list[int]") -> "list[int]":
    values: list[int] = []
    # Eigenvalues first..last - 1, counted from the least, round to low..high - 1.
    pending = [(-_BOUND, _BOUND, 0, len(diagonal))]
    while pending:
        low, high, first, last = pending.pop()
        if first == last or high - low == 1:
            values.extend([low] * (last - first))
            continue
        middle = (low + high) >> 1
        split = min(max(_count_below((middle << 4) - 8, diagonal, squares), first), last)
        pending.append((low, middle, first, split))
        pending.append((middle, high, split, last))
    return values


def _count_below(value: int, diagonal: "list[int]", squares: "list[int]") -> int:
    count = 0
    pivot = 1
    for i in range(len(diagonal)):
        pivot = (diagonal[i] - value - squares[i] // pivot) or -1
        if pivot < 0:
            count += 1
    return count
