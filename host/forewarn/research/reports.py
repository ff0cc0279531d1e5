"""A result as a report page, or as one picture."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import FigureBase

from forewarn.errors import ForewarnError, ForewarnWarning
from forewarn.evaluation.page import Block, Folded, Page, Table, drawing, plot
from forewarn.evaluation.wording import number, percent
from forewarn.files import check_writable, replacing
from forewarn.research import plots, summaries
from forewarn.research.adaptation import Adaptation
from forewarn.research.detection import Detection
from forewarn.research.localization import Localization
from forewarn.research.prediction import Prediction

Result = (
    Prediction
    | Detection
    | Adaptation
    | Sequence[Detection]
    | Sequence[Localization]
    | Sequence[Adaptation]
)

_PICTURES = (".png", ".svg", ".pdf")
_MOST_IN_A_PICTURE = 12
_PANEL_INCHES = 4.2


class _Panel(NamedTuple):
    draw: Callable[[FigureBase], None]
    caption: str
    details: Folded | None = None


def summarise(result: Result) -> Page:
    """The verdict, caveats and tables."""
    return _parts(result)[0]


def write_report(result: Result, path: str | Path) -> None:
    """Write one self-contained HTML page."""
    page, panels = _parts(result)
    blocks: list[Block] = []
    for panel in panels:
        with drawing(_PANEL_INCHES) as figure:
            panel.draw(figure)
            blocks.append(plot(figure, panel.caption))
        blocks += [panel.details] if panel.details else []
    page.add("Plots", *blocks)
    page.write(path)


def write_plot(result: Result, path: str | Path) -> None:
    """Write the report's plots, one above another, as PNG, SVG or PDF."""
    check_picture(path := Path(path))
    page, panels = _parts(result)
    if len(panels) > _MOST_IN_A_PICTURE:
        message = f"{path} shows {_MOST_IN_A_PICTURE} of {len(panels)} plots; --report shows all"
        warnings.warn(message, ForewarnWarning, stacklevel=2)
    panels = panels[:_MOST_IN_A_PICTURE]
    with drawing(_PANEL_INCHES * len(panels)) as figure, replacing(path) as temporary:
        figure.suptitle(page.title + (" (synthetic EEG)" if page.synthetic else ""))
        for panel, part in zip(panels, figure.subfigures(len(panels), squeeze=False), strict=True):
            panel.draw(part[0])
            part[0].supxlabel(panel.caption, fontsize=8)
        figure.savefig(temporary, dpi=120)


def check_picture(path: Path) -> None:
    if path.suffix.lower() not in _PICTURES:
        raise ForewarnError(f"cannot draw to {path}; end its name in {', '.join(_PICTURES)}")
    check_writable(path)


def _parts(result: Result) -> tuple[Page, list[_Panel]]:
    if isinstance(result, Prediction):
        caption = "Grey is the training part, red a seizure, and each tick an alarm."
        return summaries.summarise_prediction(result), [
            _Panel(partial(plots.draw_forecast, forecast=one), caption) for one in result.forecasts
        ]
    found: Sequence[Any] = result if isinstance(result, Sequence) else [result]
    if isinstance(found[0], Detection):
        caption = "Red dots are the cluster taken for the seizure; shading is the annotation."
        return summaries.summarise_detections(found), [
            _Panel(partial(plots.draw_detection, detection=one), caption) for one in found
        ]
    if isinstance(found[0], Localization):
        return summaries.summarise_localizations(found), [_localization_panel(x) for x in found]
    return summaries.summarise_adaptations(found), [
        _adaptation_panel(one, horizon)
        for one in found
        for horizon in dict.fromkeys(result.horizon_min for result in one.results)
    ]


def _localization_panel(found: Localization) -> _Panel:
    rows = [
        (label, side or "", *(number(x, 2) for x in figures), "yes" if connected else "no")
        for label, side, *figures, connected in found.electrodes
    ]
    header = ["Electrode", "Side", "T²", "Residual", "Score", "Connected"]
    return _Panel(
        partial(plots.draw_localization, found=found),
        f"Outliers lie to the upper right. The model explains {percent(found.explained)}.",
        Folded("Every electrode", [Table(header, rows)]),
    )


def _adaptation_panel(found: Adaptation, horizon_min: int) -> _Panel:
    rows = [
        (
            one.rule,
            one.window_min,
            one.step_min,
            percent(one.training.accuracy),
            ", ".join(one.features),
        )
        for one in found.results
        if one.horizon_min == horizon_min
    ]
    header = ["Rule", "Window (min)", "Step (min)", "Training accuracy (too kind)", "Features"]
    return _Panel(
        partial(plots.draw_adaptation, found=found, horizon_min=horizon_min),
        "Purple scores pass the grey threshold, and warn. Amber is the horizon before a seizure.",
        Folded("What training chose", [Table(header, rows)]),
    )
