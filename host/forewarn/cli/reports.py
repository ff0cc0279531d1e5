"""What the commands that judge a method share: tables in the terminal, and `--report`."""

from pathlib import Path
from typing import TYPE_CHECKING

from forewarn.cli.console import out, printable
from forewarn.errors import ForewarnError
from forewarn.files import check_writable

if TYPE_CHECKING:
    from forewarn.evaluation.page import Table


def show_table(table: "Table") -> None:
    from rich import box
    from rich.table import Column, Table

    columns = (Column(heading, overflow="fold") for heading in table.header)
    shown = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for row in table.rows:
        shown.add_row(*(printable(str(cell).replace("\u00a0", " ")) for cell in row))
    out.print(shown)


def check_report_path(path: Path) -> None:
    check_writable(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise ForewarnError(f"the report is a web page; end its name in .html, not as {path.name}")
