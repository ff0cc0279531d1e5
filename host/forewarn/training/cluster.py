"""Running tasks on a Dask cluster. Each worker is sent the corpus, and keeps it on its own disk."""

import logging
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from forewarn import __version__
from forewarn.errors import ForewarnError, require, warn
from forewarn.training.objective import Result
from forewarn.training.trials import Task
from forewarn.training.workers import queued

CONNECT_TIMEOUT_S = 10
CENSUS_EVERY_S = 5  # while a result is awaited
PARCEL_BYTES = 16 << 20
MOST_FAILURES = 3  # in sending to one worker, before it is taken to be unable to keep the corpus


class _Submitted(NamedTuple):
    task: Task
    future: Any


class Cluster:
    def __init__(self, corpus: Path, address: str) -> None:
        self._corpus = corpus
        self._name = f"forewarn-{uuid.uuid4().hex}"
        self._address = address
        self._failures: Counter[str] = Counter()
        self._threads: dict[str, int] = {}
        self._waiting = False
        self._client = _connect(address)
        try:
            with self._explaining_failure():
                self._check_installations()
                self._count_threads()
        except BaseException:
            self._client.close()
            raise

    @property
    def count(self) -> int:
        return max(1, sum(self._threads.values()))

    @property
    def sharing_memory(self) -> int:
        machines: Counter[str] = Counter()
        for worker, threads in self._threads.items():
            machines[worker.rpartition(":")[0]] += threads
        return max(machines.values(), default=1)

    def map(self, tasks: Iterable[Task]) -> Iterator[list[Result]]:
        with self._explaining_failure():
            for queue in queued(map(self._submit, tasks), lambda: self.count):
                # A worker without the corpus, such as one that has just joined, answers None.
                # Dask itself repeats the tasks of a worker that is lost.
                while (results := self._await(queue[0].future)) is None:
                    self._send_corpus()
                    for place, (task, future) in enumerate(list(queue)):
                        if place == 0 or (future.done() and self._await(future) is None):
                            queue[place] = self._submit(task)
                yield results

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.run(_discard, self._name, on_error="ignore")
        self._client.close()

    def _check_installations(self) -> None:
        """Before any EEG is read. The scheduler unpickles tasks too, so it needs Forewarn."""
        answers = self._client.run(_check_version, __version__, on_error="return")
        try:
            self._client.run_on_scheduler(_check_version, __version__)
        except (ImportError, ForewarnError) as error:
            answers[self._address] = error
        for address, answer in answers.items():
            if isinstance(answer, ImportError | ForewarnError):
                raise ForewarnError(
                    f"the Dask process at {address} cannot run the search ({answer}); install"
                    f" Forewarn {__version__} with its 'cluster' extra there, and start it again"
                )

    def _count_threads(self) -> None:
        self._threads = self._client.nthreads()
        if not self._threads and not self._waiting:
            warn(f"The cluster has no workers; waiting for `dask worker {self._address}`.")
        self._waiting = not self._threads

    def _submit(self, task: Task) -> _Submitted:
        future = self._client.submit(_run, task, self._name, __version__, pure=False)
        return _Submitted(task, future)

    def _await(self, future: Any) -> list[Result] | None:
        while True:
            try:
                future.exception(CENSUS_EVERY_S)  # `result` would time out its transfer too
            except TimeoutError:
                self._count_threads()
            else:
                return future.result()

    def _send_corpus(self) -> None:
        """To all the workers that lack it at once: the scheduler passes each parcel on."""
        answers = self._client.run(_has, self._name, on_error="return")
        lacking = [worker for worker, has in answers.items() if has is not True]
        size = self._corpus.stat().st_size
        with self._corpus.open("rb") as file:
            while lacking and (offset := file.tell()) < size:
                parcel = file.read(PARCEL_BYTES)
                answers = self._client.run(
                    _keep, self._name, size, offset, parcel, workers=lacking, on_error="return"
                )
                for worker, error in answers.items():
                    if error:
                        lacking.remove(worker)
                        self._count_failure(worker, error, size)
        self._count_threads()

    def _count_failure(self, worker: str, error: Exception, size: int) -> None:
        self._failures[worker] += 1  # one that has left is not tried again
        if self._failures[worker] >= MOST_FAILURES:
            raise ForewarnError(
                f"the worker at {worker} cannot keep the {size / 1e6:.0f} MB of EEG ({error});"
                " start it with a --local-directory that has room"
            )

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except ForewarnError:
            raise
        except Exception as error:  # Dask's have no common base
            raise ForewarnError(
                f"the cluster at {self._address} failed ({type(error).__name__}: {error}); check"
                f" that its scheduler runs and that every machine has Forewarn {__version__}, then"
                " repeat the command with --resume"
            ) from error


def _connect(address: str) -> Any:
    distributed = require("distributed", "cluster")
    # Dask logs a traceback for every hiccup that it then recovers from.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ForewarnError(
            f"no Dask scheduler answers at {address} ({error}); start `dask scheduler`, and give"
            " the address that it prints"
        ) from error


# The rest runs on the cluster. Dask fills in `dask_worker`.


def _check_version(wanted: str) -> None:
    if wanted != __version__:
        raise ForewarnError(
            f"a machine of the cluster has Forewarn {__version__}, but this one has {wanted}"
        )


def _run(task: Task, name: str, version: str) -> list[Result] | None:
    _check_version(version)
    corpus = Path(require("distributed", "cluster").get_worker().local_directory, name)
    return task.run(corpus, lambda: not corpus.exists()) if corpus.exists() else None


def _has(name: str, dask_worker: Any) -> bool:
    return Path(dask_worker.local_directory, name).exists()


def _keep(name: str, size: int, offset: int, parcel: bytes, dask_worker: Any) -> None:
    """The corpus gets its name only when it is whole, so no task can read half of it."""
    partial = Path(dask_worker.local_directory, name + ".part")
    with partial.open("r+b" if offset else "wb") as file:
        file.seek(offset)
        file.write(parcel)
    if offset + len(parcel) == size:
        partial.replace(partial.with_name(name))


def _discard(name: str, dask_worker: Any) -> None:
    for path in Path(dask_worker.local_directory).glob(name + "*"):
        path.unlink(missing_ok=True)
