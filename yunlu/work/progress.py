"""Tasks may run on other machines, so their progress reaches the terminal through files."""

import os
import signal
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from yunlu.formats.atomic import write_text

Item = TypeVar("Item")
_SECONDS_BETWEEN_REPORTS = 1.0
_report_path: Path | None = None


def report_to(folder: Path, job: int) -> None:
    global _report_path
    _report_path = folder / f"progress.{job}"


def track(items: Iterable[Item], total: int) -> Iterator[Item]:
    reported = time.monotonic()
    for count, item in enumerate(items, 1):
        yield item
        if _report_path and (count == total or time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS):
            write_text(_report_path, f"{count} {total}")
            reported = time.monotonic()


def show_progress(folder: Path, title: str) -> None:
    """Draw a bar until this process is terminated."""
    from tqdm import tqdm

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the bar is wiped
    shell = os.getppid()
    with tqdm(desc=title, leave=False, bar_format="{desc}") as bar:
        while os.getppid() == shell:
            bar.n, total = read_progress(folder)
            bar.total = total or None
            bar.bar_format = "{l_bar}{bar}| {n}/{total} [{elapsed}]" if total else "{desc} [{elapsed}]"
            bar.refresh()
            time.sleep(0.3)


def read_progress(folder: Path) -> tuple[int, int]:
    """Items done and in all, over the jobs that have reported."""
    done = total = 0
    for path in folder.glob("progress.*"):
        try:
            count, size = map(int, path.read_bytes().split())
        except (OSError, ValueError):  # the task ended as we looked
            continue
        done, total = done + count, total + size
    return done, total


def clear_progress(folder: Path) -> None:
    for path in folder.glob("progress.*"):
        path.unlink(missing_ok=True)
