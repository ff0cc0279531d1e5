"""Warnings about files, each given once however many files it holds for."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forewarn.errors import ForewarnError, warn
from forewarn.wording import and_more


class Notices:
    def __init__(self) -> None:
        self._subjects: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def add(self, subject: object, message: str) -> None:
        self._subjects[message][str(subject)] = None

    @contextmanager
    def about(self, subject: object) -> Iterator[list[str]]:
        """A list for remarks on one file. They are dropped if reading it fails."""
        remarks: list[str] = []
        yield remarks
        for remark in remarks:
            self.add(subject, remark)

    def __enter__(self) -> "Notices":
        return self

    def __exit__(self, *_: object) -> None:
        for message, subjects in self._subjects.items():
            warn(f"{and_more(list(subjects))}: {message}")


@contextmanager
def naming(subject: Path | str) -> Iterator[None]:
    """Put a file's name in front of any error in reading it."""
    try:
        yield
    except ForewarnError as error:
        raise ForewarnError(f"{subject}: {error}") from error
    except OSError as error:
        raise ForewarnError(
            f"{subject}: {error.strerror or error}; check the path and its permissions"
        ) from error
