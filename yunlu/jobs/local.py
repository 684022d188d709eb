"""Run the jobs of a request on this machine, each with a log in the format of Kaldi's run.pl."""

from __future__ import annotations

import os
import signal
import sys
import time
from contextlib import suppress
from typing import NamedTuple

from yunlu.errors import YunluError
from yunlu.jobs.request import STOP_SIGNALS, Request

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)
_PICKS = ("all", "failed", "incomplete")
_SUCCESS = b"# Ended (code 0)"


class _Running(NamedTuple):
    number: int
    started: float


def run_locally(request: Request) -> list[int]:
    """Return the numbers of the jobs that failed."""
    slots = request.max_jobs_run or _default_slots(request)
    waiting, failed = _pick(request)
    running: dict[int, _Running] = {}
    try:
        while waiting or running:
            while waiting and len(running) < slots:
                _start(request, waiting.pop(0), running)
            pid, status = os.wait()
            if (job := running.pop(pid, None)) and not _finish(request, job, status):
                failed.append(job.number)
    finally:
        for pid in _with_descendants(list(running)):
            with suppress(OSError):
                os.kill(pid, signal.SIGTERM)
        for job in running.values():
            _finish(request, job, signal.SIGTERM)
    return sorted(failed)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _default_slots(request: Request) -> int:
    if request.options.get("gpu", "0") != "0":
        with os.popen("nvidia-smi -L 2>/dev/null") as gpus:
            return max(1, len(gpus.readlines()))
    return max(1, usable_cores() // request.threads)


def _pick(request: Request) -> tuple[list[int], list[int]]:
    """The jobs to run and those that stay failed, as --pick decides from their earlier logs."""
    pick = request.options.get("pick", "all")
    if pick not in _PICKS:
        raise YunluError(f"--pick is {pick!r}, but must be one of: {', '.join(_PICKS)}")
    waiting, failed = [], []
    for number in request.numbers:
        ending = b"" if pick == "all" else _last_ending(request.log_of(number))
        if not ending or (pick == "failed" and not ending.startswith(_SUCCESS)):
            waiting.append(number)
        elif not ending.startswith(_SUCCESS):
            failed.append(number)
    return waiting, failed


def _last_ending(log: str) -> bytes:
    endings = [b""]
    with suppress(FileNotFoundError), open(log, "rb") as lines:
        endings += [line for line in lines if line.startswith(b"# Ended (code ")]
    return endings[-1]


def _start(request: Request, number: int, running: dict[int, _Running]) -> None:
    log, command = request.log_of(number), request.command_of(number)
    place = os.uname().nodename
    if "SLURM_JOB_ID" in os.environ:
        place += f" in Slurm job {os.environ['SLURM_JOB_ID']}"
    os.makedirs(os.path.dirname(log) or ".", exist_ok=True)
    with open(log, "wb") as file:
        file.write(os.fsencode(f"# {command}\n# Started at {_date()}\n# Running on {place}\n#\n"))
    # Signals wait until the job is on record, or it would outlive us.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        pid = os.posix_spawnp(
            "bash",
            ["bash", "-c", command],
            {**os.environ, **dict.fromkeys(THREAD_VARIABLES, str(request.threads))},
            file_actions=[
                (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
                (os.POSIX_SPAWN_OPEN, 1, log, os.O_WRONLY | os.O_APPEND, 0),
                (os.POSIX_SPAWN_DUP2, 1, 2),
            ],
            setsigmask=mask,
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),  # Python ignores these; `a | head` needs them
        )
        running[pid] = _Running(number, time.monotonic())
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _finish(request: Request, job: _Running, status: int) -> bool:
    """Close the job's log, and tell whether all went well."""
    if os.WIFSIGNALED(status):
        outcome = f"code {128 + os.WTERMSIG(status)}; signal {os.WTERMSIG(status)}"
    else:
        outcome = f"code {os.WEXITSTATUS(status)}"
    seconds = round(time.monotonic() - job.started)
    log = request.log_of(job.number)
    try:
        with open(log, "a", encoding="utf-8") as file:
            file.write(f"# Accounting: time={seconds} threads={request.threads}\n")
            file.write(f"# Ended ({outcome}) at {_date()}, elapsed time {seconds} seconds\n")
    except OSError as error:
        print(f"cannot finish {log}: {error.strerror}", file=sys.stderr)
        return False
    return status == 0


def _date() -> str:
    return time.strftime("%a %b %e %H:%M:%S %Z %Y")


def _with_descendants(pids: list[int]) -> list[int]:
    """Jobs share our process group, so that killing it kills them; to stop only them, walk the tree."""
    if not pids:
        return []
    parents = _parents()
    family = list(pids)
    for pid in family:
        family += [child for child, parent in parents.items() if parent == pid]
    return family


def _parents() -> dict[int, int]:
    if not os.path.isdir("/proc/self"):
        with os.popen("ps -A -o pid= -o ppid=") as rows:
            return {int(pid): int(parent) for pid, parent in map(str.split, rows)}
    parents = {}
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError, IndexError), open(f"/proc/{pid}/stat", "rb") as stat:
            parents[int(pid)] = int(stat.read().rpartition(b")")[2].split()[1])
    return parents
