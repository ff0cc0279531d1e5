"""Running tasks on this machine's cores. The kernels release the GIL, so threads will do."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Protocol, TypeVar

from forewarn.training.objective import Result
from forewarn.training.trials import Task

Pending = TypeVar("Pending")


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many tasks can run at once."""

    @property
    def sharing_memory(self) -> int:
        """How many of those may run on one machine."""

    def map(self, tasks: Iterable[Task]) -> Iterator[list[Result]]:
        """Results in the order of the tasks, so that no outcome depends on who finishes first."""

    def close(self) -> None: ...


class Threads:
    def __init__(self, corpus: Path, jobs: int | None) -> None:
        self.count = self.sharing_memory = jobs or _cores()
        self._corpus = corpus
        self._pool = ThreadPoolExecutor(self.count)
        self._stop = threading.Event()

    def map(self, tasks: Iterable[Task]) -> Iterator[list[Result]]:
        futures = (self._pool.submit(task.run, self._corpus, self._stop.is_set) for task in tasks)
        for queue in queued(futures, lambda: self.count):
            yield queue[0].result()

    def close(self) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)


def queued(work: Iterator[Pending], workers: Callable[[], int]) -> Iterator[deque[Pending]]:
    """Start enough work to keep the workers busy. Each item is once at the head of the queue."""
    queue: deque[Pending] = deque()
    while True:
        while len(queue) < 3 * workers() and (started := next(work, None)) is not None:
            queue.append(started)
        if not queue:
            return
        yield queue
        queue.popleft()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
