"""Which labels mean a seizure, and seizures from labelled events."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from forewarn.recordings.formats.base import Note

_LONGEST_SEIZURE_S = 6 * 3600  # between a start and an end that belong together

_SEIZURE = r"sz|seiz|seizures?|ictal|anfall|crise|crisis?|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz"
_KIND = r"focal|generali[sz]ed|tonic|clonic|myoclonic|atonic|absence|f?[bg]tcs?|convulsi\w+|w?ias"
_NOT = (
    r"no|non|not|free|pre|post|inter|peri|before|after|false|pnes|psychogenic|nonepileptic|without"
    r"|bckg|background|baseline|normal|none|preictal|postictal|interictal|nonseizure|nesz|kein"
)
_DOUBT = (
    r"\?|possible|possibly|probable|suspected|maybe|detect\w*|probability|button|alarm|warning"
    r"|medication|meds|slowing|spikes?|history|precautions?"
)


class Meaning(Enum):
    SEIZURE = auto()
    END = auto()
    BACKGROUND = auto()
    DOUBTFUL = auto()
    OTHER = auto()


class Seizure(NamedTuple):
    onset_s: float
    duration_s: float | None


def meaning(label: str) -> Meaning:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    words = re.findall(r"[a-z]+|\?", spaced.lower())

    def says(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    if re.match(r"(?i)sz[_-](foc|gen|uo)", label):  # SzCORE's types, whose suffixes are codes
        return Meaning.SEIZURE
    if says(_NOT) and not re.search(r"(?i)\b(no\.? ?\d|non-? ?(motor|convulsive))", label):
        return Meaning.BACKGROUND
    if not says(f"{_SEIZURE}|{_KIND}"):
        return Meaning.OTHER
    if says(_DOUBT):
        return Meaning.DOUBTFUL
    return (
        Meaning.END if says("end|ends|ended|ende|offset|off|stops?|over|fin") else Meaning.SEIZURE
    )


def seizures_among(notes: Iterable[Note], notices: list[str]) -> list[Seizure]:
    """A seizure is one labelled span, or a start and the next end."""
    seizures: list[Seizure] = []
    for onset_s, duration_s, text in sorted(notes, key=lambda note: note.onset_s):
        said = meaning(text)
        if said is Meaning.SEIZURE:
            seizures.append(Seizure(onset_s, duration_s or None))
        elif (
            said is Meaning.END and seizures and onset_s - seizures[-1].onset_s < _LONGEST_SEIZURE_S
        ):
            seizures[-1] = Seizure(seizures[-1].onset_s, onset_s - seizures[-1].onset_s)
        elif said in (Meaning.END, Meaning.DOUBTFUL):
            notices.append(
                f"'{text[:60]}' at {onset_s:g} s is not taken as a seizure; if it is one, list it"
                " as 'seizure' in an events table"
            )
    return seizures
