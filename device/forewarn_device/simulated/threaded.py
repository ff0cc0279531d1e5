"""Standard input and output on CPython, with threads because Windows cannot poll a pipe."""

import os
import queue
import threading

from ..platform import Transport


class Pipes(Transport):
    def __init__(self) -> None:
        self._received: queue.Queue[bytes] = queue.Queue(8)
        self._unsent: queue.Queue[bytes] = queue.Queue(8)
        self._stirred = threading.Event()
        for work in (self._receive, self._send):
            threading.Thread(target=work, daemon=True).start()

    def read(self) -> bytes:
        if self._received.empty():
            return b""
        chunk = self._received.get()
        if not chunk:
            raise EOFError
        return chunk

    def write(self, data: memoryview) -> int:
        if self._unsent.full():
            return 0
        self._unsent.put(bytes(data))
        return len(data)

    def wait(self, ms: int, writing: bool) -> None:
        self._stirred.clear()
        if self._received.empty() and not (writing and not self._unsent.full()):
            self._stirred.wait(ms / 1000)

    def _receive(self) -> None:
        chunk = b"begin"
        while chunk:
            chunk = os.read(0, 4096)
            self._received.put(chunk)
            self._stirred.set()

    def _send(self) -> None:
        try:
            while True:
                unsent = self._unsent.get()
                self._stirred.set()
                while unsent:
                    unsent = unsent[os.write(1, unsent) :]
        except OSError:
            pass  # the parent is dead, which `read` reports
