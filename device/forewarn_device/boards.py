"""Pin maps, as GPIO numbers. Plain data: `flash` and the schematic's tests read it too.

The converter's START pin is tied low and its PWDN pin high, since commands do both jobs.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_REFERENCE_WIRING = {
    "pins": {
        "uart_tx": 0,
        "uart_rx": 1,
        "button": 12,  # to ground, against the internal pull-up
        "led": 13,  # high is on
        "vibration": 14,  # high is on, through a transistor
        "buzzer": 15,  # a square wave, for a passive sounder
        "miso": 16,
        "cs": 17,
        "sck": 18,
        "mosi": 19,
        "drdy": 20,
        "reset": 21,
        "battery": 26,
    },
    "uart": 0,
    "baud": 115_200,
    "buzzer_hz": 4000,
    "battery_divider": 2,  # the cell's voltage over the pin's
}

# `machine` is how sys.implementation._machine ends; `build` is the board's name at
# micropython.org, and `bootloader` the Board-ID on its BOOTSEL drive. `scratch_register` is the
# watchdog's SCRATCH0.
BOARDS: "dict[str, dict[str, Any]]" = {
    "pico": dict(
        _REFERENCE_WIRING,
        machine="Pico with RP2040",
        build="RPI_PICO",
        bootloader="RPI-RP2",
        uf2_family=0xE48BFF56,
        scratch_register=0x4005800C,
    ),
    "pico2": dict(
        _REFERENCE_WIRING,
        machine="Pico2 with RP2350",
        build="RPI_PICO2",
        bootloader="RP2350",
        uf2_family=0xE48BFF59,  # ARM, secure
        scratch_register=0x400D800C,
    ),
}
