"""Resets, the panel and the UART."""

import pytest

from forewarn.board import BoardRefused, compare_replay
from forewarn.parameters import Parameters
from forewarn.synthetic import synthesize
from tests.emulator.core_runner import firmware
from tests.emulator.harness import Pico
from tests.emulator.session import connect, raw_rows, running, until_entry, until_sample
from tests.emulator.settings import EAGER, LARGEST

# MicroPython runs boot.py first. This one plants a fault that a flat battery sets off.
SABOTAGE = b"""
from forewarn_device.pico.panel import Panel
read = Panel.battery_mv
Panel.battery_mv = lambda panel: read(panel) or 1 // 0
"""


def after_reset(pico, boots=2):
    pico.wait_for(lambda report: report.boots >= boots)
    return connect(pico.port)


def test_the_watchdog_ends_a_hang():
    with running() as (pico, _):
        pico.report(stall_ms=9000)
        with after_reset(pico) as board:
            assert board.identity.reset_cause == "watchdog"
            board.listen()
            until_sample(board, 500)
            assert board.status().lost_samples == 0


def test_a_crash_sounds_restarts_and_is_logged():
    with running({"/boot.py": SABOTAGE}, speed=2) as (pico, _):
        pico.set(battery_pin_mv=0)
        pico.wait_for(lambda report: report.boots >= 2)
        pico.set(battery_pin_mv=1950)
        assert pico.report().rises["buzzer"] > 4000
        with after_reset(pico) as board:
            boot = [entry for entry in board.read_log() if entry.type == "boot"][-1]
    assert boot.details["reset_cause"] == "crash"
    assert boot.details["detail"].startswith("ZeroDivisionError")


def test_maintenance_that_nobody_claims_ends_by_itself():
    with running() as (pico, board):
        board.maintenance()
        pico.wait_for(lambda report: report.boots == 2)
        pico.set(speed=100)
        frames = pico.sleep(1).frames
        pico.sleep(66)
        pico.set(speed=10)
        with connect(pico.port) as board:
            assert board.identity.reset_cause == "maintenance"
            assert board.status().sample > 0
        assert pico.report().frames > frames


def test_button_battery_led_and_buzzer():
    with running(speed=2) as (pico, board):
        assert board.listen().battery_mv == pytest.approx(3900, abs=10)
        pico.report(tap_ms=[15])  # shorter than a turn of the main loop
        until_entry(board, "acknowledge", by="button")
        before = pico.report().rises
        pico.set(battery_pin_mv=1700, speed=10)
        until_entry(board, "low_battery", active=True)
        board.test_alarm()
        after = pico.sleep(2).rises
    assert all(after[name] > before[name] for name in ("led", "vibration", "buzzer"))


def test_a_bounce_on_release_is_not_a_second_press():
    setup = """
import time
from forewarn_device.boards import BOARDS
from forewarn_device.pico.panel import Panel
panel = Panel(BOARDS['pico'])
"""
    with Pico(firmware() | {"/main.py": b""}, speed=1) as pico:
        pico.run(setup)
        pico.report(tap_ms=[2000, 5, 1])
        polls = "while panel.button(): time.sleep_ms(1)\ntime.sleep_ms(50); print(panel.button())"
        assert pico.run(polls) == "False\n"


def test_the_uart_carries_uploads_and_the_raw_stream_and_yields_to_usb():
    parameters = Parameters.from_board(LARGEST)
    with Pico(firmware(), speed=3) as pico:
        pico.wait_for(lambda report: report.frames > 250)
        with connect(pico.uart_port) as board:
            board.upload(parameters)
            board.listen(raw=True, restart=True)
            samples, *_ = raw_rows(until_sample(board, 1000))
            assert samples.tolist() == list(range(len(samples)))
            with pytest.raises(BoardRefused, match="USB"):  # the REPL is not on this line
                board.maintenance()
        with connect(pico.port) as board:
            assert board.parameters == parameters


def test_replay_over_usb_is_bit_exact_and_the_wearer_loses_nothing():
    with running() as (_, board):
        board.upload(Parameters.from_board(EAGER))
        comparison = compare_replay(board, synthesize(21.0))
        assert comparison.identical
        assert board.status().lost_samples == 0
