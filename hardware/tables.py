"""The parts list, and the tables of docs/hardware.md."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby

from . import parts, power, simulation
from .schematic import Schematic
from .simulation import Fault

_DIGITAL_PINS = ("CS", "SCLK", "DIN", "DOUT", "DRDY", "RESET", "DVDD", "DGND")


def parts_list(design: Schematic) -> str:
    references = defaultdict(list)
    for reference in sorted(design.parts, key=_natural_order):
        references[design.components[reference].number].append(reference)
    lines = [
        (" ".join(names), len(names), design.components[names[0]]) for names in references.values()
    ]
    lines += [("", quantity, component) for quantity, component in parts.OFF_THE_BOARD]
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["References", "Quantity", "Value", "Description", "Manufacturer", "MPN"])
    for names, quantity, part in lines:
        facts = [part.value, part.description, part.manufacturer, part.number]
        table.writerow([names, quantity, *facts])
    return text.getvalue()


def passband(design: Schematic) -> str:
    contacts = (simulation.GOOD_CONTACT, simulation.POOR_CONTACT)
    responses = [simulation.response(design, contact) for contact in contacts]
    edge = f"{simulation.CONVERTER_BAND_HZ:g} Hz"
    rows = {
        "Passband (−3 dB)": "DC to {.corner_hz:.0f} Hz",
        f"Loss at {edge}": "{.loss_at_band_edge_db:.3f} dB",
        "Loss at the modulator's 1.024 MHz": "{.loss_at_modulator_db:.0f} dB",
        f"Thermal noise, 0.5 to {edge}": "{.noise_uv_rms:.2f} µV RMS",
        "Phase margin of the bias loop": "{.bias_phase_margin_deg:.0f}°",
    }
    return _markdown(
        ["F8 − FP2", *(f"{contact[:-1]} kΩ electrodes" for contact in contacts)],
        [[name, *map(cell.format, responses)] for name, cell in rows.items()],
    )


def fault_currents(currents: dict[Fault, float]) -> str:
    rows = []
    for kind, group in groupby(currents, lambda fault: fault.kind):
        microamps = [currents[fault] * 1e6 for fault in group]
        worst = max(microamps)
        rows.append([kind, len(microamps), f"{worst:.1f}" if worst > 1 else f"{worst:.3f}"])
    return _markdown(["Condition", "Cases", "Worst DC current (µA)"], rows)


def power_budget(design: Schematic) -> str:
    loads = power.loads(design)
    total = sum(load.cell_milliamps for load in loads)
    rows = [
        [
            load.name,
            f"{load.milliamps:.2f} mA at {load.volts:.1f} V",
            f"{load.duty * 100:.0f} %",
            f"{load.efficiency * 100:.0f} %",
            f"{load.cell_milliamps:.2f}",
        ]
        for load in loads
    ]
    header = ["Load", "Draw", "Time on", "Efficiency", f"mA from the cell at {power.CELL_V} V"]
    return (
        f"{_markdown(header, [*rows, ['**Total**', '', '', '', f'**{total:.1f}**']])}\n\n"
        f"With {power.USABLE_CAPACITY * 100:.0f} % of a {parts.CELL_MAH} mAh cell usable, "
        f"that is about **{power.battery_hours(total):.0f} hours**."
    )


def breakout_wiring(design: Schematic) -> str:
    rows = []
    for name in _DIGITAL_PINS:
        net = design.net_at("U1", name)
        pin = next(pin for pin in design.parts["U2"].pins if design.net_of(pin) == net)
        rows.append([name, pin.name, pin.num])
    return _markdown(["ADS1299", "Pico", "Pico pin"], rows)


def filled(page: str, tables: dict[str, str]) -> str:
    """The page with each table between its `<!-- name -->` and `<!-- end -->` marks."""
    for name, table in tables.items():
        pattern = rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
        page, found = re.subn(pattern, f"{table}\n", page, count=1)
        if not found:
            raise ValueError(f"The page must hold <!-- {name} --> and <!-- end -->.")
    return page


def _natural_order(reference: str) -> tuple[str, int]:
    letters = reference.rstrip("0123456789")
    return letters, int(reference.removeprefix(letters))


def _markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
