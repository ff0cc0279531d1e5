"""Where the electrodes of the 10-20 and 10-10 systems lie, seen from above with the nose up."""

import math
import re
from collections.abc import Sequence

from forewarn.recordings import electrodes

Place = tuple[float, float]  # on a unit circle through T7 and FPZ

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


def montage(labels: Sequence[str]) -> list[dict[str, Place]]:
    """The known electrodes of each channel, less a reference that all the channels share."""
    names = [electrodes(label) for label in labels]
    seconds = {tuple(own[1:]) for own in names if own}
    shared = len(labels) > 1 and len(seconds) == 1
    return [
        {name: place for name in (own[:1] if shared else own) if (place := _place(name))}
        for own in names
    ]


def sides(labels: Sequence[str]) -> list[str | None]:
    """`left`, `right` or `midline`; None for a label that names no known electrode."""
    return [_side(sum(x for x, _ in ends.values())) if ends else None for ends in montage(labels)]


def _side(x: float) -> str:
    return "midline" if abs(x) < 0.01 else "left" if x < 0 else "right"


def _place(name: str) -> Place | None:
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
