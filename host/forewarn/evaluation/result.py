"""The outcome of an evaluation, and the JSON that outside scripts read."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple

from forewarn.evaluation import verdict
from forewarn.evaluation.folds import Fold, Piece
from forewarn.parameters import Parameters
from forewarn.scoring.alarms import AlarmScore, pooled
from forewarn.scoring.controls import ChanceTest, Control, chance_test, score_controls
from forewarn.scoring.forecasts import (
    APART,
    Criteria,
    RecordingScore,
    Track,
    WarningScore,
    score_recordings,
    score_warnings,
)
from forewarn.scoring.statistics import SIGNIFICANCE, daily_interval, share_interval
from forewarn.scoring.trace import Trace

FORMAT = 1


class Tested(NamedTuple):
    piece: Piece
    trace: Trace
    alarm: AlarmScore
    trained_on: bool
    fold: int | None
    digest: bytes  # of the signal


@dataclass(frozen=True, eq=False)
class Evaluation:
    tested: Sequence[Tested]
    criteria: Criteria
    unannotated: Sequence[str] = ()
    split: str | None = None  # None if one parameter file was scored
    folds: Sequence[Fold] = ()
    rescaled_threshold: float | None = None

    @property
    def tracks(self) -> list[Track]:
        return [one.trace.track for one in self.tested]

    @property
    def hours(self) -> float:
        return sum(one.trace.recorded_s for one in self.tested) / 3600

    @property
    def seizures(self) -> int:
        return len(self.warning.outcomes)

    @property
    def synthetic(self) -> bool:
        return any(one.trace.synthetic for one in self.tested)

    @property
    def trained_on(self) -> list[str]:
        """The scored recordings that training had seen."""
        return [one.piece.name for one in self.tested if one.trained_on]

    @property
    def copies(self) -> int:
        """How many of the scored recordings repeat another."""
        return len(self.tested) - len({one.digest for one in self.tested})

    @property
    def models(self) -> dict[int | None, Parameters]:
        """By fold."""
        return {one.fold: one.trace.parameters for one in self.tested}

    @property
    def has_alarm(self) -> bool:
        return any(parameters.ar for parameters in self.models.values())

    @cached_property
    def warning(self) -> WarningScore:
        horizon_s = max(parameters.phase_space.horizon_s for parameters in self.models.values())
        return score_warnings(self.tracks, horizon_s, self.criteria)

    @cached_property
    def alarm(self) -> AlarmScore:
        return pooled(one.alarm for one in self.tested)

    @cached_property
    def per_recording(self) -> RecordingScore:
        """Silence from a detector that never finished its baseline is no true negative."""
        postictal_s = self.criteria.postictal_s
        return score_recordings(
            [one for one in self.tracks if len(one.seizures) or len(one.scored(postictal_s))]
        )

    @cached_property
    def chance(self) -> ChanceTest:
        return chance_test(self.tracks, self.warning)

    @cached_property
    def controls(self) -> list[Control]:
        return score_controls(self.tracks, self.warning)

    @property
    def is_test(self) -> bool:
        """Whether a causal rule met unseen EEG."""
        return not self.trained_on and self.rescaled_threshold is None

    @property
    def beats_chance(self) -> bool:
        return self.is_test and self.chance.passed

    def by_patient(self) -> dict[str, "Evaluation"]:
        groups: dict[str, list[Tested]] = {}
        for one in self.tested:
            groups.setdefault(one.piece.patient, []).append(one)
        return {patient: replace(self, tested=groups[patient]) for patient in sorted(groups)}

    def as_dict(self) -> dict[str, Any]:
        """What `forewarn evaluate --json` prints. A figure with nothing to measure is None."""
        figures = self._figures()
        figures["warning"] |= {
            "beats_chance": self.beats_chance,
            "p_values": self.chance._asdict(),
            "controls": [control._asdict() for control in self.controls],
        }
        recordings = self.per_recording
        return {
            "format": FORMAT,
            "verdict": verdict.headline(self),
            **figures,
            "per_recording": recordings._asdict()
            | {
                "sensitivity": recordings.sensitivity,
                "specificity": recordings.specificity,
                "prediction_distance": recordings.prediction_distance,
            },
            "caveats": verdict.caveats(self),
            "split": self.split,
            "trained_on": self.trained_on,
            "looks_ahead": self.rescaled_threshold is not None,
            "synthetic": self.synthetic,
            "unannotated": list(self.unannotated),
            "criteria": asdict(self.criteria)
            | {"horizon_s": self.warning.horizon_s, "significance": SIGNIFICANCE},
            "patients": [
                {"patient": patient, **own._figures()} for patient, own in self.by_patient().items()
            ],
            "folds": [
                {
                    "training": [piece.name for piece in fold.training],
                    "held_out": [piece.name for piece in fold.held_out],
                    "parameters": replace(parameters, provenance={}).to_dict(),
                }
                for fold, parameters in zip(self.folds, self.models.values(), strict=False)
            ],
        }

    def _figures(self) -> dict[str, Any]:
        warning, alarm = self.warning, self.alarm
        return {
            "hours": self.hours,
            "seizures": self.seizures,
            "warning": {
                "forewarned": warning.forewarned,
                "time_in_warning": warning.time_in_warning,
                "false_per_day": warning.false_per_day,
                "p_value": warning.p_value,
                "seizures": warning.seizures,
                "late": warning.count("late"),
                "sensitivity": warning.sensitivity,
                "sensitivity_ci": share_interval(warning.forewarned, warning.seizures),
                "chance_sensitivity": warning.chance_sensitivity,
                "false_warnings": warning.false_warnings,
                "false_per_day_ci": daily_interval(warning.false_warnings, warning.scored_s),
                "lead_times_s": warning.leads_s,
                "hours": warning.scored_s / 3600,
                "apart": {
                    cause: {
                        "hours": warning.apart_s[cause] / 3600,
                        "seizures": warning.count(cause),
                    }
                    for cause in APART
                },
            },
            "alarm": {
                "detected": alarm.detected,
                "false_alarms": alarm.false_alarms,
                "false_per_day": alarm.false_per_day,
                "f1": alarm.f1,
                "enabled": self.has_alarm,
                "seizures": alarm.seizures,
                "sensitivity": alarm.sensitivity,
                "sensitivity_ci": share_interval(alarm.detected, alarm.seizures),
                "precision": alarm.precision,
                "false_per_day_ci": daily_interval(alarm.false_alarms, alarm.recorded_s),
                "delays_s": list(alarm.delays_s),
                "median_delay_s": median(alarm.delays_s) if alarm.delays_s else None,
            },
        }
