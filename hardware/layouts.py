"""Where each part sits on the three sheets of the drawing."""

from collections import Counter

from .schematic import LEADS, Schematic
from .sheet import DOWN, LEFT, RIGHT, DrawingError, Sheet


def drawings(design: Schematic) -> dict[str, str]:
    sheets = {"front-end": _front_end(design), "pico": _pico(design), "supply": _supply(design)}
    drawn = Counter(reference for sheet in sheets.values() for reference in sheet.references)
    if wrong := [reference for reference in design.parts if drawn[reference] != 1]:
        raise DrawingError(f"Each part must be drawn once: {', '.join(wrong)}.")
    return {f"{name}.svg": sheet.svg() for name, sheet in sheets.items()}


def _front_end(design: Schematic) -> Sheet:
    sheet = Sheet(design, "electrodes and converter (sheet 1 of 3)", 38, 32)
    sheet.block("J1", (1, -2), 2, right=[row for lead in LEADS for row in (lead, "", "")][:-2])
    analog = ["IN1P", "", "IN1N", "SRB1", "IN2N", "", "IN2P", "", "", "BIASOUT", "", "BIASINV", ""]
    analog += ["SRB2", "BIASIN|BIASREF", "IN[3-8].", "", "AVDD1?", "DVDD", "AVSS1?", "DGND"]
    straps = ["PWDN", "CLKSEL", "START", "CLK", "GPIO1", "GPIO2", "GPIO3", "GPIO4"]
    digital = ["CS", "SCLK", "DIN", "DOUT", "DRDY", "RESET", *straps, "DAISY_IN|RESV1", "VREFN"]
    digital += ["VREFP", "VCAP1", "VCAP2", "VCAP3", "VCAP4"]
    sheet.block("U1", (17, -2), 7, analog, digital, stub=3.3)
    for index, pin in enumerate(("IN1P", "SRB1", "IN2P", "BIASOUT")):
        outer, inner, y = f"R{2 * index + 1}", f"R{2 * index + 2}", -3 - 3 * index
        sheet.part(outer, (4, y))
        sheet.part(inner, (6, y))
        sheet.wire(f"{inner}.2", f"U1.{pin}")
    sheet.part("C1", (10, -3), DOWN)
    sheet.part("C2", (10, -7), DOWN)
    sheet.wire("C1.2", (10, -6), "C2.1")
    sheet.wire("U1.IN1N", "U1.IN2N")
    sheet.part("R9", (9, -12), DOWN)
    sheet.part("C3", (11, -12), DOWN)
    sheet.wire("R9.2", "U1.BIASINV")
    for index, pin in enumerate(straps):
        start = (28.5 + 3.5 * (index % 2), -9 - index)
        sheet.part(f"R{10 + index}", start)
        sheet.wire(f"U1.{pin}", start)
    sheet.part("R18", (32, -3))
    sheet.wire("U1.CS", "R18.1")
    sheet.label((28, -3))
    sheet.part("R19", (32, -8))
    sheet.wire("U1.RESET", "R19.1")
    sheet.label((28, -8))
    for index in range(16):
        sheet.part(f"C{4 + index}", (1.5 + 2.25 * index, -27), DOWN)
    sheet.note((1, -25.6), "Each beside its pin. C11–C13: pins 19–22. C14–C15: 54. C16: 56–59.")
    sheet.note((1, -16), "R1–R8 limit the current into the wearer.")
    sheet.note((1, -16.6), "Never bridge or reduce them.")
    return sheet


