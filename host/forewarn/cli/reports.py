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
    from rich.table import Table

    shown = Table(*table.header, box=box.SIMPLE)
    for row in table.rows:
        shown.add_row(*(printable(str(cell)) for cell in row))
    out.print(shown)


def check_report_path(path: Path) -> None:
    check_writable(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise ForewarnError(f"the report is a web page; end its name in .html, not as {path.name}")
