"""Figures as a person reads them. A figure with nothing to measure is a dash."""

from collections.abc import Sequence

NOTHING = "–"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float | None) -> str:
    if share is None:
        return NOTHING
    return f"{100 * share:.{1 if 0 < share < 0.01 or 0.99 < share < 1 else 0}f} %"


def number(value: float | None, places: int = 1) -> str:
    return NOTHING if value is None else f"{value:,.{places}f}"


def percent_range(bounds: tuple[float, float] | None) -> str:
    return NOTHING if bounds is None else f"{100 * bounds[0]:.0f}–{100 * bounds[1]:.0f} %"


def number_range(bounds: tuple[float, float] | None) -> str:
    return NOTHING if bounds is None else f"{number(bounds[0])}–{number(bounds[1])}"


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.{3 if p < 0.1 else 2}f}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NOTHING
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


def clock(seconds: float) -> str:
    """Elapsed time as H:MM:SS."""
    whole = int(seconds)
    return f"{whole // 3600}:{whole // 60 % 60:02d}:{whole % 60:02d}"


def and_more(items: Sequence[str], most: int = 1) -> str:
    """The first few, and a count of the rest."""
    return ", ".join(items[:most]) + f" and {len(items) - most} more" * (len(items) > most)
