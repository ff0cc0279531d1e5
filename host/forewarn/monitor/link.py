"""The one thread that talks to the board. It never gives up, and waits for no output."""

import contextlib
import os
import queue
import re
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from forewarn.board import (
    Board,
    Cursor,
    Identity,
    LinkError,
    LogEntry,
    Message,
    Overwritten,
    RawBlock,
    Status,
)
from forewarn.errors import ForewarnError
from forewarn.events import Event
from forewarn.monitor.notices import Block, Notice
from forewarn.monitor.translate import Translator

_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/|ttys)\d+")
_POLL_S = 0.05
_RETRY_S = 0.25
_FIRST_LOOK_BACK = 100  # log entries; a whole log takes half a minute over a UART


class Command(NamedTuple):
    send: Callable[[Board], object]
    otherwise: Notice  # what stands in for the board's own entry if it cannot be reached


class Listener(Protocol):
    def publish(self, item: Notice | Block | Status) -> None: ...

    def change(self, **fields: Any) -> None: ...

    def set_fault(self, cause: str, detail: str | None) -> None: ...


class Link:
    def __init__(self, listener: Listener, port: str | None, restart: bool) -> None:
        self.translator = Translator()
        self.cursor: Cursor | None = None
        self.raw = False
        self.commands: queue.SimpleQueue[Command] = queue.SimpleQueue()
        self.stopping = threading.Event()
        self._listener = listener
        self._port = port
        self._identity: Identity | None = None
        self._restart = restart
        self._testing = False

    def connect(self) -> Board:
        board = self._open()
        self._identity = board.identity
        self._listener.change(port=board.port, identity=board.identity, parameters=board.parameters)
        return board

    def _open(self) -> Board:
        """Only the same board will do, on whatever port: another one has another wearer."""
        known, port = self._identity, self._port
        if known is None:
            return Board.open(port)
        if port and _PSEUDO_TERMINAL.fullmatch(port) and not os.path.exists(port):
            port = self._port = None  # The next terminal that the user opens will get this name.
        if port and known.recording is not None:
            with contextlib.suppress(LinkError):
                return Board.open(port)  # A simulator gets a new id each time that it starts.
            port = None
        return Board.open(port, board_id=known.board_id)

    def run(self, board: Board | None) -> None:
        while True:
            try:
                with board or self.connect() as board:
                    self._follow(board)
                return
            except Exception as error:  # Whatever it was, the carer must know, and we try again.
                known = isinstance(error, ForewarnError)
                self._listener.set_fault("link", str(error) if known else repr(error))
            board = None
            while not self.commands.empty():
                self._listener.publish(self.commands.get().otherwise)
            if self.stopping.wait(_RETRY_S):
                return

    def _follow(self, board: Board) -> None:
        if self.cursor is None:
            status = board.status()
            back = max(status.run, status.sequence - _FIRST_LOOK_BACK)
            self.cursor = Cursor(status.boot, status.sequence if self._restart else back)
        status = board.listen(raw=self.raw, after=self.cursor, restart=self._restart)
        self._restart = False
        self._take(board, status)
        while not self.stopping.is_set():
            messages = board.poll(_POLL_S)
            self.cursor = board.cursor or self.cursor
            for message in messages:
                self._take(board, message)
            # Not at the `end` entry, which may be an old one: a heartbeat follows it at once.
            beats = [message for message in messages if isinstance(message, Status)]
            if beats and beats[-1].finished and self.cursor.sequence >= beats[-1].sequence:
                return self._listener.change(ended=True)
            self._obey(board)
        self._obey(board)

    def _obey(self, board: Board) -> None:
        while not self.commands.empty():
            command = self.commands.get()
            try:
                command.send(board)
            except ForewarnError:
                self._listener.publish(command.otherwise)
                raise

    def _take(self, board: Board, message: Message) -> None:
        translator, publish = self.translator, self._listener.publish
        match message:
            case RawBlock():
                publish(translator.block(message, board.identity.synthetic, board.identity.speed))
            case Event():
                publish(translator.score(message))
            case Status():
                translator.follow(message)
                publish(message)
                if self._testing and not message.test_alarm:
                    self._testing = False
                    publish(translator.local("alarm", active=False, test=True))
            case LogEntry():
                if message.type == "start":
                    self._listener.change(parameters=board.parameters)
                if notice := translator.entry(message):
                    self._testing |= notice.test and not notice.late
                    publish(notice)
            case Overwritten():
                detail = f"{message.count} that the board's log no longer holds"
                publish(translator.local("lost", detail=detail))
