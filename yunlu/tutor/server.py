"""Serving the app with waitress, with no recording ever on disk."""

import errno
import logging
import os
import socket
import sys

from flask import Flask
from waitress.buffers import BytesIOBasedBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server

from yunlu.errors import YunluError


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
