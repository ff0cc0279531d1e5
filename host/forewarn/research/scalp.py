"""Where the electrodes of the 10-20 and 10-10 systems lie, seen from above with the nose up."""

import math
import re

from forewarn.recordings import electrodes

# Each row runs from the midline to its electrode 7 or 8 on the ring through FPZ, T7 and OZ:
# the row's place on the midline, and the angle of that outer electrode from the nose.
_ROWS = {
    "AF": (0.75, 36),
    "F": (0.5, 54),
    "FC": (0.25, 72),
    "FT": (0.25, 72),
    "C": (0.0, 90),
    "T": (0.0, 90),
    "CP": (-0.25, 108),
    "TP": (-0.25, 108),
    "P": (-0.5, 126),
    "PO": (-0.75, 144),
}
_POLES = {"FP": (1.0, 18), "O": (-1.0, 162)}


def position(label: str) -> tuple[float, float] | None:
    """On a unit circle through T7 and FPZ. A bipolar channel lies midway between its two ends."""
    places = [place for name in electrodes(label) if (place := _place(name))]
    if not places:
        return None
    return sum(x for x, _ in places) / len(places), sum(y for _, y in places) / len(places)


def side(label: str) -> str | None:
    """`left`, `right` or `midline`; None for a label that names no known electrode."""
    place = position(label)
    if place is None:
        return None
    return "midline" if abs(place[0]) < 0.01 else "left" if place[0] < 0 else "right"


def _place(name: str) -> tuple[float, float] | None:
    found = re.fullmatch(r"([A-Z]+?)(Z|[1-9]|10)", name)
    if not found or found[1] not in _ROWS | _POLES:
        return None
    middle, angle = (_ROWS | _POLES)[found[1]]
    if found[2] == "Z":
        return 0.0, middle
    number = int(found[2])
    out = 1.0 if found[1] in _POLES else (number + 1) // 2 / 4
    x, y = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    return (-1 if number % 2 else 1) * out * x, (
        out * y if out > 1 else middle + out * (y - middle)
    )
