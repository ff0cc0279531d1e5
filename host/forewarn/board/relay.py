"""The cable of a simulated board: a port that can be pulled out while the firmware runs on."""

import contextlib
import os
import select
import socket
import threading
from collections.abc import Callable
from pathlib import Path

from forewarn.errors import ForewarnError
from forewarn.files import check_writable

HAS_PTY = hasattr(os, "openpty")
_WAKE_S = 0.05


class Relay:
    """Hands the host's bytes to `deliver`, and takes the board's in `send`, until closed."""

    name: str

    def __init__(self, deliver: Callable[[bytes], None]) -> None:
        self._deliver = deliver
        self._closed = False
        self._sending = threading.Lock()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def send(self, data: bytes) -> None:
        """Waits while the host's buffer is full, as USB does."""
        with self._sending:
            while data and not self._closed:
                data = data[self._send_some(data) :]

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._thread.join()
            with self._sending:
                self._release()

    def _listen(self) -> None:
        while not self._closed:
            if data := self._receive_some():
                self._deliver(data)

    def _receive_some(self) -> bytes:
        raise NotImplementedError

    def _send_some(self, data: bytes) -> int:
        raise NotImplementedError

    def _release(self) -> None:
        raise NotImplementedError


class PtyRelay(Relay):
    def __init__(self, deliver: Callable[[bytes], None], link: Path | None, scratch: Path) -> None:
        import tty

        if link:
            if link.exists():
                raise ForewarnError(
                    f"{link} exists; end the simulated board that has it, or choose another name"
                )
            check_writable(link)
        # The slave stays open here too, so that hosts can come and go without a hang-up.
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self._links = [scratch / "port", link] if link else []
        self.name = os.ttyname(self._slave)
        # By way of `scratch`, which goes with the firmware: a link that a kill leaves behind must
        # not lead to the next terminal that gets this number.
        for path in self._links:
            path.unlink(missing_ok=True)
            path.symlink_to(self.name)
            self.name = str(path)
        super().__init__(deliver)

    def _receive_some(self) -> bytes:
        with contextlib.suppress(BlockingIOError):
            if select.select([self._master], [], [], _WAKE_S)[0]:
                return os.read(self._master, 8192)
        return b""

    def _send_some(self, data: bytes) -> int:
        with contextlib.suppress(BlockingIOError):
            if select.select([], [self._master], [], _WAKE_S)[1]:
                return os.write(self._master, data)
        return 0

    def _release(self) -> None:
        for path in self._links:
            path.unlink(missing_ok=True)
        os.close(self._master)
        os.close(self._slave)


class SocketRelay(Relay):
    """One host at a time, on loopback. A second is hung up on."""

    def __init__(self, deliver: Callable[[bytes], None]) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._host: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        super().__init__(deliver)

    def _receive_some(self) -> bytes:
        host = self._host
        ready = select.select([self._server, host] if host else [self._server], [], [], _WAKE_S)[0]
        if host and host in ready:
            with contextlib.suppress(OSError):
                if data := host.recv(8192):
                    return data
            self._host = None
            host.close()
        elif ready:
            caller = self._server.accept()[0]
            if host:
                caller.close()
            else:
                caller.settimeout(_WAKE_S)
                caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._host = caller
        return b""

    def _send_some(self, data: bytes) -> int:
        host = self._host
        try:
            return host.send(data) if host else len(data)
        except TimeoutError:
            return 0
        except OSError:
            return len(data)

    def _release(self) -> None:
        self._server.close()
        if self._host:
            self._host.close()
