"""Kaldi's runner contract: the command line that both runners take, and how they end."""

from __future__ import annotations

import os
import re
import shlex
import signal
import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

from yunlu.errors import YunluError

USAGE = "[--mem 2G] [--num-threads N] [--max-jobs-run N] [--config FILE] [JOB=1:N] LOG COMMAND..."
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# GridEngine's switches take one value, except these.
_VALUE_COUNTS = {"-V": 0, "-pe": 2}
# GridEngine's "pass the environment" and "wait", which mean other things to sbatch.
_IMPLIED = ("-V", "-sync")
_RANGE = re.compile(r"(\w+)=(\d+)(?::(\d+))?", re.ASCII)


class Request(NamedTuple):
    options: dict[str, str]  # --num-threads 2 is {"num_threads": "2"}
    switches: list[str]  # one-dash switches with their values, which go to the queue as they are
    max_jobs_run: int | None
    variable: str  # usually JOB; empty if this is no array
    numbers: range
    log: str
    words: list[str]

    @property
    def threads(self) -> int:
        return int(self.options.get("num_threads", 1))

    def log_of(self, number: int | str) -> str:
        return self._fill(self.log, number)

    def command_of(self, number: int) -> str:
        return self._fill(" ".join(map(_quote, self.words)), number)

    def _fill(self, text: str, number: int | str) -> str:
        return text.replace(self.variable, str(number)) if self.variable else text


class Stopped(BaseException):
    """A signal asked the runner to end. Its argument is the signal's number."""


def parse_request(arguments: Sequence[str]) -> Request:
    rest = list(arguments)
    options: dict[str, str] = {}
    switches: list[str] = []
    limits: list[int] = []
    variable, numbers = "", range(1, 2)
    while rest:
        if not variable and (match := _RANGE.fullmatch(rest[0])):
            variable, numbers = match[1], range(int(match[2]), int(match[3] or match[2]) + 1)
            if not numbers or numbers[0] < 1:
                raise YunluError(f"invalid job range {rest[0]}: it must count upwards from 1 or more")
            del rest[0]
        elif rest[0].startswith("-"):
            count = _VALUE_COUNTS.get(rest[0], 1)
            flag, values, rest = rest[0], rest[1 : 1 + count], rest[1 + count :]
            if not rest:
                break
            if flag in ("--max-jobs-run", "--max_jobs_run", "-tc"):
                limits.append(_positive(flag, values[0]))
            elif flag in ("--num-threads", "--num_threads", "-pe"):
                options["num_threads"] = str(_positive(flag, values[-1]))
            elif flag.startswith("--"):
                options[flag[2:].replace("-", "_")] = values[0]
            elif flag not in _IMPLIED:
                switches += [flag, *values]
        else:
            break
    if len(rest) < 2:
        raise YunluError(f"a log and a command are needed; the arguments are {USAGE}")
    if len(numbers) > 1 and variable not in rest[0]:
        raise YunluError(f"all jobs would write to one log: put {variable} in its name, {rest[0]}")
    return Request(options, switches, min(limits, default=None), variable, numbers, rest[0], rest[1:])


def serve(name: str, run: Callable[[Request], list[int]]) -> int:
    """Be the runner `name`. `run` returns the numbers of the jobs that failed."""
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # nohup keeps its meaning
            signal.signal(number, _stop)
    try:
        request = parse_request(sys.argv[1:])
        failed = run(request)
    except (YunluError, OSError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 1
    except Stopped as stop:
        # A calling shell leaves its loop only if its child died of the signal.
        signal.signal(stop.args[0], signal.SIG_DFL)
        os.kill(os.getpid(), stop.args[0])
        return 1
    if failed:
        log = request.log_of(failed[0] if len(failed) == 1 else "*")
        count = f"{len(failed)} / {len(request.numbers)}"
        summary = f"{count} failed" if len(request.numbers) > 1 else f"job failed ({count} failed)"
        print(f"{name}: {summary}, log is in {log}", file=sys.stderr)
    return 1 if failed else 0


def _stop(number: int, _frame: object) -> None:
    for other in STOP_SIGNALS:
        signal.signal(other, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    raise Stopped(number)


def _positive(flag: str, value: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]*", value):
        raise YunluError(f"{flag} is {value!r}, but must be a whole number from 1")
    return int(value)


def _quote(word: str) -> str:
    """Kaldi's rule: bash reads a word with no space as it is, so that | and > work; others stay one word."""
    if re.fullmatch(r"\S+", word, re.ASCII):
        return word
    return shlex.quote(word) if '"' in word else f'"{word}"'
