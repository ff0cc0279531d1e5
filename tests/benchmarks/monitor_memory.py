"""The monitor's memory over 24 simulated hours, recording, with a webhook and a page open."""

import re
import tempfile
import threading
import time
import urllib.request
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from forewarn.synthetic import synthesize
from forewarn_core.signal import LEAD_OFF, RATE
from tests.host.monitor import rig

HOURS = 24
HOUR = 3600 * RATE


def a_day():
    """A seizure an hour, and an electrode that slips every ten minutes."""
    hour = synthesize(3600, [2000], seed=1)
    hour.samples[60_000::150_000] = LEAD_OFF
    return replace(hour, samples=np.tile(hour.samples, HOURS + 1))


def keep_page_open(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url + "events") as page:
        while page.readline():
            pass


def main():
    megabytes = []
    with (
        tempfile.TemporaryDirectory() as folder,
        rig.receiver() as server,
        rig.board(a_day(), Path(folder)) as simulator,
        rig.running(
            *("--port", simulator.port, "--web-port", 0, "--webhook", server.url),
            *("--record", Path(folder) / "day"),
        ) as process,
    ):
        url = re.search(r"http\S+", process.stderr.readline())[0]
        threading.Thread(target=keep_page_open, args=(url,), daemon=True).start()
        monitor = psutil.Process(process.pid)
        for hour in range(1, HOURS + 1):
            while not process.lines or process.lines[-1]["sample"] < hour * HOUR:
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.1)
            megabytes.append(monitor.memory_info().rss / 1e6)
        files = len(list(Path(folder).glob("day/*.bdf")))
        print(f"{len(server.events)} events to the webhook, {files} files recorded")
    for hour in (1, 2, 6, 12, 18, 24):
        print(f"hour {hour:2}: {megabytes[hour - 1]:.1f} MB resident")
    print(f"hour 24 / hour 1: {megabytes[-1] / megabytes[0]:.3f}; peak {max(megabytes):.1f} MB")


if __name__ == "__main__":
    main()
