"""Events as outside scripts see them."""

import json
from typing import Any

from forewarn_core.events import FRACTION_BITS, Event

__all__ = ["Event", "as_dict"]


def real(fixed: int) -> float:
    """A score or eigenvalue as a decimal. Five places tell all fixed-point values apart."""
    return round(fixed / (1 << FRACTION_BITS), 5)


def as_dict(event: Event) -> dict[str, Any]:
    """The fields of one line of `forewarn run --json`."""
    fields: dict[str, Any] = {"type": event.type, "sample": event.sample}
    if event.spectrum is not None:
        fields["spectrum"] = [real(value) for value in event.spectrum]
    if event.type in ("cutset", "epoch"):
        fields["score"] = None if event.score is None else real(event.score)
    if event.active is not None:
        fields["active"] = event.active
    if event.cause is not None:
        fields["cause"] = event.cause
    return fields


def as_json(event: Event) -> str:
    return json.dumps(as_dict(event))
