"""What the methods share: refusing what they cannot use, and telling of their progress."""

from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

from forewarn.errors import ForewarnError, warn
from forewarn.recordings import Span
from forewarn.research.eeg import Eeg

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]  # the task, the steps done, and all its steps


def silently(task: str, done: int, total: int) -> None:
    pass


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ForewarnError(f"there is no {name} {value!r}; choose from {', '.join(choices)}")


def check_range(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise ForewarnError(f"the {name} is {value}; give one from {least:g} to {most:g}")


def check_seed(seed: int) -> None:
    check_range("seed", seed, 0, 999_999)


def annotated_seizures(eeg: Eeg) -> tuple[Span, ...]:
    if eeg.seizures is None:
        raise ForewarnError(
            f"the seizures of {eeg.name} are unknown, which is not the same as none;"
            " put NAME_events.tsv beside each NAME.edf"
        )
    return tuple(sorted(eeg.seizures))


def each_possible(
    items: Sequence[Item], work: Callable[[Item], Result], strict: bool = False
) -> list[Result]:
    """The results for the items that are not refused, with a warning for each that is."""
    results, refusals = [], []
    for item in items:
        try:
            results.append(work(item))
        except ForewarnError as refusal:
            if strict:
                raise
            refusals.append(refusal)
    for skipped in refusals if results else refusals[:-1]:
        warn(f"skipped: {skipped}")
    if not results:
        raise refusals[-1] if refusals else ForewarnError("there is no recording; give one")
    return results
