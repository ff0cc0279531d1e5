"""How the `research` commands show their progress and give their results."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forewarn.cli.console import err, out, printable, show_note
from forewarn.errors import ForewarnError
from forewarn.files import check_writable

if TYPE_CHECKING:
    from forewarn.evaluation.page import Page
    from forewarn.research.reports import Result


@dataclass(frozen=True)
class Output:
    """Made before the work, so that a bad path is refused at once."""

    as_json: bool
    report: Path | None
    plot: Path | None

    def __post_init__(self) -> None:
        from forewarn.research.reports import check_picture

        if self.report:
            if self.report.suffix.lower() not in (".html", ".htm"):
                raise ForewarnError(f"a report is a web page, not {self.report}; end it in .html")
            check_writable(self.report)
        if self.plot:
            check_picture(self.plot)

    def give(self, result: "Result", fields: dict[str, Any]) -> None:
        from forewarn.research.reports import summarise, write_plot, write_report

        page = summarise(result)
        if self.as_json:
            print(json.dumps({"verdict": page.verdict, "caveats": page.caveats, **fields}))
        else:
            _show(page)
        for path, write in ((self.report, write_report), (self.plot, write_plot)):
            if path:
                write(result, path)
                show_note(f"Wrote {path}")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("")
        yield lambda name, done, total: bar.update(
            task, description=printable(name), completed=done, total=total
        )


def _show(page: "Page") -> None:
    from rich.box import SIMPLE_HEAD
    from rich.table import Column
    from rich.table import Table as Grid

    from forewarn.evaluation.page import Table

    out.print(_plain(page.verdict), style="bold", soft_wrap=False)
    for text in page.explanation:
        out.print(text, soft_wrap=False)
    for heading, blocks in page.sections:
        out.print(f"\n{printable(heading)}", style="bold")
        for table in blocks:
            if isinstance(table, Table):
                columns = (Column(name, overflow="fold") for name in table.header)
                grid = Grid(*columns, box=SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
                for row in table.rows:
                    grid.add_row(*(_plain(cell) for cell in row))
                out.print(grid)
    for text in page.caveats:
        out.print(f"\nNote: {text}", soft_wrap=False)


def _plain(value: object) -> str:
    return printable(str(value).replace("\N{NO-BREAK SPACE}", " "))
