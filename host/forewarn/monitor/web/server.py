"""HTTP for the page. State goes out as server-sent events, and buttons come in as POSTs."""

import contextlib
import json
import socket
import socketserver
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import TYPE_CHECKING
from urllib.parse import parse_qs

from forewarn.errors import ForewarnError
from forewarn.monitor.web.access import refusal

if TYPE_CHECKING:
    from forewarn.monitor.web.output import Web

_USUAL_PORT = 8765
_LONGEST_BODY = 1000
_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self';"
    " connect-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none';"
    " form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = not hasattr(socket, "SO_EXCLUSIVEADDRUSE")  # Windows would share it.
    web: "Web"

    def __init__(self, host: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)


def listen(host: str, port: int | None) -> Server:
    if port is None:
        with contextlib.suppress(OSError):
            return Server(host, _USUAL_PORT)
    try:
        return Server(host, port or 0)
    except (OSError, OverflowError, UnicodeError) as error:
        raise ForewarnError(
            f"cannot serve the page on {host}, port {port or 0}: {error}; choose another"
            " --web-host or --web-port"
        ) from error


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 10
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with contextlib.suppress(OSError):  # Phones leave without a word.
            super().handle()

    def log_message(self, *_: object, **__: object) -> None:
        pass

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if path in _FILES and (path != "/" or self._is_admitted()):
            name, kind = _FILES[path]
            self._answer(HTTPStatus.OK, (files(__package__) / name).read_bytes(), kind)
        elif path == "/events" and self._is_admitted():
            self._answer(HTTPStatus.OK, None, "text/event-stream")
            with self.server.web.page_open():
                for update in self.server.web.updates():
                    self.wfile.write(f"data: {json.dumps(update)}\n\n".encode())
        elif path not in ("/", "/events"):
            self._answer(HTTPStatus.NOT_FOUND, b"There is no such page.")

    def do_POST(self) -> None:
        if not self._is_admitted():
            return
        try:
            # No form can send this type, and a script on another site would have to ask first.
            if self.headers.get_content_type() != "application/json":
                raise ForewarnError("send the button as application/json")
            length = int(self.headers.get("Content-Length", 0))
            if self.path.partition("?")[0] != "/press" or not 0 < length <= _LONGEST_BODY:
                raise ForewarnError("there is no such button")
            self.server.web.press(json.loads(self.rfile.read(length)))
        except (ForewarnError, ValueError, RecursionError) as error:
            self._answer(HTTPStatus.BAD_REQUEST, str(error).encode())
        else:
            self._answer(HTTPStatus.OK, b"Done.")

    def _is_admitted(self) -> bool:
        offered = parse_qs(self.path.partition("?")[2]).get("token", [""])[0]
        reason = refusal(self.headers, offered, self.server.web.token)
        if reason:
            self._answer(HTTPStatus.FORBIDDEN, reason.encode())
        return reason is None

    def _answer(self, status: HTTPStatus, body: bytes | None, kind: str = "text/plain") -> None:
        self.send_response(status)
        length = {} if body is None else {"Content-Length": str(len(body))}
        for name, value in (_HEADERS | {"Content-Type": f"{kind}; charset=utf-8"} | length).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body or b"")
