"""Figures as a person reads them. A figure with nothing to measure is a dash."""

from forewarn.scoring.statistics import Range

NOTHING = "–"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float | None) -> str:
    if share is None:
        return NOTHING
    return f"{100 * share:.{1 if 0 < share < 0.01 or 0.99 < share < 1 else 0}f} %"


def number(value: float | None, places: int = 1) -> str:
    return NOTHING if value is None else f"{value:,.{places}f}"


def percent_range(bounds: Range | None) -> str:
    return NOTHING if bounds is None else f"{100 * bounds[0]:.0f}–{100 * bounds[1]:.0f} %"


def number_range(bounds: Range | None) -> str:
    return NOTHING if bounds is None else f"{number(bounds[0])}–{number(bounds[1])}"


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.{3 if p < 0.1 else 2}f}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NOTHING
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"
