"""Wait for submitted jobs: each leaves a status file, and Slurm is asked about those that don't."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from yunlu.jobs.slurm_queue import ENDED_STATES, FAILED_STATES, Site, Task, task_states

# How long a status may take to appear after its job has ended. NFS caches a folder for up to 60 s.
FILE_SYSTEM_SECONDS = 75.0
# How long a failure must stand, since Slurm may be about to requeue the job.
SETTLE_SECONDS = 3.0
_FILE_POLL_SECONDS = (0.05, 2.0)
_QUEUE_POLL_SECONDS = (1.0, 15.0)
_WARN_AFTER_SILENCES = 5


class Outcome(NamedTuple):
    number: int
    succeeded: bool
    loss: str = ""  # why there is no status


def watch(name: str, statuses: Path, tasks: dict[Task, int], site: Site) -> Iterator[Outcome]:
    """Yield each job's outcome. `tasks` gives their numbers; job N writes its exit code to `statuses`/N."""
    tasks = dict(tasks)
    started = next_question = time.monotonic()
    last_alive = dict.fromkeys(tasks, started)
    first_missed: dict[Task, float] = {}
    silences = 0
    while tasks:
        time.sleep(_interval(started, *_FILE_POLL_SECONDS))
        codes = _exit_codes(statuses, set(tasks.values()))
        for task in [task for task, number in tasks.items() if number in codes]:
            number = tasks.pop(task)
            yield Outcome(number, codes[number] == "0")
        if not tasks or time.monotonic() < next_question:
            continue
        states = task_states(name)
        now = time.monotonic()
        next_question = now + _interval(started, *_QUEUE_POLL_SECONDS)
        silences = silences + 1 if states is None else 0
        if silences == _WARN_AFTER_SILENCES:
            print(f"slurm.py: squeue does not answer; still waiting for {name}", file=sys.stderr)
        if states is None:
            continue
        for task in list(tasks):
            state = states.get(task, "")
            if state and state not in ENDED_STATES:
                last_alive[task] = now
                first_missed.pop(task, None)
                continue
            # A waiting task that is cancelled drops out of its array at once; one that ran stays listed.
            if not state and states and now - last_alive[task] < site.memory_seconds:
                state = "CANCELLED"
            patience = SETTLE_SECONDS if state in FAILED_STATES else FILE_SYSTEM_SECONDS
            if now - first_missed.setdefault(task, now) > patience:
                yield Outcome(tasks.pop(task), False, f"Slurm job {task.job_id} is {state or 'gone'}")


def _interval(started: float, shortest: float, longest: float) -> float:
    """Short jobs are noticed quickly, and long ones don't burden the cluster."""
    return min(max(shortest, (time.monotonic() - started) / 20), longest)


def _exit_codes(statuses: Path, numbers: set[int]) -> dict[int, str]:
    codes = {}
    with suppress(OSError):  # a stale NFS handle: look again next time
        # Listing refreshes NFS's view of the folder, where looking for a name may hit a cached absence.
        for number in numbers.intersection(map(int, filter(str.isdigit, os.listdir(statuses)))):
            if code := (statuses / str(number)).read_text(encoding="utf-8").strip("\0\n"):
                codes[number] = code
    return codes
