"""A killed or frozen monitor cannot take its calm picture off the terminal, so this process does.

It runs as a script of its own, and imports nothing of Forewarn's, to stay small.
"""

import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_SILENCE_S = 4
_ORDINARY_SCREEN = "\x1b[?1049l\x1b[?25h"
_CLEAR = "\x1b[H\x1b[2J"


@contextmanager
def sentinel() -> Iterator[Callable[[], None]]:
    """Yields the function to call after each redraw."""
    command = [sys.executable, "-I", "-S", __file__]
    # In a session of its own, it outlives a signal to the whole job.
    with subprocess.Popen(command, 0, stdin=subprocess.PIPE, start_new_session=True) as process:

        def reassure() -> None:
            with suppress(OSError):
                assert process.stdin is not None
                process.stdin.write(b".")

        try:
            yield reassure
        finally:
            process.kill()


def _stand_watch() -> None:
    alive: queue.SimpleQueue[bool] = queue.SimpleQueue()

    def listen() -> None:
        while os.read(0, 4096):
            alive.put(True)
        alive.put(False)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            if not alive.get(timeout=_SILENCE_S):
                return _announce(_ORDINARY_SCREEN, "was killed; start it again")
        except queue.Empty:
            _announce(_CLEAR, "is frozen")


def _announce(before: str, what: str) -> None:
    banner = f"\x1b[1;97;45m XXX  NOT MONITORING: the monitor {what}  XXX \x1b[0m"
    with suppress(OSError):
        os.write(1, f"{before}\r\n{banner}\a\r\n".encode())


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        _stand_watch()
