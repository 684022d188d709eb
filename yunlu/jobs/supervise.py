"""Stop what a run has left behind: its processes on this machine, and its Slurm jobs."""

import os
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil

from yunlu.errors import YunluError
from yunlu.jobs.slurm_queue import RECORD_SUFFIX, RUN_VARIABLE, cancel

# Each signal, with the seconds that processes get to obey it.
_ESCALATION = ((signal.SIGTERM, 3.0), (signal.SIGKILL, 30.0))


def stop_leftovers(token: str, log_root: Path) -> None:
    """Return once nothing but the caller is left of the run whose processes carry `token` in YUNLU_RUN."""
    if token:
        _stop_processes(token)  # first, so that nothing submits more jobs
        _cancel_slurm_jobs(token, log_root)


def _stop_processes(token: str) -> None:
    for number, seconds in _ESCALATION:
        deadline = time.monotonic() + seconds
        repeat = True
        while time.monotonic() < deadline:
            if not (processes := _processes_of_run(token)):
                return
            for process in processes if repeat else ():
                with suppress(psutil.Error):
                    process.send_signal(number)
            # What starts after SIGTERM may be a runner's own clean-up, such as scancel.
            repeat = number == signal.SIGKILL
            time.sleep(0.05)
    pids = ", ".join(str(process.pid) for process in processes)
    raise YunluError(f"processes of an earlier run do not stop: {pids}; try again when they have")


def _processes_of_run(token: str) -> list[psutil.Process]:
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):  # ended, or another user's
            if process.pid != os.getpid() and process.environ().get(RUN_VARIABLE) == token:
                found.append(process)
    return found


def _cancel_slurm_jobs(token: str, log_root: Path) -> None:
    for record in sorted(log_root.glob(f"*/log/q/*{RECORD_SUFFIX}")):
        with suppress(FileNotFoundError):
            if record.read_bytes() != token.encode():
                continue
            if not (shutil.which("scancel") and cancel(record.stem)):
                raise YunluError(
                    f"cannot confirm that an earlier run's Slurm jobs, named {record.stem}, have ended. "
                    f"Try again where Slurm answers, or delete {record} if you know that they have"
                )
            record.unlink()
