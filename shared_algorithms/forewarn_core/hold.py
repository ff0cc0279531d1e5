"""A warning or an alarm: in force from a trigger until a set time after the last one."""

from .events import Event
from .signal import RATE


class Hold:
    def __init__(self, type: str, seconds: int, events: "list[Event]") -> None:
        self.active = False
        self._type = type
        self._samples = seconds * RATE
        self._until = 0
        self._events = events

    def trigger(self, sample: int) -> None:
        self.pass_time(sample - 1)
        self._until = sample + self._samples
        if not self.active:
            self.active = True
            self._events.append(Event(self._type, sample, True))

    def pass_time(self, sample: int) -> None:
        if self.active and sample >= self._until:
            self.active = False
            self._events.append(Event(self._type, self._until, False))
