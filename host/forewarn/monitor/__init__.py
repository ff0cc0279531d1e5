"""Following a board: its events and state, and the outputs that carry them to people."""

from forewarn.monitor.hooks import Program, Webhook
from forewarn.monitor.lsl import Lsl
from forewarn.monitor.monitor import Monitor, watch
from forewarn.monitor.notices import Block, Notice
from forewarn.monitor.outputs import Output
from forewarn.monitor.recording.recorder import Recorder
from forewarn.monitor.state import State
from forewarn.monitor.web.output import Web

__all__ = [
    "Block",
    "Lsl",
    "Monitor",
    "Notice",
    "Output",
    "Program",
    "Recorder",
    "State",
    "Web",
    "Webhook",
    "watch",
]
