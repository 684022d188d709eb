"""Tasks may run on other machines, so their progress reaches the driver through files."""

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
