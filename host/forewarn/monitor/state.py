"""What a carer must see and hear, as one value that every view reads."""

import time
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

from forewarn.board import Identity, Status
from forewarn.monitor.notices import OUTPUT_FAULTS, SCORES, Notice, describe_fault
from forewarn.parameters import Parameters
from forewarn_core.signal import RATE

Level = Literal["alarm", "fault", "warning", "learning", "watching", "ended"]

_STILL_WATCHING = {*OUTPUT_FAULTS, "storage"}  # faults that leave the detectors running
_DETAILED = ("converter", "storage")
_RECENT = 30
_SCORES_KEPT = {"cutset": 45, "epoch": 150}  # about an hour, and ten minutes


class Headline(NamedTuple):
    level: Level
    title: str
    text: str


class Gauge(NamedTuple):
    name: str
    score: float | None
    threshold: float | None
    history: tuple[float | None, ...]
    note: str  # why there is no score


@dataclass(frozen=True)
class State:
    port: str | None = None
    identity: Identity | None = None
    parameters: Parameters | None = None
    status: Status | None = None  # the last heartbeat, which is old news while the link is down
    active: dict[str, str | None] = field(default_factory=dict)  # conditions, with their details
    unacknowledged: frozenset[str] = frozenset()
    last_alarm: Notice | None = None
    muted_until: float = 0  # on time.monotonic(), by the board
    muted_here_until: float = 0  # by this monitor, until the board hears of it
    recent: tuple[Notice, ...] = ()
    scores: dict[str, tuple[float | None, ...]] = field(default_factory=dict)
    ended: bool = False  # a simulator's playback
    stopped: bool = False  # the monitor itself

    def after_status(self, status: Status) -> Self:
        active = {key: self.active[key] for key in self.active if key in (*OUTPUT_FAULTS, "test")}
        active |= {cause: status.detail if cause in _DETAILED else None for cause in status.faults}
        for name in ("warning", "alarm", "learning", "low_battery"):
            if getattr(status, name):
                active[name] = None
        if "lead_off" in active:
            active["lead_off"] = ", ".join(status.electrodes_off)
        muted_until = time.monotonic() + status.muted_s if status.muted_s else 0
        risen = active.keys() - self.active.keys()
        return self._with(active, risen, status=status, muted_until=muted_until)

    def after_notice(self, notice: Notice) -> Self:
        if notice.type in SCORES:
            kept = (*self.scores.get(notice.type, ()), notice.score)[-_SCORES_KEPT[notice.type] :]
            return replace(self, scores=self.scores | {notice.type: kept})
        state = replace(self, recent=_shortened((*self.recent, notice)))
        if notice.history:
            return state
        if notice.type == "acknowledge":
            return replace(state, unacknowledged=frozenset())
        if notice.type == "start":
            return replace(state, scores={})
        if notice.type == "mute":
            if notice.sequence is None or notice.late:
                return state
            until = max(self.muted_until, self.muted_here_until) if notice.active else 0
            return replace(state, muted_until=until, muted_here_until=0)
        if notice.active is None:
            return state
        key = "test" if notice.test else notice.cause or notice.type
        if key == "alarm" and notice.active:
            state = replace(state, last_alarm=notice)
        active = dict(self.active)
        if not notice.late:  # A late one is older than the heartbeat that came on reconnecting.
            active.pop(key, None)
            active |= {key: notice.detail} if notice.active else {}
        return state._with(active, {key} if notice.active else set())

    def _with(self, active: dict[str, str | None], risen: set[str], **changes: Any) -> Self:
        """An alarm is brief, so it alone goes on calling after its end, until acknowledged."""
        calling = (self.unacknowledged | risen) & (active.keys() - {"learning"} | {"alarm"})
        return replace(self, active=active, unacknowledged=frozenset(calling), **changes)

    @property
    def linked(self) -> bool:
        return bool(self.status) and not ("link" in self.active or self.ended or self.stopped)

    @property
    def muted_s(self) -> float:
        return max(0, max(self.muted_until, self.muted_here_until) - time.monotonic())

    @property
    def faults(self) -> list[str]:
        others = ("warning", "alarm", "learning", "low_battery", "test")
        return [key for key in self.active if key not in others]

    @property
    def sound(self) -> Literal["alarm", "fault", "warning"] | None:
        calling = self.unacknowledged & {"test"} if self.muted_s else self.unacknowledged
        if self.ended or not calling:
            return None
        if calling & {"alarm", "test"}:
            return "alarm"
        return "warning" if calling == {"warning"} else "fault"

    @property
    def headline(self) -> Headline:
        return self.conditions()[0]

    def conditions(self) -> list[Headline]:
        """All that is the matter, the most urgent first; or else that nothing is."""
        if self.ended:
            return [Headline("ended", "Playback ended", "Nothing is being monitored.")]
        known = [cause for cause in self.faults if self.linked or cause in OUTPUT_FAULTS]
        faults = {cause: describe_fault(cause, self.active[cause]) for cause in known}
        found = []
        if "alarm" in self.active and self.linked:
            found.append(Headline("alarm", "Alarm", "A seizure may be starting now."))
        elif "alarm" in self.active or "alarm" in self.unacknowledged:
            when = f" at {self.last_alarm.time.astimezone():%H:%M:%S}" if self.last_alarm else ""
            found.append(Headline("alarm", "Alarm", f"There was an alarm{when}. Check the wearer."))
        if "test" in self.active and self.linked:
            found.append(Headline("alarm", "Test alarm", "This is only a test."))
        if not self.linked:
            text = "Connecting to the board."
            if self.stopped:
                text = "The monitor was stopped."
            elif "link" in self.active:
                text = "The board is not answering. Check its power and its link."
            found.append(Headline("fault", "Not monitoring", text))
        for cause, words in faults.items():
            if cause not in _STILL_WATCHING:
                found.append(Headline("fault", "Not monitoring", _sentence(words)))
        if "warning" in self.active:
            found.append(Headline("warning", "Warning", "A seizure may come in minutes to hours."))
        for cause, words in faults.items():
            if cause in _STILL_WATCHING:
                found.append(Headline("fault", "Fault", _sentence(words)))
        if "low_battery" in self.active and self.linked:
            found.append(Headline("fault", "Low battery", "Swap the battery soon."))
        if not found and "learning" in self.active:
            return [
                Headline("learning", "Learning", "No warning can come until it has a baseline.")
            ]
        if self.parameters and self.parameters.ar is None:
            return found or [Headline("watching", "Monitoring", "No warning. The alarm is off.")]
        return found or [Headline("watching", "Monitoring", "No warning and no alarm.")]

    def caveats(self) -> list[str]:
        caveats = self.parameters.caveats() if self.parameters else []
        if self.identity and self.identity.synthetic:
            caveats.insert(0, "This signal is synthetic, played by a simulated board.")
        elif self.identity and self.identity.recording:
            caveats.insert(0, f"A simulated board is playing {self.identity.recording}.")
        if reason := self.active.get("link"):
            caveats.insert(0, f"Link: {reason}.")
        return caveats

    def gauges(self) -> list[Gauge]:
        graph = self.parameters.phase_space if self.parameters else None
        ar = self.parameters.ar if self.parameters else None
        return [
            self._gauge("Warning score", "cutset", graph.threshold if graph else None),
            self._gauge("Alarm score", "epoch", ar.multiplier if ar else None),
        ]

    def _gauge(self, name: str, kind: str, threshold: float | None) -> Gauge:
        history = self.scores.get(kind, ())
        score = None
        if self.status and self.linked and not set(self.faults) - _STILL_WATCHING:
            score = self.status.phase_space_score if kind == "cutset" else self.status.ar_score
            note = "off" if threshold is None else "learning" if self.status.learning else "waiting"
        else:
            note = "no signal"
        return Gauge(name, score, threshold, history, note)

    def readings(self) -> dict[str, str]:
        """Nothing is claimed of a board that cannot be heard."""
        status = self.status
        if status is None or not self.linked:
            link = "LOST" if "link" in self.active else "closed" if status else "connecting"
            return dict.fromkeys(("Baseline", "Electrodes", "Battery"), "unknown") | {"Link": link}
        have, need = status.baseline
        baseline = f"{have} of {need}" if status.learning else "ready" if need else "none"
        if status.learning and self.parameters:
            minutes = (need - have) * self.parameters.phase_space.cutset / RATE / 60
            baseline += f", {max(1, round(minutes))} min to go"
        contact = "in contact"
        if "lead_off" in self.active:
            contact = f"{self.active['lead_off'] or 'one was'} OFF"
        elif self.active.keys() & {"railed", "flat", "converter"}:
            contact = "BAD SIGNAL"
        battery = "none" if status.battery_mv is None else f"{status.battery_mv / 1000:.2f} V"
        return {
            "Baseline": baseline,
            "Electrodes": contact,
            "Battery": battery + (" LOW" if status.low_battery else ""),
            "Link": "connected",
        }

    def about(self, notice: Notice) -> list[Notice]:
        """The recent event at that moment that can be judged, and the marks made of it."""
        moment = (notice.acquisition, notice.sample)
        judged = [n for n in self.recent if n.label or n.possible_labels]
        return [n for n in judged if (n.acquisition, n.sample) == moment]


def _shortened(recent: tuple[Notice, ...]) -> tuple[Notice, ...]:
    """A restless electrode must not push the night's alarms off the list."""
    if len(recent) <= _RECENT:
        return recent
    older = recent[: _RECENT * 2 // 3]
    victim = next((n for n in older if not n.possible_labels and not n.label), recent[0])
    return tuple(notice for notice in recent if notice is not victim)


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
