"""Running tasks on a Dask cluster. Each worker is sent the corpus, and keeps it on its own disk."""

import logging
import uuid
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from forewarn import __version__
from forewarn.errors import ForewarnError, ForewarnWarning, require
from forewarn.training.objective import Result
from forewarn.training.trials import Task
from forewarn.training.workers import queued

CONNECT_TIMEOUT_S = 10
PARCEL_BYTES = 16 << 20
MOST_SENDINGS = 3  # to one worker, before it is taken to be unable to keep the corpus


class _Submitted(NamedTuple):
    task: Task
    future: Any


class Cluster:
    def __init__(self, corpus: Path, address: str) -> None:
        self._distributed = require("distributed", "cluster")
        self._corpus = corpus
        self._name = f"forewarn-{uuid.uuid4().hex}"
        self._address = address
        self._sent: list[str] = []
        # Dask logs a traceback for every hiccup that it then recovers from.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = self._distributed.Client(
                address, timeout=CONNECT_TIMEOUT_S, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise ForewarnError(
                f"no Dask scheduler answers at {address} ({error}); start `dask scheduler`, and"
                " give the address that it prints"
            ) from error
        self._threads = self._client.nthreads()
        if not self._threads:
            warnings.warn(
                f"The cluster has no workers yet; waiting for `dask worker {address}`.",
                ForewarnWarning,
                stacklevel=2,
            )

    @property
    def count(self) -> int:
        return max(1, sum(self._threads.values()))

    def map(self, tasks: Iterable[Task]) -> Iterator[list[Result]]:
        with self._explaining_failure():
            for queue in queued(map(self._submit, tasks), lambda: self.count):
                # A worker without the corpus, such as one that has just joined, answers with its
                # address. Dask itself repeats the tasks of a worker that is lost.
                while isinstance(answer := queue[0].future.result(), str):
                    self._send_corpus(answer)
                    for place, (task, future) in enumerate(list(queue)):
                        if future.done() and future.result() == answer:
                            queue[place] = self._submit(task)
                yield answer

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.run(_discard, self._name, on_error="ignore")
        self._client.close()

    @property
    def _size(self) -> int:
        return self._corpus.stat().st_size

    def _submit(self, task: Task) -> _Submitted:
        future = self._client.submit(_run, task, self._name, self._size, __version__, pure=False)
        return _Submitted(task, future)

    def _send_corpus(self, worker: str) -> None:
        self._sent.append(worker)
        try:
            with self._corpus.open("rb") as file:
                for offset in range(0, self._size, PARCEL_BYTES):
                    parcel = file.read(PARCEL_BYTES)
                    self._client.run(_keep, self._name, offset, parcel, workers=[worker])
        except OSError as error:  # a worker that has left will not ask again
            if self._sent.count(worker) >= MOST_SENDINGS:
                raise ForewarnError(
                    f"the worker at {worker} cannot keep the {self._size / 1e6:.0f} MB of EEG"
                    f" ({error}); start it with a --local-directory that has room"
                ) from error
        self._threads = self._client.nthreads()

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except ForewarnError:
            raise
        except (Exception, CancelledError) as error:  # Dask's have no common base
            raise ForewarnError(
                f"the cluster at {self._address} failed ({type(error).__name__}: {error}); check"
                f" that its scheduler runs and that every worker has Forewarn {__version__}, then"
                " repeat the command with --resume"
            ) from error


def _run(task: Task, name: str, size: int, version: str) -> list[Result] | str:
    worker = require("distributed", "cluster").get_worker()
    if version != __version__:
        raise ForewarnError(
            f"the worker at {worker.address} has Forewarn {__version__}; install {version} on it"
        )
    corpus = Path(worker.local_directory, name)
    if not corpus.exists() or corpus.stat().st_size < size:
        return str(worker.address)
    return task.run(corpus, lambda: not corpus.exists())


def _keep(name: str, offset: int, parcel: bytes, dask_worker: Any) -> None:
    with Path(dask_worker.local_directory, name).open("r+b" if offset else "wb") as file:
        file.seek(offset)
        file.write(parcel)


def _discard(name: str, dask_worker: Any) -> None:
    Path(dask_worker.local_directory, name).unlink(missing_ok=True)
