"""Serve the pronunciation tutor, with the voice and models of a work folder."""

import argparse
import sys
from pathlib import Path

from yunlu.errors import YunluError

_LAST_PORT = 65535


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--work", type=Path, required=True, metavar="DIR", help="the work folder of a run through stage 10"
    )
    parser.add_argument("--port", type=int, default=8000, help="0 takes a free one (default: %(default)s)")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")


def run(args: argparse.Namespace) -> None:
    if not 0 <= args.port <= _LAST_PORT:
        raise YunluError(f"--port is {args.port}, but must be from 0 to {_LAST_PORT}")
    if not args.host:
        raise YunluError("--host is empty: give an address of this machine")

    from yunlu.tutor.app import create_app
    from yunlu.tutor.server import make_server, open_socket
    from yunlu.tutor.teacher import has_recogniser
    from yunlu.work.folder import Work

    work = Work(args.work)
    with open_socket(args.host, args.port) as listener:
        server = make_server(create_app(work, args.host), listener)
        if not has_recogniser(work):
            print(
                "yunlu: warning: stage 9 has not been run here, so tones are judged less well",
                file=sys.stderr,
            )
        host = f"[{args.host}]" if ":" in args.host else args.host
        print(f"the tutor is at http://{host}:{listener.getsockname()[1]}/ (Ctrl-C stops it)", flush=True)
        server.run()
