"""The drivers, put together as the main loop wants them."""

import binascii
import time

from machine import WDT, Pin, SoftSPI, unique_id

from forewarn_core.shim import TYPE_CHECKING, const

from ..acquisition import Acquisition
from ..ads1299 import ADS1299, POWER_UP_MS
from ..platform import Platform
from ..selftest import measure
from .ring import FrameRing
from .serial import Serial

if TYPE_CHECKING:
    from typing import Any

    from .panel import Panel
    from .resets import Resets

_COMMAND_HZ = const(250_000)
_LAST_REPLY_MS = const(200)


class PicoPlatform(Platform):
    def __init__(
        self, name: str, board: "dict[str, Any]", panel: "Panel", resets: "Resets", watchdog: WDT
    ) -> None:
        pins = board["pins"]
        self._acquisition = _acquisition(pins)
        serial = Serial(board["uart"], board["baud"], pins["uart_tx"], pins["uart_rx"])
        super().__init__(self._acquisition, serial, "/data")
        self.name = name
        self.board_id = binascii.hexlify(unique_id()).decode()
        self.reset_cause, self.reset_detail = resets.cause, resets.detail
        self._resets = resets
        # Bound directly: the main loop calls these on every turn, and a wrapper costs 20 us.
        for method, driver in (
            ("ticks_ms", time.ticks_ms),
            ("ticks_us", time.ticks_us),
            ("show", panel.show),
            ("button", panel.button),
            ("battery_mv", panel.battery_mv),
            ("feed_watchdog", watchdog.feed),
        ):
            setattr(self, method, driver)

    def selftest(self, request: "dict[str, Any]") -> "dict[str, Any]":
        self.feed_watchdog()
        return measure(self._acquisition, request.get("input"))

    def maintenance(self) -> None:
        time.sleep_ms(_LAST_REPLY_MS)
        self._resets.restart_for_maintenance()


def _acquisition(pins: "dict[str, int]") -> Acquisition:
    time.sleep_ms(POWER_UP_MS)  # before any of the converter's pins is driven
    cs, reset = Pin(pins["cs"], Pin.OUT, value=1), Pin(pins["reset"], Pin.OUT, value=1)
    sck, miso = Pin(pins["sck"]), Pin(pins["miso"], Pin.IN, Pin.PULL_UP)
    Pin(pins["drdy"], Pin.IN, Pin.PULL_UP)
    spi = SoftSPI(_COMMAND_HZ, polarity=0, phase=1, sck=sck, mosi=Pin(pins["mosi"]), miso=miso)
    return Acquisition(ADS1299(spi, cs, reset), FrameRing(sck, miso, cs, pins["drdy"]))
