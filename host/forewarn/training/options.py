"""What a user can ask of training."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from forewarn.errors import ForewarnError
from forewarn.parameters import Parameters
from forewarn.recordings.model import DAY_S
from forewarn.scoring.forecasts import Criteria
from forewarn.training.alarm import AlarmOptions
from forewarn_core.parameters import BOARD_NODES, HOST_NODES, PHASE_SPACE

OBJECTIVES = ("sensitivity", "distance")
MOST_TRIALS = 10_000_000
MOST_JOBS = 1024


@dataclass(frozen=True)
class TrainingOptions:
    """How to search. `jobs` and `scheduler` change the speed, and never the result."""

    trials: int = 2000
    seed: int = 0
    fixed: Mapping[str, Any] = field(default_factory=dict)  # pinned `phase_space` keys
    objective: str = "sensitivity"
    time_in_warning: float = 0.2  # the share of monitored time that `sensitivity` may spend
    least_lead_s: float = Criteria.least_lead_s
    postictal_s: float = Criteria.postictal_s
    alarm: AlarmOptions = field(default_factory=AlarmOptions)
    notch_hz: int = 0
    large_graphs: bool = False
    jobs: int | None = None  # None is all cores
    scheduler: str | None = None  # the address of a Dask scheduler

    def __post_init__(self) -> None:
        _check_range("--trials", self.trials, 1, MOST_TRIALS)
        _check_range("--seed", self.seed, 0, 2**63 - 1)
        _check_range("--time-in-warning", self.time_in_warning, 0, 1)
        _check_range("--least-lead", self.least_lead_s, 0, DAY_S)
        if self.jobs is not None:
            _check_range("--jobs", self.jobs, 1, MOST_JOBS)
        if self.objective not in OBJECTIVES:
            raise ForewarnError(
                f"--objective is {self.objective!r}; use one of {', '.join(OBJECTIVES)}"
            )
        nodes = self.starting_point().phase_space.nodes
        if nodes > self.most_nodes:
            raise ForewarnError(
                f"the pinned symbols and dimension make at least {nodes} nodes, but the board runs"
                f" at most {BOARD_NODES}; lower them, or add --large-graphs to train for the host"
            )

    @property
    def most_nodes(self) -> int:
        return HOST_NODES if self.large_graphs else BOARD_NODES

    def starting_point(self) -> Parameters:
        """The untrained defaults, with everything that is pinned."""
        phase_space = dict(self.fixed)
        dimension = phase_space.get("dimension")
        usual_symbols: Any = PHASE_SPACE["symbols"].default
        if type(dimension) is int and dimension > math.log(self.most_nodes, usual_symbols):
            phase_space.setdefault("symbols", 2)
        return Parameters.from_dict({"phase_space": phase_space, "notch_hz": self.notch_hz})


def _check_range(flag: str, value: float, low: int, high: int) -> None:
    if not low <= value <= high:
        raise ForewarnError(f"{flag} is {value}; use a number from {low} to {high:,}")
