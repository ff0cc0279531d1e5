"""Talking to a board, real or simulated."""

from forewarn.board.client import Board
from forewarn.board.connection import BoardRefused
from forewarn.board.marks import marked_seizures
from forewarn.board.ports import LinkError, candidate_ports
from forewarn.board.replay import Comparison, compare_replay, run_on_micropython
from forewarn.board.reports import (
    ConsoleText,
    Cursor,
    Identity,
    LogEntry,
    Message,
    Overwritten,
    RawBlock,
    Status,
)
from forewarn.board.simulator import Simulator

__all__ = [
    "Board",
    "BoardRefused",
    "Comparison",
    "ConsoleText",
    "Cursor",
    "Identity",
    "LinkError",
    "LogEntry",
    "Message",
    "Overwritten",
    "RawBlock",
    "Simulator",
    "Status",
    "candidate_ports",
    "compare_replay",
    "marked_seizures",
    "run_on_micropython",
]
