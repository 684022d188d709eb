"""The `yunlu` command. It imports only the command that was asked for: a recipe starts many processes."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from yunlu import __version__
from yunlu.errors import YunluError, suggest

COMMANDS = {
    "new": "write a recipe for your corpus",
    "demo": "run the demo on a synthetic corpus",
    "check": "show how a corpus is read, and check it against a language pack",
    "draft": "draft a language pack from a corpus's romanised syllables",
    "predict": "predict prosody from text",
    "tones": "recognise the tones of one recording",
    "say": "speak text with a work folder's voice",
    "tutor": "serve the pronunciation tutor",
}
# Called by the scripts in steps/, utils/ and egs/.
PRIVATE_COMMANDS = ("work", "stage", "task", "datadir", "benchmark")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise YunluError(f"{message}; see {self.prog} --help")


def main(arguments: Sequence[str] | None = None) -> int:
    is_process = arguments is None
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding == "ascii":  # the bare C locale
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    if is_process and arguments[:1] in (["work"], ["stage"], ["task"]):
        # A recipe starts dozens of these. Each would search the objects of numpy and numba for garbage,
        # again and again as they are imported, and once more at the end.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        return _dispatch(arguments)
    except YunluError as error:
        print(f"yunlu: error: {error}", file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has left
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"yunlu: error: {place}{error.strerror or error}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 1


def _dispatch(arguments: Sequence[str]) -> int:
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help"):
        print("usage: yunlu COMMAND [--help]\n")
        print("\n".join(f"  {command:9}{summary}" for command, summary in COMMANDS.items()))
        return 0
    if name == "--version":
        print(f"yunlu {__version__}")
        return 0
    if name not in COMMANDS and name not in PRIVATE_COMMANDS:
        raise YunluError(f"unknown command {name}; {suggest(name, COMMANDS)}")
    command = importlib.import_module(f"yunlu.commands.{name}")
    parser = _Parser(prog=f"yunlu {name}", description=command.__doc__, allow_abbrev=False)
    command.add_arguments(parser)
    flags = list(parser._option_string_actions)
    for argument in arguments[1:]:
        flag = argument.partition("=")[0]
        if flag == "--":
            break
        if flag.startswith("--") and " " not in flag and flag not in flags and not parser._subparsers:
            raise YunluError(f"unknown flag {flag}; {suggest(flag, flags)}")
    return command.run(parser.parse_args(arguments[1:])) or 0


if __name__ == "__main__":
    sys.exit(main())
