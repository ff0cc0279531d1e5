"""The main loop. Everything that it touches is passed in, so it runs unchanged off the board."""

import gc
import os
from binascii import crc32

from forewarn_core import messages
from forewarn_core.pipeline import Pipeline
from forewarn_core.shim import TYPE_CHECKING, const
from forewarn_core.signal import RATE

from . import button
from .annunciator import Annunciator
from .clock import TICKS_MASK, Clock
from .commands import Commands
from .event_log import EventLog
from .link import Link
from .storage import load_parameters
from .stream import Stream

if TYPE_CHECKING:
    from forewarn_core.messages import Fields

    from .platform import Platform

_BLOCK = const(36)  # samples, three idle turns' worth: fewer would spend the CPU on calls
_IDLE_MS = const(50)
_HEARTBEAT_MS = const(1000)
_SILENT_CONVERTER_MS = const(2000)
_SLOW_HOST_MS = const(10_000)
_GONE_HOST_MS = const(60_000)
_BACKLOG_BYTES = const(2048)
_LOW_BATTERY_MV = const(3500)
_GOOD_BATTERY_MV = const(3650)
_BUTTON_MUTE_S = const(600)


class Firmware:
    def __init__(self, platform: "Platform") -> None:
        _keep_heap_compact()
        self.platform = platform
        self.clock = Clock(platform.ticks_ms)
        self.link = Link(platform.transport)
        self.log = EventLog(platform.folder)
        self.stream = Stream(platform.source)
        self.annunciator = Annunciator(platform.show)
        self.parameters: Fields | None = None
        self._commands = Commands(self)
        self._button = button.Button()
        # The log's length tells boots apart even where the random numbers repeat.
        self._boot = f"{crc32(os.urandom(4) + str(self.log.sequence).encode()):08x}"
        self._run = 0  # the sequence number of the newest `start` entry
        self._faults: dict[str, str] = {}  # the board's own, with what is known of each
        self._outgoing: list[tuple[int, Fields]] = []
        self._battery_mv: int | None = None
        self._low_battery = self._ended = False
        self._sampled_at = self._beat_at = self._checked_at = 0
        self._busy_us = self._cpu_permille = self._longest_stall_us = 0
        self._begin()

    def run(self) -> None:
        platform = self.platform
        while True:
            began = platform.ticks_us()
            idle_ms = self.turn()
            busy_us = (platform.ticks_us() - began) & TICKS_MASK
            self._busy_us += busy_us
            if busy_us > self._longest_stall_us:
                self._longest_stall_us = busy_us
            if idle_ms:
                platform.transport.wait(idle_ms, self.link.queued_bytes > 0)

    def turn(self) -> int:
        """Do what is due, and return how many ms the board may idle."""
        platform, link = self.platform, self.link
        platform.feed_watchdog()
        now = self.clock.update()
        waiting = platform.source.waiting()
        taken = self._detect(now, waiting) if waiting else 0
        frames = link.receive()
        if frames:
            link.heard_at = now
            for kind, body in frames:
                self._commands.handle(kind, body)
        gesture = self._button.update(now, platform.button())
        if gesture:
            self._obey(gesture)
        if now - self._checked_at >= _HEARTBEAT_MS:
            self._check(now)
        self.annunciator.update(now)
        if self._outgoing:
            self.publish()
        if now >= self._beat_at:
            self._beat_at = now + _HEARTBEAT_MS
            if link.listening or not link.queued_bytes:
                link.publish(messages.HEARTBEAT, messages.pack(self.status()))
        if link.queued_bytes:
            link.send()
        return 0 if taken and waiting - taken >= _BLOCK else _IDLE_MS

    def note(self, type: str, details: "Fields | None" = None, age_ms: int = 0) -> None:
        """Log something that happened `age_ms` ago. The host hears of it once it is in flash."""
        uptime_ms = self.clock.now - age_ms
        entry: Fields = {
            "type": type,
            "boot": self._boot,
            "run": self._run,
            "sample": self.stream.sample,
            "uptime_ms": uptime_ms,
        }
        if self.clock.booted_at is not None:
            entry["time_ms"] = self.clock.booted_at + uptime_ms
        entry.update(details or {})
        self.log.append(entry)
        if "active" in entry:
            self.annunciator.set(self.clock.now, type, entry.get("cause"), entry["active"])
        self._outgoing.append((messages.ENTRY, entry))
        self._beat_at = 0

    def publish(self) -> None:
        """Save new entries, then queue them and the scores in the order they happened."""
        if self.log.unsaved:
            self._save_log()
        if self.link.listening:
            for kind, fields in self._outgoing:
                self.link.publish(kind, messages.pack(fields))
        self._outgoing = []

    def start(self, reason: str, parameters: "Fields | None", pipeline: "Pipeline | None") -> None:
        """Begin a run at sample 0."""
        self.parameters = parameters
        self.stream.restart(pipeline)
        self._ended = False
        self._run = self.log.sequence + 1
        lasting: list[tuple[str, str | None]] = [("fault", cause) for cause in self._faults]
        self.annunciator.clear(self.clock.now, lasting + [("low_battery", None)])
        self.note("start", {"reason": reason})
        if parameters:
            self._set_fault("parameters", None)

    def acknowledge(self, by: str) -> None:
        self.annunciator.acknowledge(self.clock.now)
        self.note("acknowledge", {"by": by})

    def mute(self, seconds: int, by: str) -> None:
        self.annunciator.mute(self.clock.now, seconds)
        self.note("mute", {"seconds": seconds, "by": by})

    def rebaseline(self, pipeline: Pipeline) -> None:
        pipeline.rebaseline()
        self.note("rebaseline")

    def status(self) -> "Fields":
        annunciator, stream, link = self.annunciator, self.stream, self.link
        state = stream.pipeline.state() if stream.pipeline else {}
        state["faults"] = list(state.get("faults", ())) + sorted(self._faults)
        state.update(
            {
                "boot": self._boot,
                "run": self._run,
                "sequence": self.log.sequence,
                "sample": stream.sample,
                "uptime_ms": self.clock.now,
                "listening": link.listening,
                "flags": stream.flags,
                "battery_mv": self._battery_mv,
                "low_battery": self._low_battery,
                "muted_ms": max(0, annunciator.muted_until - self.clock.now),
                "acknowledged": annunciator.acknowledged,
                "sounding": annunciator.sounding,
                "test_alarm": annunciator.testing,
                "lost_samples": stream.lost_samples,
                "dropped_frames": link.dropped_frames,
                "damaged_frames": link.damaged_frames,
                "cpu_permille": self._cpu_permille,
                "longest_stall_ms": self._longest_stall_us // 1000,
                "held": self.platform.source.held,
                "finished": self._ended,
                "detail": "; ".join(self._faults.values()),
            }
        )
        return state

    def _begin(self) -> None:
        platform = self.platform
        self.note(
            "boot", {"reset_cause": platform.reset_cause, "detail": _brief(platform.reset_detail)}
        )
        try:
            parameters = load_parameters(platform.folder)
            pipeline = Pipeline(parameters)
        except (ValueError, MemoryError) as error:
            self.start("boot", None, None)
            self._set_fault("parameters", f"the stored parameters cannot be used: {error}")
        else:
            self.start("boot", parameters, pipeline)
        self._check(0)

    def _detect(self, now: int, waiting: int) -> int:
        source, stream, link = self.platform.source, self.stream, self.link
        sample_ms = 1000 // RATE
        if source.pausable:
            # A recording can wait for a slow host; a wearer cannot.
            backlog = link.listening and link.queued_bytes > _BACKLOG_BYTES
            if backlog and now - link.heard_at < _SLOW_HOST_MS:
                return 0
            sample_ms = 0
            if stream.pipeline and stream.sample in source.rebaselines:
                self.rebaseline(stream.pipeline)
        elif waiting < _BLOCK:
            return 0
        newest = stream.sample + waiting
        count = stream.advance()
        self._sampled_at = now
        if link.raw and count:
            unix_ms = (self.clock.booted_at or 0) + now - waiting * sample_ms
            link.publish(messages.RAW, stream.raw_body(count, self._run, max(0, unix_ms)))
        if stream.pipeline and stream.pipeline.events:
            for event in stream.pipeline.events:
                fields = messages.from_event(event)
                if event.type in messages.LOGGED_EVENTS:
                    self.note(event.type, fields, (newest - event.sample) * sample_ms)
                else:
                    self._outgoing.append((messages.SCORE, fields))
            stream.pipeline.events.clear()
        if source.finished:
            self._ended = True
            self.note("end")
        return count

    def _obey(self, gesture: int) -> None:
        self.annunciator.chirp(self.clock.now)
        if gesture == button.PRESS:
            self.acknowledge("button")
        elif gesture == button.DOUBLE_PRESS:
            self.note("mark", {"label": "seizure", "by": "button"})
        else:
            self.mute(0 if self.annunciator.muted_until else _BUTTON_MUTE_S, "button")

    def _check(self, now: int) -> None:
        """What needs a look once a second."""
        load = self._busy_us // max(1, now - self._checked_at)
        self._cpu_permille += (min(load, 1000) - self._cpu_permille + 2) // 4
        self._busy_us = 0
        self._checked_at = now
        if 0 < self.annunciator.muted_until <= now:
            self.mute(0, "timer")
        if self.link.listening and now - self.link.heard_at > _GONE_HOST_MS:
            self.link.forget_host()
        if "storage" in self._faults and self.log.unsaved:
            self._save_log()
        self._check_converter(now)
        self._check_battery()

    def _check_converter(self, now: int) -> None:
        source = self.platform.source
        silent = not source.pausable and now - self._sampled_at > _SILENT_CONVERTER_MS
        self._set_fault("converter", source.fault or ("no samples are coming" if silent else None))

    def _check_battery(self) -> None:
        self._battery_mv = millivolts = self.platform.battery_mv()
        limit = _GOOD_BATTERY_MV if self._low_battery else _LOW_BATTERY_MV
        low = millivolts is not None and millivolts < limit
        if low != self._low_battery:
            self._low_battery = low
            self.note("low_battery", {"active": low})

    def _save_log(self) -> None:
        try:
            self.log.save()
        except OSError as error:
            self._set_fault("storage", f"the log cannot be written ({error})")
        else:
            self._set_fault("storage", None)

    def _set_fault(self, cause: str, detail: "str | None") -> None:
        changed = (cause in self._faults) != bool(detail)
        if detail:
            self._faults[cause] = _brief(detail)
        else:
            self._faults.pop(cause, None)
        if changed:
            self.note("fault", {"cause": cause, "active": bool(detail)})


def _keep_heap_compact() -> None:
    """Collecting early keeps lasting objects low in the heap, and leaves room for a frame."""
    gc.collect()
    if hasattr(gc, "threshold"):
        gc.threshold(gc.mem_free() // 3)


def _brief(text: "str | None") -> str:
    return (text or "")[:200]
