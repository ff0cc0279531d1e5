"""Standard input and output on MicroPython. The parent has made both non-blocking."""

import select
import sys

from ..platform import Transport


class Pipes(Transport):
    def __init__(self) -> None:
        self._input = sys.stdin.buffer
        self._output = sys.stdout.buffer
        self._buffer = bytearray(4096)
        self._poll = select.poll()
        self._poll.register(self._input, select.POLLIN)

    def read(self) -> bytes:
        count = self._input.readinto(self._buffer)  # type: ignore[attr-defined]
        if count == 0:
            raise EOFError
        return bytes(memoryview(self._buffer)[:count]) if count else b""

    def write(self, data: memoryview) -> int:
        try:
            return self._output.write(data) or 0
        except OSError:
            raise EOFError  # noqa: B904 (MicroPython does not chain)

    def wait(self, ms: int, writing: bool) -> None:
        self._poll.register(self._output, select.POLLOUT if writing else 0)
        self._poll.poll(ms)
