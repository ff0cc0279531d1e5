"""A real scheduler and real workers, each in its own process and folder, on loopback."""

import json
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from forewarn.errors import ForewarnError
from forewarn.training import cluster, train
from tests.host.training.cohorts import cohort, quick

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        about = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", about)
        deadline = time.monotonic() + 120
        while not (about.exists() and about.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        self.address = json.loads(about.read_text())["address"]

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_worker(self, name):
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", self.folder / name]
        return self.start("worker", self.address, *options)


@pytest.fixture
def dask(tmp_path):
    dask = Dask(tmp_path)
    yield dask
    for process in dask.processes:
        process.kill()
        process.wait()


@pytest.mark.filterwarnings("ignore:The cluster has no workers")
def test_a_cluster_that_loses_a_worker_and_gains_one_gives_the_same_file(dask, monkeypatch):
    monkeypatch.setattr(cluster, "PARCEL_BYTES", 3_000_000)
    doomed, copies = dask.add_worker("first"), set()

    def swap_workers(progress):
        copies.update(path.parts[-4] for path in dask.folder.glob("*/*/*/forewarn-*"))
        if progress.stage == "Searching" and progress.done and doomed.poll() is None:
            doomed.kill()
            doomed.wait()
            dask.add_worker("second")

    found = train(cohort(), quick(trials=150, scheduler=dask.address), progress=swap_workers)
    assert found == train(cohort(), quick(trials=150, jobs=1))
    assert copies == {"first", "second"}
    assert not list(dask.folder.glob("second/*/*/forewarn-*"))


@pytest.mark.filterwarnings("ignore:The cluster has no workers")
def test_a_lost_scheduler_is_an_error_that_leaves_a_checkpoint(dask, monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 3)
    dask.add_worker("only")

    def stop_scheduler(progress):
        if progress.stage == "Searching" and progress.done:
            dask.scheduler.kill()

    options, checkpoint = quick(trials=150, scheduler=dask.address), tmp_path / "checkpoint"
    with pytest.raises(ForewarnError, match="--resume"):
        train(cohort(), options, progress=stop_scheduler, checkpoint=checkpoint)
    assert json.loads(checkpoint.read_text())["done"]


def test_a_cluster_of_another_version_is_refused_before_any_reading(dask, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    with pytest.raises(ForewarnError, match=r"install Forewarn 0\.0\.1"):
        train(cohort(), quick(scheduler=dask.address), progress=pytest.fail)


def test_a_worker_never_shows_half_a_corpus(tmp_path):
    worker = SimpleNamespace(local_directory=tmp_path)
    cluster._keep("eeg", 4, 0, b"ab", worker)
    assert not cluster._has("eeg", worker)
    cluster._keep("eeg", 4, 2, b"cd", worker)
    cluster._keep("eeg", 4, 0, b"ab", worker)
    assert (tmp_path / "eeg").read_bytes() == b"abcd"
    cluster._discard("eeg", worker)
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ForewarnError, match="'cluster' extra"):
        train(cohort(), quick(scheduler="tcp://127.0.0.1:1"), progress=pytest.fail)


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        with pytest.raises(ForewarnError, match="no Dask scheduler answers"):
            train(cohort(), quick(scheduler=address))
