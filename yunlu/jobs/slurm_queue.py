"""Ask Slurm about jobs, and cancel them.

Jobs are known by a unique name, never by id: the name is on record before sbatch runs, and is not reused.
"""

from __future__ import annotations

import os
import re
import subprocess
import time
from collections.abc import Sequence
from typing import NamedTuple

# A record is log/q/JOB_NAME.submitted. It holds the token of the run, and lasts while the jobs may.
RECORD_SUFFIX = ".submitted"
RUN_VARIABLE = "YUNLU_RUN"
FAILED_STATES = frozenset(
    {"BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}
)
ENDED_STATES = FAILED_STATES | {"COMPLETED"}
_ANSWER_SECONDS = 60
_CANCEL_SECONDS = 90  # Slurm gives a job 30 by default between SIGTERM and SIGKILL


class Site(NamedTuple):
    array_size: int  # array indices stay below this; 0 if there are no arrays
    memory_seconds: int  # how long squeue is sure to list a job that has ended


class Task(NamedTuple):
    job_id: str
    array_index: int | None


def read_site() -> Site:
    config = _ask(["scontrol", "show", "config"]) or ""
    sizes = re.findall(r"(?:MaxArraySize\s*= |max_array_tasks=)(\d+)", config)
    age = re.search(r"MinJobAge\s*= (\d+)", config)
    return Site(min(map(int, sizes), default=1001), int(age[1]) if age else 0)


def task_states(name: str) -> dict[Task, str] | None:
    """The state of each task that Slurm remembers under this job name; None if it gave no answer."""
    shape = ["--noheader", "--all", "--array", "--states=all", "--format=%F %K %T"]
    listing = _ask(["squeue", *shape, *_ours(name)])
    if listing is None:
        return None
    rows = re.findall(r"^(\d+) (\S+) ([A-Z_]+)$", listing, re.MULTILINE)
    return {Task(job_id, int(index) if index.isdigit() else None): state for job_id, index, state in rows}


def cancel(name: str) -> bool:
    """Cancel the jobs of this name and wait for their end. False if Slurm did not confirm it."""
    deadline = time.monotonic() + _CANCEL_SECONDS
    pause = 0.1
    while time.monotonic() < deadline:
        _ask(["scancel", *_ours(name)])
        states = task_states(name)
        if states is not None and ENDED_STATES.issuperset(states.values()):
            return True
        time.sleep(pause)
        pause = min(2 * pause, 5)
    return False


def _ours(name: str) -> list[str]:
    return [f"--user={os.getuid()}", f"--name={name}"]


def _ask(command: Sequence[str]) -> str | None:
    # A user's SQUEUE_PARTITION or SCANCEL_STATE would hide our jobs.
    environment = {
        key: value for key, value in os.environ.items() if not key.startswith(("SQUEUE_", "SCANCEL_"))
    }
    if clusters := environment.get("SBATCH_CLUSTERS"):  # only sbatch reads this one
        environment["SLURM_CLUSTERS"] = clusters
    try:
        answer = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, timeout=_ANSWER_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if answer.returncode else answer.stdout.decode("utf-8", "replace")
