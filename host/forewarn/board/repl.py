"""MicroPython's prompt on a board, through mpremote."""

import contextlib
import io
import struct
import time
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from forewarn.board.ports import open_port
from forewarn.errors import ForewarnError

_PROMPT = b"\r\n>>> "
_PROMPT_S = 1.5


class Repl(SerialTransport):
    def read_until(self, count: int, ending: bytes, timeout: float = 0, **options: Any) -> bytes:
        """With the port's own timeout, in place of mpremote's fixed ten seconds."""
        return super().read_until(count, ending, self.serial.timeout, **options)

    def restart(self) -> None:
        self.exec_raw_no_follow("import machine, time; time.sleep_ms(100); machine.reset()")

    def close(self) -> None:
        """mpremote would lower the modem lines first, which fails once the board has restarted."""
        with contextlib.suppress(OSError):
            self.serial.close()


def has_prompt(port: str) -> bool:
    """Ends any program that Ctrl-C can end."""
    heard = b""
    deadline = time.monotonic() + _PROMPT_S
    with contextlib.suppress(OSError), open_port(port) as line:
        while time.monotonic() < deadline and _PROMPT not in heard:
            line.write(b"\x03\x02")  # the second byte leaves the raw REPL
            time.sleep(0.2)
            heard += line.read(4096)
    return _PROMPT in heard


@contextlib.contextmanager
def open_repl(port: str, timeout_s: float) -> Iterator[Repl]:
    """The raw REPL of a board that has a prompt, after a soft reset."""
    try:
        with contextlib.closing(Repl(port, timeout=timeout_s)) as repl:
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints when it fails
                repl.enter_raw_repl(timeout_overall=timeout_s)
            yield repl
    except (TransportError, OSError, struct.error) as error:  # the last: a reply cut short
        cause = str(error).strip().rpartition("\n")[2]  # not the whole of the board's traceback
        raise ForewarnError(
            f"flashing {port} failed ({cause}), and the board is not monitoring; check the cable"
            " and the free space on the board, then flash again"
        ) from error
