"""Lets CPython run viper source, and hides where the two MicroPython ports differ.

Viper code is portable if no value passes 32 signed bits, arrays are passed as arguments, and a
signed word is loaded as `(words[i] ^ sign) - sign` with `sign = int(SIGN)`.
"""

import sys

TYPE_CHECKING = False
ON_MICROPYTHON = sys.implementation.name == "micropython"

# A 64-bit port zero-extends ptr32 loads; a Pico and CPython already give the signed value.
SIGN = 1 << 31 if ON_MICROPYTHON and sys.maxsize >> 32 else 0

if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any, TypeAlias, TypeVar

    Function = TypeVar("Function", bound=Callable[..., object])
    ptr8: TypeAlias = Any
    ptr32: TypeAlias = Any
    Words: TypeAlias = array[int]
else:
    from array import array

    ptr8 = ptr32 = Words = None


class micropython:
    """MicroPython's compiler consumes `@micropython.viper` by name, so only CPython gets here."""

    @staticmethod
    def viper(function: "Function") -> "Function":
        return function


def const(value: int) -> int:
    """MicroPython's compiler folds `const` by name too, within the module that uses it."""
    return value


def words(count: int) -> Words:
    """A zeroed array of 32-bit signed words."""
    return array("i", bytearray(4 * count))
