"""Progress bars, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from forewarn.cli.console import err, printable, show_note
from forewarn.wording import clock

if TYPE_CHECKING:
    from forewarn.training import Progress

_LOG_EVERY_S = 10  # when standard error is not a terminal


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yields a function to call with the task, the steps done and all its steps."""
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("")
        yield lambda name, done, total: bar.update(
            task, description=printable(name), completed=done, total=total
        )


@contextmanager
def training_bar() -> Iterator[Callable[["Progress"], None]]:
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
        if bar.disable and time.monotonic() - logged_at > _LOG_EVERY_S:
            logged_at = time.monotonic()
            left = bar.tasks[0].time_remaining
            parts = f"{progress.done}/{progress.total}", left and f"{clock(left)} left", best
            show_note(f"{progress.stage}: " + ", ".join(part for part in parts if part))

    with bar:
        yield show
