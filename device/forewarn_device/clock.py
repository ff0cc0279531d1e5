"""Time since boot, from the crystal. The converter's clock drifts too much to date anything."""

from forewarn_core.shim import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

TICKS_MASK = const(0x3FFFFFFF)
_LONGEST_DELAY_MS = const(5000)


class Clock:
    """`now` never wraps, so every timer is a plain comparison."""

    def __init__(self, ticks_ms: "Callable[[], int]") -> None:
        self._ticks_ms = ticks_ms
        self._ticks = ticks_ms()
        self.now = 0
        self.booted_at: int | None = None  # Unix time in ms, once a host has given it

    def update(self) -> int:
        ticks = self._ticks_ms()
        self.now += (ticks - self._ticks) & TICKS_MASK
        self._ticks = ticks
        return self.now

    def set(self, unix_ms: int) -> None:
        """A message can only be late, so a slightly earlier time is followed slowly."""
        booted_at = unix_ms - self.update()
        if self.booted_at is not None and 0 < self.booted_at - booted_at < _LONGEST_DELAY_MS:
            booted_at = self.booted_at - 1
        self.booted_at = booted_at
