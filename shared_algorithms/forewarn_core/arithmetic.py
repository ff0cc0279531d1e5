"""Exact integer helpers for work done once a cutset or an epoch, where allocation is affordable."""

from .shim import const

LOG_BITS = const(10)


def root(value: int, order: int = 2) -> int:
    """The largest integer whose `order`-th power is at most `value`, by Newton's method."""
    if value == 0:
        return 0
    guess = 1
    while guess**order < value:
        guess <<= 3
    while True:
        better = ((order - 1) * guess + value // guess ** (order - 1)) // order
        if better >= guess:
            return guess
        guess = better


def log2(value: int) -> int:
    """The logarithm of a positive integer, with LOG_BITS fraction bits."""
    result = 13
    while value >= 1 << 14:
        value >>= 1
        result += 1
    while value < 1 << 13:
        value <<= 1
        result -= 1
    # Squaring the mantissa shifts the next bit of its logarithm above the point.
    for _ in range(LOG_BITS):
        value = value * value >> 13
        bit = value >> 14
        value >>= bit
        result = 2 * result + bit
    return result


def mean_and_spread(values: "list[int]") -> "tuple[int, int]":
    """The mean and the sample standard deviation."""
    mean = sum(values) // len(values)
    return mean, root(sum((value - mean) ** 2 for value in values) // (len(values) - 1))


def distances(spectrum: "list[int]", others: "list[list[int]]", order: int) -> "list[int]":
    """The Minkowski distance from `spectrum` to each of the others."""
    return [
        root(sum(abs(a - b) ** order for a, b in zip(spectrum, other)), order) for other in others
    ]
