"""The phase-space detector (Luckett et al. 2018): calibration, base cases, score, K in a row."""

from .arithmetic import mean_and_spread
from .events import FRACTION_BITS, Event
from .hold import Hold
from .parameters import to_fixed
from .shim import TYPE_CHECKING, Words, const
from .signal import RATE

if TYPE_CHECKING:
    from typing import Any

    from .parameters import Section

LEAST_SPREAD = const(3277)  # 0.05: base cases are often identical
ROBUST_PARTS = const(9)


class Baseline:
    """The base cases, and the score of a spectrum against them (equations 12–14)."""

    def __init__(self, settings: "Section", stages: "Any") -> None:
        self.cases: list[list[int]] = []
        self.complete = False
        self._wanted = settings["base_cases"]
        self._order = settings["order"]
        self._distances = stages.distances
        self._between: list[int] = []

    def add(self, spectrum: "list[int]") -> None:
        self._between += self._distances(spectrum, self.cases, self._order)
        self.cases.append(spectrum)
        if len(self.cases) == self._wanted:
            self._mean, spread = mean_and_spread(self._between)
            self._spread = max(spread, LEAST_SPREAD)
            self.complete = True

    def score(self, spectrum: "list[int]") -> int:
        distance = sum(self._distances(spectrum, self.cases, self._order)) // self._wanted
        return ((distance - self._mean) << FRACTION_BITS) // self._spread


class PhaseSpaceDetector:
    """Cutsets lie on a fixed grid from sample 0. One with any unclean sample is dropped."""

    def __init__(self, settings: "Section", stages: "Any", events: "list[Event]") -> None:
        self.warning = Hold("warning", settings["horizon_s"], events)
        self.learning = False
        self._settings = settings
        self._stages = stages
        self._events = events
        self._cutset = settings["cutset"]
        self._parts = ROBUST_PARTS if settings["calibration"] == "robust" else 1
        self._threshold = to_fixed(settings["threshold"], FRACTION_BITS)
        symbols, dimension = settings["symbols"], settings["dimension"]
        self.graph = stages.Graph(
            settings["half_width"], symbols, dimension, settings["lag"], settings["link"]
        )
        self._solver = stages.Solver(symbols**dimension, settings["matrix"] == "laplacian")
        self._began = 0  # the sample at which this cutset began
        self._filled = 0
        self._last_clean = 0
        self._ranges: list[tuple[int, int]] = []
        self.rebaseline()

    def rebaseline(self) -> None:
        """Forget the symbol range and the base cases. A cutset under way is dropped."""
        self._baseline = Baseline(self._settings, self._stages)
        self._calibrated = False
        self._clean = self._filled == 0
        self._run = 0
        self.score: int | None = None
        self._set_learning(True)

    def progress(self) -> "list[int]":
        """The cutsets of the baseline that are taken, and those needed."""
        return [self._calibrated + len(self._baseline.cases), 1 + self._settings["base_cases"]]

    def feed(self, samples: Words, start: int, stop: int, clean: bool) -> None:
        while start < stop:
            self._clean = self._clean and clean
            measuring = self._clean and not self._calibrated
            goal = self._cutset
            if measuring:
                goal = goal * (len(self._ranges) + 1) // self._parts
            end = min(stop, start + goal - self._filled)
            self._filled += end - start
            if measuring:
                self.graph.measure(samples, start, end)
                if self._filled == goal:
                    self._ranges.append(self.graph.take_extremes())
            elif self._clean:
                self.graph.connect(samples, start, end)
            if self._filled == self._cutset:
                self._end_cutset()
            start = end
        self.warning.pass_time(self._began + self._filled)

    def _end_cutset(self) -> None:
        now = self._began = self._began + self._cutset
        self._filled = 0
        if self._clean:
            self._last_clean = now
            if self._calibrated:
                self._judge(self._solver.spectrum(self.graph.edges), now)
            else:
                self._calibrate()
        else:
            self._run = 0
            self.score = None
        if self._baseline_is_stale(now):
            self.rebaseline()
        self._clean = True
        self._ranges = []
        self.graph.restart()

    def _calibrate(self) -> None:
        """The median over parts of the cutset is a range that one spike cannot set."""
        low, high = (sorted(ends)[self._parts // 2] for ends in zip(*self._ranges))
        symbols = self._settings["symbols"]
        # Rounded up, so that comparing with them is exactly the floor of equation 7.
        self.graph.set_boundaries([low - k * (low - high) // symbols for k in range(1, symbols)])
        self._calibrated = True

    def _judge(self, spectrum: "list[int]", now: int) -> None:
        if self.learning:
            self._events.append(Event("cutset", now, spectrum=spectrum))
            self._baseline.add(spectrum)
            self._learned_at = now
            self._set_learning(not self._baseline.complete)
            return
        self.score = self._baseline.score(spectrum)
        self._events.append(Event("cutset", now, score=self.score, spectrum=spectrum))
        self._run = self._run + 1 if self.score > self._threshold else 0
        if self._run >= self._settings["successive"]:
            self.warning.trigger(now)

    def _baseline_is_stale(self, now: int) -> bool:
        if now - self._last_clean > self._settings["longest_gap_s"] * RATE:
            return True
        renew = self._settings["renew_s"] * RATE
        if not renew or self.learning:
            return False
        # Renewal waits for calm, or the change before a seizure would become the baseline.
        self.warning.pass_time(now)
        return now - self._learned_at >= renew and not self._run and not self.warning.active

    def _set_learning(self, learning: bool) -> None:
        if learning != self.learning:
            self.learning = learning
            self._events.append(Event("learning", self._began + self._filled, learning))
