"""Drawing each method's result."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.patches import Circle
from matplotlib.ticker import NullFormatter

from forewarn.evaluation.page import AMBER, BLUE, GREY, INK, PURPLE, RED
from forewarn.research import scalp
from forewarn.research.adaptation import Adaptation
from forewarn.research.detection import Detection
from forewarn.research.eeg import Eeg
from forewarn.research.leads import Forecast
from forewarn.research.localization import Localization

_NAMED_ELECTRODES = 4
_MANY_POINTS = 2000  # more than this are drawn as pixels, which keeps a report small


def draw_forecast(figure: FigureBase, forecast: Forecast) -> None:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    unit_s = _time_axis([top, bottom], forecast.eeg)
    many = len(forecast.ends_s) > _MANY_POINTS
    for (name, errors), colour in zip(forecast.errors.items(), (BLUE, AMBER, PURPLE), strict=False):
        top.plot(forecast.ends_s / unit_s, errors, colour, lw=0.8, label=name, rasterized=many)
    for row, times in enumerate(forecast.declarations_s.values()):
        bottom.plot(times / unit_s, np.full(len(times), row), "|", color=INK, ms=8)
    for axes in (top, bottom):
        axes.axvspan(0, forecast.train_s / unit_s, color=GREY, alpha=0.2, lw=0)
    top.set(title=forecast.eeg.name, ylabel="forecast error", yscale="log")
    top.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    top.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    methods = list(forecast.declarations_s)
    bottom.set_yticks(range(len(methods)), methods)
    bottom.set_ylim(len(methods) - 0.5, -0.5)


def draw_detection(figure: FigureBase, detection: Detection) -> None:
    choices = {"chosen without labels": detection.label_free}
    if detection.upper_bound:
        choices["upper bound, chosen with the labels"] = detection.upper_bound
    rows = list(figure.subplots(len(choices), sharex=True, squeeze=False)[:, 0])
    unit_s = _time_axis(rows, detection.eeg)
    for axes, (title, found) in zip(rows, choices.items(), strict=True):
        colours = np.where(found.labels == found.seizure_cluster, RED, BLUE)
        many = len(colours) > _MANY_POINTS
        axes.scatter(found.centres_s / unit_s, found.labels, 12, colours, lw=0, rasterized=many)
        count = found.setting.clusters
        axes.set(title=f"{detection.eeg.name}: {title}", ylabel="cluster")
        axes.set(yticks=range(count), ylim=(-0.5, count - 0.5))


def draw_localization(figure: FigureBase, found: Localization) -> None:
    outliers, head = figure.subplots(1, 2, width_ratios=(5, 4))
    for connected, colour, name in ((True, RED, "connected"), (False, BLUE, "cut off")):
        own = [one for one in found.electrodes if one.connected == connected]
        outliers.plot(
            [e.t_squared for e in own], [e.residual for e in own], "o", c=colour, label=name
        )
    outlying = sorted(found.electrodes, key=lambda one: -one.score)
    for one in dict.fromkeys(found.electrodes[:_NAMED_ELECTRODES] + outlying[:_NAMED_ELECTRODES]):
        place = one.t_squared, one.residual
        outliers.annotate(one.label, place, (4, 4), textcoords="offset points")
    outliers.margins(0.12)
    outliers.set(xlabel="Hotelling's T²", ylabel="residual sum of squares")
    outliers.set_title(f"{found.eeg.name}, seizure at {found.seizure.start_s:g} s")
    outliers.legend(ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    _draw_head(head, found)


def _draw_head(axes: Axes, found: Localization) -> None:
    axes.set(aspect="equal", xlim=(-1.5, 1.5), ylim=(-1.4, 1.5))
    axes.axis("off")
    axes.add_patch(Circle((0, 0), 1.25, fill=False, color=GREY))
    axes.plot([-0.13, 0, 0.13], [1.245, 1.42, 1.245], color=GREY, lw=1)
    axes.text(-1.3, 1.1, "left", ha="center")
    axes.text(1.3, 1.1, "right", ha="center")
    placed = [(one, at) for one in found.electrodes if (at := scalp.position(one.label))]
    if not placed:
        axes.text(0, 0, "no channel has a 10-20 name", ha="center")
        return
    x, y = np.transpose([at for _, at in placed])
    scores = [one.score if one.connected else -one.score for one, _ in placed]
    size = min(650, 14_000 / len(placed))
    dots = axes.scatter(x, y, size, scores, cmap="RdBu_r", vmin=-2, vmax=2, edgecolors=GREY, lw=0.5)
    for one, at in placed:
        colour = "white" if one.score > 1.2 else INK
        label = one.label.replace("-", "\n")
        axes.text(*at, label, ha="center", va="center", color=colour, fontsize=7)
    axes.figure.colorbar(
        dots, ax=axes, shrink=0.7, label="outlier score: cut off (−) or connected (+)"
    )


def draw_adaptation(figure: FigureBase, found: Adaptation, horizon_min: int) -> None:
    results = [one for one in found.results if one.horizon_min == horizon_min]
    rows = list(figure.subplots(len(results), sharex=True, squeeze=False)[:, 0])
    unit_s = _time_axis(rows, found.eeg)
    onsets = sorted(seizure.start_s for seizure in found.eeg.seizures or ())
    for axes, result in zip(rows, results, strict=True):
        times, scores, thresholds = result.run
        warned, many = scores > thresholds, len(times) > _MANY_POINTS
        for onset in onsets[found.train_seizures :]:
            before = (onset - 60 * horizon_min) / unit_s, onset / unit_s
            axes.axvspan(*before, color=AMBER, alpha=0.25, lw=0)
        axes.step(times / unit_s, thresholds, where="post", color=GREY, lw=0.8)
        for chosen, colour in ((~warned, BLUE), (warned, PURPLE)):
            axes.plot(times[chosen] / unit_s, scores[chosen], ".", c=colour, ms=3, rasterized=many)
        axes.set_title(f"{found.eeg.name}: {result.rule}, horizon of {horizon_min} min")
        axes.set(ylabel="score", xlim=(onsets[found.train_seizures - 1] / unit_s, None))


def _time_axis(rows: list[Axes], eeg: Eeg) -> float:
    """Mark the seizures, and return the axis's unit in seconds."""
    unit_s, name = (60, "minutes") if eeg.duration_s < 3 * 3600 else (3600, "hours")
    unit_s, name = (1, "seconds") if eeg.duration_s < 600 else (unit_s, name)
    for axes in rows:
        for seizure in eeg.seizures or ():
            axes.axvspan(seizure.start_s / unit_s, seizure.end_s / unit_s, color=RED, alpha=0.15)
            axes.axvline(seizure.start_s / unit_s, color=RED, lw=0.8)
        axes.set_xlim(0, eeg.duration_s / unit_s)
    rows[-1].set_xlabel(name)
    return unit_s
