"""Finding a board's port and opening it, with errors that say what to do."""

import errno
import glob
import os
import re
import sys

import serial
from serial.tools import list_ports

from forewarn.errors import ForewarnError

BAUD = 115_200
RASPBERRY_PI = 0x2E8A

_NETWORK_URL = re.compile("(socket|rfc2217)://", re.IGNORECASE)


class LinkError(ForewarnError):
    """The board cannot be reached. Close it; opening it again may work later."""


def candidate_ports() -> list[str]:
    """Picos on USB, and whatever the comma-separated patterns and URLs of FOREWARN_PORTS name."""
    found = [port.device for port in list_ports.comports() if port.vid == RASPBERRY_PI]
    for pattern in filter(None, os.environ.get("FOREWARN_PORTS", "").split(",")):
        if "://" in pattern or pattern.upper().startswith("COM"):
            found.append(pattern)
        else:
            found += filter(os.path.exists, sorted(glob.glob(pattern)))
    return list({os.path.realpath(name): name for name in found}.values())


def find_port() -> str:
    """The port of the only board."""
    found = candidate_ports()
    if not found:
        raise LinkError(
            "no board found; plug it in with a data cable, or give --port (a UART adapter and"
            " `forewarn simulate` need that)"
        )
    if len(found) > 1:
        raise LinkError(f"there are several boards ({', '.join(found)}); choose one with --port")
    return found[0]


def open_port(name: str, timeout_s: float = 4.0) -> serial.Serial:
    """Open a device or pyserial URL for this program alone. Reads never wait; writes time out."""
    network = _NETWORK_URL.match(name)
    if network and not re.search(r":\d+/?(\?|$)", name):
        raise LinkError(f"{name} has no port number; write it as {network[0]}HOST:NUMBER")
    # pyserial refuses a write timeout for RFC 2217, whose socket has one of its own.
    write_s = None if name.lower().startswith("rfc2217:") else timeout_s
    try:
        return serial.serial_for_url(name, BAUD, timeout=0, write_timeout=write_s, exclusive=True)
    except Exception as error:  # it lets those of termios, re and its URL handlers through
        raise LinkError(_explain(name, error)) from error


def _explain(name: str, error: Exception) -> str:
    # For a socket, pyserial keeps the number only in the error that it was handling.
    number = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
    # On Windows it keeps only the name.
    taken_on_windows = sys.platform == "win32" and "PermissionError" in str(error)
    if number in (errno.EAGAIN, errno.EBUSY) or taken_on_windows:
        return (
            f"{name} is busy: another program has it open; close that one (`forewarn monitor`, a"
            " serial terminal or an editor) and try again"
        )
    if number in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {name}; on Linux, join the group that owns it"
            " (sudo usermod -aG dialout $USER), then log out and in"
        )
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        return f"there is no port {name}; plug the board in, or leave out --port to search for it"
    if number == errno.ECONNREFUSED:
        return (
            f"nothing listens at {name}; start `forewarn simulate` or the serial server, and use"
            " the address that it gives"
        )
    if number == errno.EISDIR or "Could not configure port" in str(error):
        return f"{name} is not a serial port; give a device such as /dev/ttyACM0 or COM3"
    return f"cannot open {name} ({error}); check --port, and that the board is on"
