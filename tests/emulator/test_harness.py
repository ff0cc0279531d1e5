"""The other tests are worth only as much as the emulator is strict."""

import subprocess
import sys

import pytest

from tests.emulator.core_runner import run_core
from tests.emulator.harness import Pico
from tests.emulator.settings import EAGER

WORK = """
import hashlib, json, math, time
began = time.ticks_us()
numbers = sorted((i * 2654435761) ** 3 % 1000003 - 500000 for i in range(300))
text = json.dumps([numbers, [math.sin(n) for n in numbers[:30]]])
print(hashlib.sha256(text).digest().hex(), time.ticks_diff(time.ticks_us(), began))
"""

WIRED = """
import time
from machine import Pin, SoftSPI
cs, reset = Pin(17, Pin.OUT, value=1), Pin(21, Pin.OUT, value=1)
spi = SoftSPI(250_000, phase=1, sck=Pin(18), mosi=Pin(19), miso=Pin(16))
def send(*command):
    reply = bytearray(command)
    cs(0); spi.write_readinto(reply, reply); cs(1)
    return reply[-1]
time.sleep(3)
"""
RESET = "reset(0); reset(1); "
CONVERTING = RESET + "send(0x11); send(0x43, 0, 0xE0); time.sleep_ms(150); send(0x08); "


def test_the_shortcut_changes_neither_results_nor_time():
    with Pico() as fast, Pico(shortcut=False) as plain:
        digest, took_us = fast.run(WORK).split()
        plain_digest, plain_us = plain.run(WORK).split()
    assert digest == plain_digest
    assert int(took_us) == pytest.approx(int(plain_us), rel=1e-3)


def test_the_shortcut_runs_viper_as_rp2040js_does():
    samples = [i * 2654435761 % 2**25 - 2**24 for i in range(1250)]
    events, figures = run_core(samples, EAGER)
    plain_events, plain_figures = run_core(samples, EAGER, shortcut=False)
    assert events == plain_events
    assert figures == pytest.approx(plain_figures, rel=1e-3)


@pytest.mark.parametrize(
    ("script", "violation"),
    [
        ("send(0x11)", "command before a reset"),
        (RESET + "send(0x20, 0, 0)", "command before SDATAC"),
        (RESET + "send(0x11); send(0x08)", "START before the reference"),
        (CONVERTING + "send(0x0A); send(0x08)", "START before the last conversion"),
        (RESET + "send(0x11); send(0x41, 0, 0x06)", "reserved bits"),
        (RESET + "send(0x11); send(0x49, 0, 0x81)", "register 9 cannot be written"),
        (RESET + "spi.init(polarity=1); send(0x11)", "SCLK must idle low"),
    ],
)
def test_the_converter_refuses_what_the_datasheet_forbids(script, violation):
    with Pico(speed=100) as pico:
        pico.run(WIRED + script)
        assert violation in pico.report().violations[0]


def test_an_erase_takes_its_time():
    write = "f = open('x', 'w'); f.write('x' * 5000); f.close()"
    with Pico(erase_ms=400) as pico:
        pico.run("import time")
        before = pico.report().erases
        took_ms = pico.run(f"t = time.ticks_ms(); {write}; print(time.ticks_ms() - t)")
        assert int(took_ms) >= 400 * (pico.report().erases - before) >= 800


def test_without_the_test_tools_it_says_how_to_get_them(pytestconfig):
    code = "import runpy, sys; sys.modules['littlefs'] = None; runpy.run_module('tests.emulator',"
    command = [sys.executable, "-c", f"{code} run_name='__main__')"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert result.returncode == 1
    assert "make emulator" in result.stderr and "Traceback" not in result.stderr
