"""`forewarn train`."""

import codecs
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from forewarn.cli import INTERRUPTED
from forewarn.cli.console import err, out, printable, show_note, show_warning
from forewarn.cli.options import Channel, DataPaths, Json, Rate, Strict, Unit
from forewarn.cli.training_options import with_training_options
from forewarn.errors import ForewarnError
from forewarn.files import check_writable
from forewarn.parameters import Parameters, save_parameters
from forewarn.wording import clock
from forewarn_core.parameters import BOARD_NODES

if TYPE_CHECKING:
    from forewarn.training import Progress, TrainingOptions

LOG_EVERY_S = 10  # when standard error is not a terminal


@with_training_options
def train(
    data: DataPaths,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The parameter file to write.")
    ],
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from FILE.checkpoint, after an interruption.")
    ] = False,
    channel: Channel = None,
    rate: Rate = None,
    unit: Unit = None,
    strict: Strict = False,
    as_json: Json = False,
    *,
    training: "TrainingOptions",
) -> None:
    """Fit both detectors to recordings, and write a parameter file."""
    from forewarn.recordings import find_recordings
    from forewarn.training import Interrupted
    from forewarn.training import train as fit

    _check_output(output)
    checkpoint = output.with_name(output.name + ".checkpoint")
    try:
        sources = find_recordings(data, channel=channel, rate=rate, unit=unit, strict=strict)
        with progress_bar() as show:
            parameters = fit(sources, training, progress=show, checkpoint=checkpoint, resume=resume)
    except KeyboardInterrupt as interruption:
        if isinstance(interruption, Interrupted):
            _keep(interruption.parameters, output, as_json)
            show_note(f"Interrupted; {output} holds the best so far.")
        else:
            show_note(f"Interrupted; {output} was not written.")
        if checkpoint.exists():
            show_note("To go on, repeat the command with --resume.")
        raise typer.Exit(INTERRUPTED) from None
    _keep(parameters, output, as_json)
    checkpoint.unlink(missing_ok=True)


@contextmanager
def progress_bar() -> Iterator[Callable[["Progress"], None]]:
    """Show training's progress on standard error: a bar on a terminal, or else a line at times."""
    from rich import progress as rich

    columns = (
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(bar_width=None),
        rich.MofNCompleteColumn(),
        rich.TimeRemainingColumn(compact=True),
        rich.TextColumn("{task.fields[best]}", markup=False),
    )
    bar = rich.Progress(
        *columns,
        console=err,
        transient=True,
        redirect_stdout=False,
        disable=not err.is_terminal,
        speed_estimate_period=3600,  # on much data, results come minutes apart
    )
    task = bar.add_task("Starting", total=None, best="")
    logged_at = time.monotonic()

    def show(progress: "Progress") -> None:
        nonlocal logged_at
        best = progress.best and f"best: {progress.best}"
        state: dict[str, Any] = {"completed": progress.done, "total": progress.total, "best": best}
        if progress.stage != bar.tasks[0].description:
            bar.reset(task, description=progress.stage, **state)
        bar.update(task, **state)
        if bar.disable and time.monotonic() - logged_at > LOG_EVERY_S:
            logged_at = time.monotonic()
            left = bar.tasks[0].time_remaining
            parts = f"{progress.done}/{progress.total}", left and f"{clock(left)} left", best
            show_note(f"{progress.stage}: " + ", ".join(part for part in parts if part))

    with bar:
        yield show


def show_training(parameters: Parameters) -> None:
    """Print what was chosen, and how it did on the training set."""
    settings, figures = parameters.phase_space, parameters.provenance["training_set"]
    seizures, distance = figures["seizures"], figures["prediction_distance"]
    lines = [
        f"Trained on {parameters.trained_on}"
        f" ({parameters.provenance['search']['trials_run']:,} trials).",
        f"  {settings.matrix}, N={settings.cutset} w={settings.half_width} S={settings.symbols}"
        f" D={settings.dimension} L={settings.lag} M={settings.link} B={settings.base_cases}"
        f" K={settings.successive} U={settings.threshold:g}, {settings.calibration} calibration,"
        f" order {settings.order}",
        "On the training set, which flatters any search:",
        f"  warning: {figures['forewarned']} of {seizures} seizures forewarned,"
        f" {figures['time_in_warning']:.1%} of the time in warning,"
        f" {figures['false_warnings']} false"
        + ("" if distance is None else f", prediction distance {distance:.2f}"),
        "  alarm: off"
        if parameters.ar is None
        else f"  alarm: {figures['detected']} of {seizures} seizures detected,"
        f" {figures['false_alarms']} false",
    ]
    out.print("\n".join(lines))


def _check_output(output: Path) -> None:
    """A slip such as `-o *.edf` must not cost a recording."""
    check_writable(output)
    if output.is_file():
        with output.open("rb") as file:
            start = file.read(64).removeprefix(codecs.BOM_UTF8).lstrip()
        if start[:1] not in b"{":
            raise ForewarnError(
                f"{output} exists and is not a parameter file; give -o another name"
            )


def _keep(parameters: Parameters, output: Path, as_json: bool) -> None:
    save_parameters(parameters, output)
    if as_json:
        print(json.dumps(parameters.to_dict()))
    else:
        show_training(parameters)
        out.print(printable(f"Wrote {output}."))
        out.print("For figures to rely on, run `forewarn evaluate DATA... --cross-validate`.")
    if parameters.phase_space.nodes > BOARD_NODES:
        show_warning(f"{parameters.phase_space.nodes} nodes run on the host, but not on the board.")