def _pico(design: Schematic) -> Sheet:
    sheet = Sheet(design, "Pico, annunciators and isolated link (sheet 2 of 3)", 38, 22)
    left = ["GP16", "GP17", "GP18", "GP19", "GP20", "GP21", "", "GP26", ""]
    left += ["VBUS", "VSYS", "3V3", "", "", "", "A?GND"]
    right = ["GP0", "GP1", "", "", "", "", "GP12", "", "GP13", "", "GP15", "", "", "", "", "GP14"]
    sheet.block("U2", (7, -2), 4, left, right, stub=4.2)
    sheet.part("SW2", (19, -9))
    sheet.wire("U2.GP12", "SW2.1")
    sheet.part("R20", (15.2, -11))
    sheet.part("D3", (20, -11), LEFT)
    sheet.wire("R20.2", "D3.A")
    sheet.part("R21", (15.2, -13))
    sheet.part("BZ1", (18, -13))
    sheet.wire("R21.2", "BZ1.1")

    sheet.part("R22", (22, -18), DOWN)
    sheet.mosfet("Q2", (27, -17.25))
    sheet.wire("U2.GP14", "Q2.G")
    sheet.block("J4", (32, -13), 2, left=[r"\+", "", "-"])
    sheet.part("D4", (27, -14), DOWN)
    sheet.wire("J4.+", "D4.K")
    sheet.label((27, -14))
    sheet.wire("J4.-", "D4.A", "Q2.D")

    worn, host = ["INB", "OUTA", "VCC1", "GND1"], ["OUTB", "INA", "VCC2", "GND2"]
    sheet.block("U5", (22, -2), 5, worn, host)
    sheet.block("J3", (34, -2), 2.5, left=["RXD", "TXD", "VCC", "GND"])
    for source, sink in (("U2.GP0", "U5.INB"), ("U2.GP1", "U5.OUTA")):
        sheet.wire(source, sink)
    for index, (pin, cable) in enumerate(zip(host, ("RXD", "TXD", "VCC", "GND"), strict=True)):
        sheet.wire(f"U5.{pin}", f"J3.{cable}")
        sheet.label((30.5, -3 - index))
    sheet.label((18, -3))
    sheet.label((18, -4))
    sheet.part("C20", (17.5, -5.5), DOWN)
    sheet.part("C21", (30.5, -8), DOWN)
    sheet.barrier(24.5, -2.3, -11.5)
    sheet.note((24.8, -11.2), "Isolation barrier: 8 mm clear of copper")
    return sheet


def _supply(design: Schematic) -> Sheet:
    sheet = Sheet(design, "battery supply (sheet 3 of 3)", 38, 18.5)
    sheet.block("J2", (1, -4), 2, right=[r"\+", "-"])
    sheet.block("SW1", (7, -4), 2.5, ["COM"], ["ON"])
    sheet.wire("J2.+", "SW1.COM")
    sheet.mosfet("Q1", (15, -3))
    sheet.part("R23", (20, -5))
    sheet.wire("SW1.ON", "R23.1")
    sheet.wire("Q1.D", (15, -5))
    sheet.label((18.5, -5))
    sheet.part("R24", (23, -5), DOWN)
    sheet.part("C22", (25.5, -5), DOWN)
    sheet.wire("R23.2", (27, -5))
    sheet.label((27, -5), RIGHT)
    sheet.note((1, -8), "No charger: take the cell out to charge it.")
    sheet.note((1, -8.6), "Q1 blocks a reversed cell, and USB power on its way to the cell.")

    sheet.block("U3", (6, -12), 3, ["VIN", "EN", "GND"], ["SW", "FB"])
    sheet.part("C23", (2, -11), DOWN)
    sheet.part("L1", (6.5, -11))
    sheet.wire("C23.1", "L1.1")
    sheet.wire((5, -11), "U3.VIN", "U3.EN")
    sheet.label((2, -11))
    sheet.part("D1", (12.5, -11), LEFT)
    sheet.wire("L1.2", "D1.A")
    sheet.wire("U3.SW", (10, -11))
    for reference, x in (("R25", 13), ("C24", 15), ("C25", 17.5), ("D2", 20), ("C28", 22.5)):
        sheet.part(reference, (x, -11), DOWN)
    sheet.part("R26", (13, -14), DOWN)
    sheet.wire("U3.FB", "R26.1", "R25.2")
    sheet.wire("R26.1", "C24.2")
    sheet.block("U4", (27, -10), 4, ["VIN", "ON", "GND"], ["VOUT", "", "BYPASS"])
    sheet.wire("D1.K", "U4.VIN", "U4.ON")
    sheet.label((17.5, -11))
    sheet.part("C26", (32, -13), DOWN)
    sheet.part("C27", (35, -11), DOWN)
    sheet.wire("U4.VOUT", "C27.1")
    sheet.label((35, -11))
    sheet.note((16, -16), "VBOOST is 5.5 V. D2 holds it down if the feedback breaks.")
    return sheet
