"""A search's state on disk. The draws follow from the seed, so a count and the leaders suffice."""

import json
import warnings
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from forewarn.errors import ForewarnError, ForewarnWarning
from forewarn.files import check_writable, replacing
from forewarn.parameters import Parameters
from forewarn.training.objective import Result

FORMAT = 1
LARGEST_BYTES = 1_000_000


@dataclass(frozen=True)
class Standings:
    done: int = 0  # the first so many trials
    leaders: list[Result] = field(default_factory=list)  # best first


class Checkpoint:
    """`search` holds all that decides the result, and only an equal search may be resumed."""

    def __init__(self, path: Path, search: dict[str, Any]) -> None:
        check_writable(path)
        self._path = path
        self._search = json.loads(json.dumps(search))

    def begin(self, resume: bool) -> Standings:
        if resume and self._path.exists():
            return self._load()
        if resume:
            _notice(f"There is no {self._path} to resume, so the search starts afresh.")
        elif self._path.exists():
            aside = self._path.replace(self._path.with_name(self._path.name + ".old"))
            _notice(f"Without --resume the search starts afresh; the last one is kept in {aside}.")
        return Standings()

    def save(self, standings: Standings) -> None:
        document = {"format": FORMAT, "search": self._search} | asdict(standings)
        with replacing(self._path) as temporary:
            temporary.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")

    def _load(self) -> Standings:
        with self._path.open("rb") as file:
            content = file.read(LARGEST_BYTES)
        try:
            document = json.loads(content)
            if document["format"] != FORMAT:
                raise self._refusal(f"has format {document['format']!r} and not {FORMAT}")
            saved = document["search"]
            standings = Standings(document["done"], [_result(**x) for x in document["leaders"]])
            changed = [key for key, value in self._search.items() if saved[key] != value]
            if type(standings.done) is not int or not 0 <= standings.done <= saved["trials"]:
                raise ValueError(standings.done)
            if bool(standings.done) != bool(standings.leaders):
                raise ValueError(standings.leaders)
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise self._refusal("is damaged") from error
        if changed:
            then = "; ".join(
                key if key == "data" else f"{key}, was {saved[key]}" for key in changed
            )
            raise self._refusal(f"is of another search (changed: {then})")
        return standings

    def _refusal(self, reason: str) -> ForewarnError:
        return ForewarnError(
            f"the checkpoint {self._path} {reason}; repeat the first command exactly with the same"
            " Forewarn, or delete it to start afresh"
        )


def _result(settings: dict[str, Any], **figures: float) -> Result:
    try:
        checked = Parameters.from_dict({"phase_space": settings}).phase_space
    except ForewarnError as error:
        raise ValueError(settings) from error
    return Result(checked, **{name: float(value) for name, value in figures.items()})


def _notice(message: str) -> None:
    warnings.warn(message, ForewarnWarning, stacklevel=3)
