"""The power budget, from typical datasheet currents and the assumptions named here."""

from dataclasses import dataclass

from . import parts
from .rules import boost_volts
from .schematic import Schematic

CELL_V = 3.7
USABLE_CAPACITY = 0.8
BOOST_EFFICIENCY = 0.8
PICO_SUPPLY_EFFICIENCY = 0.85
LED_V = 1.9


@dataclass(frozen=True)
class Load:
    name: str
    milliamps: float
    volts: float
    efficiency: float = 1.0
    duty: float = 1.0

    @property
    def cell_milliamps(self) -> float:
        return self.milliamps * self.duty * self.volts / self.efficiency / CELL_V


def loads(design: Schematic) -> list[Load]:
    def milliamps(volts: float, *series: str) -> float:
        return 1e3 * volts / sum(design.components[reference].amount for reference in series)

    boost_v = sum(boost_volts(design)) / 2
    boosted, digital = (boost_v, BOOST_EFFICIENCY), (3.3, PICO_SUPPLY_EFFICIENCY)
    return [
        Load("Pico, always awake (its figure on USB power)", 21.0, 5.0),
        Load("ADS1299-4 analog, with the bias amplifier", 4.08, *boosted),
        Load("Regulator, boost and feedback", 0.2 + milliamps(boost_v, "R25", "R26"), *boosted),
        Load("ADS1299-4 digital", 0.54, *digital),
        Load("Isolator, the worn side", 1.7, *digital),
        Load("LED", milliamps(3.3 - LED_V, "R20"), *digital, duty=0.1),
        Load("Motor and sounder", 80.0, *digital, duty=0.01),
        Load("Battery divider", milliamps(CELL_V, "R23", "R24"), CELL_V),
    ]


def battery_hours(cell_milliamps: float) -> float:
    return parts.CELL_MAH * USABLE_CAPACITY / cell_milliamps
