"""Serving the app with waitress, with no recording ever on disk.

Only the tutor's own page, and local programs, may talk to it.
"""

import errno
import ipaddress
import logging
import os
import socket
import sys
from urllib.parse import urlsplit

from flask import Flask, Request, Response, abort
from waitress.buffers import BytesIOBasedBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server

from yunlu.errors import YunluError

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; media-src blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def open_socket(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:  # a name that cannot be encoded is a TypeError
        number = getattr(error, "errno", None) or 0
        if number == errno.EADDRINUSE:
            raise YunluError(f"port {port} is in use: stop what uses it, or give another --port") from error
        reason = os.strerror(number) if number > 0 else "no such host"
        raise YunluError(f"cannot listen on {host}, port {port}: {reason}") from error


def make_server(app: Flask, listener: socket.socket) -> BaseWSGIServer:
    """Waitress would spool large bodies to disk, and hang up on an oversize one before the client could
    read why. Here a body stays in memory, and is dropped past the limit for the app to refuse in JSON.
    """
    limit = app.config["MAX_CONTENT_LENGTH"]

    class Body(BytesIOBasedBuffer):
        def append(self, data: bytes) -> None:
            if len(self) <= limit:
                super().append(data)

    class Parser(HTTPRequestParser):
        def parse_header(self, header: bytes) -> None:
            super().parse_header(header)
            if self.body_rcv is not None:
                self.body_rcv.buf = Body()

    class Channel(HTTPChannel):
        parser_class = Parser

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # waiting in line is no fault
    server = create_server(
        app, sockets=[listener], max_request_body_size=sys.maxsize, outbuf_overflow=sys.maxsize
    )
    server.channel_class = Channel
    return server


def refuse_other_sites(request: Request, bound_host: str) -> None:
    """A foreign Host is how a web page reaches a local server through a name of its own."""
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if not is_own_host(host, bound_host):
        abort(403, "The Host header does not name this tutor. Open the address that it printed.")
    foreign_origin = origin is not None and origin.lower() != f"http://{host.lower()}"
    # A browser sends no Origin with a plain GET. A link from elsewhere may still open the page.
    foreign_site = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if foreign_origin or (foreign_site and request.path != "/"):
        abort(403, "Requests from another site are refused.")


def is_own_host(header: str, bound_host: str) -> bool:
    """Any port will do, as a tunnel changes it."""
    try:
        name = "" if set(header) & set("@/?#") else urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return False
    address, bound = _address(name), _address(bound_host)
    if name in ("localhost", bound_host.lower()) or (address and address.is_loopback):
        return True
    return bool(bound and bound.is_unspecified and (address or name == socket.gethostname().lower()))


def add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
