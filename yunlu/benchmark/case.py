"""What a benchmark case is given, what it returns, and how it times a function."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Answer = TypeVar("Answer")
PAPER_SYLLABLES = 277_218  # the size of Shih's corpus


@dataclass(frozen=True)
class Bench:
    corpus: Path
    folder: Path  # the case's own, empty at the start
    scale: float  # 1.0 is the full size
    learners: Path | None = None  # other voices, for the tutor to score


@dataclass(frozen=True)
class Result:
    peer: str
    ours_seconds: float
    peer_seconds: float
    note: str = ""  # the size, and how well the answers agreed


def cpu_seconds(function: Callable[[], Answer], repeats: int = 3) -> tuple[float, Answer]:
    """The least CPU time of some calls on one core, after a call that warms the caches; and the answer."""
    times = []
    with one_core():
        answer = function()
        for _ in range(repeats):
            started = time.process_time()
            answer = function()
            times.append(time.process_time() - started)
    return min(times), answer


@contextmanager
def one_core() -> Iterator[None]:
    """Praat starts threads whatever the environment says; this gives every library the same one core."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
