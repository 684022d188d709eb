"""Sharing utterances among the jobs of an array task, so that a finished share is never redone."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from yunlu.errors import Unusable, YunluError
from yunlu.formats.archive import ArchiveWriter, merge_archives, write_archive
from yunlu.formats.versioned import Format, read_json, write_json
from yunlu.work.folder import Work
from yunlu.work.progress import track
from yunlu.work.stamps import state_folder

SHARD = Format("shard", 1)
_ARCHIVE_FILES = ("ark", "scp", "columns.json")
# Seconds that another machine's files may take to show.
_SHARED_DISK_DELAY = 60
_log = logging.getLogger(__name__)


class Job:
    """One job's share of the utterances."""

    def __init__(self, folder: Path, number: int, utterances: list[str]) -> None:
        self.folder = folder
        self.number = number
        self.utterances = utterances
        self.skipped: dict[str, str] = {}
        self.archives: list[str] = []

    def each(self, process: Callable[[str], object]) -> None:
        for utt in track(self.utterances, len(self.utterances)):
            try:
                process(utt)
            except Unusable as reason:
                self.skipped[utt] = str(reason)
                _log.info("skipped %s: %s", utt, reason)

    @contextmanager
    def archive(self, name: str) -> Iterator[ArchiveWriter]:
        with write_archive(self.folder / f"{name}.{self.number}.scp") as writer:
            yield writer
        self.archives.append(name)


def balance(durations: Mapping[str, float], jobs: int) -> list[list[str]]:
    """Runs of about equal audio length. Neighbours stay together: they may share a recording."""
    total, elapsed = sum(durations.values()), 0.0
    shares: dict[int, list[str]] = {}
    for utt, duration in durations.items():
        middle = (elapsed + duration / 2) / total if total else 0.0
        shares.setdefault(min(int(middle * jobs), jobs - 1), []).append(utt)
        elapsed += duration
    return list(shares.values())


class Shards:
    """The shares of one array task. Job N has share N, so a resumed task's jobs follow the finished ones."""

    def __init__(self, work: Work, stage: str, task: str) -> None:
        self._work, self._stage, self._task = work, stage, task
        self._state = state_folder(work, stage)

    def split(self, durations: Mapping[str, float], jobs: int) -> range:
        """Share out what is unfinished, and return the numbers of the jobs to run."""
        self._forget_lost()
        finished = self._finished()
        for number in self._numbers("plan") - finished.keys():
            self._path(number, "plan").unlink()
            (self._work.exp(self._stage) / "log" / f"{self._task}.{number}.log").unlink(missing_ok=True)
        done = {utt for shard in finished.values() for utt in shard["utterances"]}
        shares = balance({utt: seconds for utt, seconds in durations.items() if utt not in done}, jobs)
        first = max(finished, default=0) + 1
        for number, share in enumerate(shares, first):
            write_json(self._path(number, "plan"), SHARD, {"number": number, "utterances": share})
        return range(first, first + len(shares))

    @contextmanager
    def run(self, number: int) -> Iterator[Job]:
        if not self._path(number, "plan").exists():
            raise YunluError(f"the last run of {self._stage}.{self._task} had no job {number}")
        job = Job(self._work.exp(self._stage), **read_json(self._path(number, "plan"), SHARD))
        yield job
        result = {"utterances": job.utterances, "skipped": job.skipped, "archives": job.archives}
        write_json(self._path(number, "finished"), SHARD, result)
        total, skipped = len(job.utterances), len(job.skipped)
        _log.info("job %d: done %d of %d, skipped %d", number, total - skipped, total, skipped)

    def merge(self) -> dict[str, str]:
        """Write one index over the jobs' archives, and return what they skipped."""
        self._await()
        finished, folder = self._finished(), self._work.exp(self._stage)
        for name in {name for shard in finished.values() for name in shard["archives"]}:
            numbers = [number for number, shard in finished.items() if name in shard["archives"]]
            merge_archives(folder / f"{name}.scp", [folder / f"{name}.{number}.scp" for number in numbers])
        return {utt: reason for shard in finished.values() for utt, reason in shard["skipped"].items()}

    def _forget_lost(self) -> None:
        """A share is unfinished again if its files were deleted, as they may be to make room."""
        folder = self._work.exp(self._stage)
        for number, shard in self._finished().items():
            files = (f"{name}.{number}.{kind}" for name in shard["archives"] for kind in _ARCHIVE_FILES)
            if not all((folder / file).exists() for file in files):
                self._path(number, "finished").unlink()

    def _await(self) -> None:
        deadline = time.monotonic() + _SHARED_DISK_DELAY
        while missing := self._numbers("plan") - self._numbers("finished"):
            if time.monotonic() > deadline:
                raise YunluError(f"the runner ended, but job {min(missing)} of {self._task} left no result")
            time.sleep(1)

    def _path(self, number: int, kind: str) -> Path:
        return self._state / f"{self._task}.{number}.{kind}"

    def _numbers(self, kind: str) -> set[int]:
        return {int(path.name.split(".")[1]) for path in self._state.glob(f"{self._task}.*.{kind}")}

    def _finished(self) -> dict[int, dict[str, Any]]:
        numbers = sorted(self._numbers("finished"))
        return {number: read_json(self._path(number, "finished"), SHARD) for number in numbers}
