import inspect

import pytest

from hardware.schematic import reference_design


@pytest.fixture(autouse=True)
def quick_call_stacks(monkeypatch):
    """SKiDL notes the call stack of each part, which is slow once many modules are loaded."""

    def place(frame, context):
        return inspect.Traceback(frame.f_code.co_filename, frame.f_lineno, "", None, None)

    monkeypatch.setattr(inspect, "getframeinfo", place)


@pytest.fixture
def design():
    return reference_design()
