"""How long an event takes from the board's frame to the terminal, the page and the webhook.

The real command runs with all three and the recorder, while the board streams at 25 times its
usual rate. The clock starts as the frame's last byte is handed to the port.
"""

import re
import tempfile
import time
from pathlib import Path

import numpy as np

from forewarn.wording import clock
from forewarn_core import messages, wire
from forewarn_core.signal import RATE
from tests.host.monitor import rig

EVENTS = 400
SPEED = 25
WARM_UP = 10
WATCH_PAINT = """() => {
    window.painted = {};
    new MutationObserver(() => {
        const samples = view.events.map((event) => event.sample);
        // This runs within a frame, so a task queued now comes after its painting.
        setTimeout(() => samples.forEach((each) => { painted[each] ??= Date.now(); }));
    }).observe(document.getElementById("events"), {childList: true});
}"""


def tap(simulator, sent):
    relay, parser = simulator._relay, wire.Parser()
    send = relay.send

    def noting(data):
        now = time.time()
        send(data)
        for kind, body in parser.feed(data):
            if kind == messages.ENTRY and (entry := messages.unpack(body))["type"] == "fault":
                sent[entry["sample"]] = now

    relay.send = noting


def time_events(folder):
    sent, posted, drawn = {}, {}, []

    def answer(event):
        posted.setdefault(event["sample"], time.time())
        return 200

    with (
        rig.chromium() as browser,
        rig.receiver(answer) as server,
        rig.board(rig.restless(hours=2), folder, speed=SPEED) as simulator,
    ):
        page = rig.phone(browser)
        tap(simulator, sent)
        with rig.on_terminal(
            *("--port", simulator.port, "--web-port", 0, "--webhook", server.url),
            *("--record", folder / "night"),
            shown=lambda chunk: drawn.append((time.time(), chunk)),
        ):
            url = rig.until(lambda: re.search(rb"http://\S+/", b"".join(c for _, c in drawn)))
            page.goto(url[0].decode())
            page.evaluate(WATCH_PAINT)
            first = len(sent) + WARM_UP
            while len(sent) < first + EVENTS + WARM_UP:
                time.sleep(0.5)
            painted = {int(key): ms / 1000 for key, ms in page.evaluate("painted").items()}
    samples = list(sent)[first : first + EVENTS]
    arrivals = {"terminal": on_screen(drawn, samples), "page": painted, "webhook": posted}
    return {name: [times[s] - sent[s] for s in samples] for name, times in arrivals.items()}


def on_screen(drawn, samples):
    ends = np.cumsum([len(chunk) for _, chunk in drawn])
    output = b"".join(chunk for _, chunk in drawn)
    rows = {sample: f" {clock(sample / RATE)}  Fault".encode() for sample in samples}
    places = {sample: output.index(row) + len(row) for sample, row in rows.items()}
    return {sample: drawn[np.searchsorted(ends, at)][0] for sample, at in places.items()}


def time_silence(folder):
    """From the firmware's death, behind a port that stays open, to the link fault."""
    with (
        rig.board(rig.restless(hours=1), folder, speed=1) as simulator,
        rig.running("--port", simulator.port) as process,
    ):
        rig.until(lambda: rig.printed(process, "learning"))
        simulator._power_off()
        died = time.monotonic()
        rig.until(lambda: rig.printed(process, "fault", cause="link"))
        return time.monotonic() - died


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, delays in time_events(Path(folder)).items():
            median, high, worst = np.percentile(delays, [50, 99, 100]) * 1000
            print(
                f"{name:9} median {median:5.1f} ms, 99th percentile {high:5.1f} ms, worst"
                f" {worst:5.1f} ms, of {len(delays)} events (target: under 100 ms)"
            )
        print(f"a silent board is a fault after {time_silence(Path(folder)):.1f} s (target: 5 s)")


if __name__ == "__main__":
    main()
