"""Writing users' files so that a failure loses nothing."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forewarn.errors import ForewarnError


def check_writable(path: Path) -> None:
    """Refuse an output path before any long work is spent on it."""
    if path.exists() and not path.is_file():
        kind = "a folder" if path.is_dir() else "a device or a pipe"
        raise ForewarnError(f"{path} is {kind}; give the name of a file to write")
    if not path.parent.is_dir():
        raise ForewarnError(f"there is no folder {path.parent}; create it or choose another path")
    if not os.access(path.parent, os.W_OK):
        raise ForewarnError(f"no permission to write in {path.parent}; choose another folder")


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ForewarnError(f"cannot tell the format of {path}; end its name in .png, .svg or .pdf")
    check_writable(path)


def check_report_path(path: Path) -> None:
    check_writable(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise ForewarnError(f"the report is a web page; end its name in .html, not as {path.name}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` only if the block ends well."""
    check_writable(path)
    path = path.resolve()  # a symbolic link stays one
    temporary = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    except OSError as error:
        raise ForewarnError(
            f"cannot write {path}: {error.strerror}; free some space or choose another path"
        ) from error
    finally:
        temporary.unlink(missing_ok=True)
