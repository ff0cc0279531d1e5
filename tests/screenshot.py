"""Makes the README's picture of the carer's page, from `forewarn demo --web`."""

import io
import os
import re
import subprocess
import tempfile
from pathlib import Path

from PIL import Image

from tests.command import FOREWARN
from tests.host.monitor import rig

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "monitor.png"
STATES = ("watching", "warning", "alarm")
HEIGHT = 675
MARGIN = 12
DEMO_S = 900
HAS_SCORES = "view.gauges.every(({history}) => history.filter(Boolean).length > 2)"


def photograph(page, level):
    page.wait_for_selector(f"body[data-level={level}] #synthetic", timeout=DEMO_S * 1000)
    rig.until(lambda: page.evaluate(HAS_SCORES))
    return Image.open(io.BytesIO(page.screenshot()))


def photograph_demo(folder):
    command = [*FOREWARN, "demo", "--web", "--output", folder]
    quiet = {"stdout": subprocess.DEVNULL, "env": os.environ | {"BROWSER": "true"}}
    with (
        rig.chromium() as browser,
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **quiet) as demo,
    ):
        try:
            page = rig.phone(browser)
            page.set_viewport_size(page.viewport_size | {"height": HEIGHT})
            page.goto(next(url[0] for line in demo.stderr if (url := re.search(r"http\S+", line))))
            page.get_by_text("Sound is OFF").click()
            return [photograph(page, level) for level in STATES]
        finally:
            demo.terminate()


def main():
    with tempfile.TemporaryDirectory() as folder:
        shots = photograph_demo(folder)
    step = shots[0].width + MARGIN
    picture = Image.new("RGB", (len(shots) * step - MARGIN, HEIGHT), "grey")
    for index, shot in enumerate(shots):
        picture.paste(shot, (index * step, 0))
    PICTURE.parent.mkdir(exist_ok=True)
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(PICTURE, optimize=True)
    print(f"{PICTURE}: {PICTURE.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
