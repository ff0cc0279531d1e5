"""Each output has a thread and a queue of its own, so that none can delay the stream."""

import queue
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from forewarn.monitor.notices import Block, Notice

if TYPE_CHECKING:
    from forewarn.monitor.monitor import Monitor

Report = Callable[[str, str | None], None]  # a cause, and its trouble or None

_LONGEST_QUEUE = 50_000  # over half an hour of raw blocks
_IDLE_S = 0.2


class Output:
    """Somewhere that events go. Override what you need."""

    cause = "output"  # names its fault
    trouble: str | None = None  # while set, the monitor shows that fault

    def open(self, monitor: "Monitor") -> None:
        """Get ready, or raise ForewarnError. The board is not connected yet."""

    def notice(self, notice: Notice) -> None:
        """Take an event or a score."""

    def block(self, block: Block) -> None:
        """Take raw samples. The board streams them only if some output overrides this."""

    def idle(self) -> None:
        """Called whenever nothing is waiting, and several times a second."""

    def close(self) -> None:
        """Finish, after the last item."""


class Backlog:
    """What waits for one reader. Offering never blocks: it sheds samples and scores, not events."""

    def __init__(self, cause: str, takes_blocks: bool, report: Report) -> None:
        self.cause = cause
        self.takes_blocks = takes_blocks
        self._report = report
        self._behind = False
        self._trouble: str | None = None
        self._queue: queue.SimpleQueue[Notice | Block | None] = queue.SimpleQueue()

    def offer(self, item: Notice | Block) -> None:
        if isinstance(item, Block) and not self.takes_blocks:
            return
        is_event = isinstance(item, Notice) and item.id is not None
        if is_event or self._queue.qsize() < _LONGEST_QUEUE:
            self._queue.put(item)
        elif not self._behind:
            self._behind = True
            self.show(self._trouble)

    def take(self, timeout_s: float) -> Notice | Block | None:
        """None if nothing came in time, or someone called `wake`."""
        if self._behind and self.is_empty():
            self._behind = False
            self.show(self._trouble)
        try:
            return self._queue.get(timeout=timeout_s)
        except queue.Empty:
            return None

    def wake(self) -> None:
        self._queue.put(None)

    def is_empty(self) -> bool:
        return self._queue.empty()

    def show(self, trouble: str | None) -> None:
        self._trouble = trouble
        self._report(self.cause, "it cannot keep up" if self._behind else trouble)


class Worker(threading.Thread):
    """Runs one output."""

    def __init__(self, output: Output, report: Report) -> None:
        super().__init__(name=output.cause, daemon=True)
        self.backlog = Backlog(output.cause, type(output).block is not Output.block, report)
        self._output = output
        self._shown: str | None = None
        self._finishing = False

    def finish(self) -> None:
        self._finishing = True
        self.backlog.wake()

    def run(self) -> None:
        output = self._output
        while not (self._finishing and self.backlog.is_empty()):
            if (item := self.backlog.take(_IDLE_S)) is not None:
                self._call(output.block if isinstance(item, Block) else output.notice, item)
            if self.backlog.is_empty():
                self._call(output.idle)
        self._call(output.close)

    def _call(self, method: Callable[..., None], *arguments: object) -> None:
        try:
            method(*arguments)
        except Exception as error:  # A broken output must show as a fault, not end its thread.
            self._output.trouble = f"{type(error).__name__}: {error}"
        if self._output.trouble != self._shown:
            self._shown = self._output.trouble
            self.backlog.show(self._shown)
