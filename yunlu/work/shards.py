"""Sharing utterances among the jobs of an array task, so that a finished share is never redone."""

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
from yunlu.work.skips import write_skips
from yunlu.work.stamps import state_folder

SHARD = Format("shard", 1)
_ARCHIVE_FILES = ("ark", "scp", "columns.json")
# Seconds that another machine's files may take to show.
_SHARED_DISK_DELAY = 60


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
                print(f"skipped {utt}: {reason}")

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
    """The shares of one array task. Each attempt numbers its shares after those already finished."""

    def __init__(self, work: Work, stage: str, task: str) -> None:
        self._work, self._stage, self._task = work, stage, task
        self._state = state_folder(work, stage)

    def plan(self, durations: Mapping[str, float], jobs: int) -> int:
        """Share out what is unfinished, and return the number of jobs to run."""
        self._forget_lost()
        finished = self._finished()
        done = {utt for shard in finished.values() for utt in shard["utterances"]}
        shares = balance({utt: seconds for utt, seconds in durations.items() if utt not in done}, jobs)
        for job, share in enumerate(shares, 1):
            number = max(finished, default=0) + job
            write_json(self._plan_path(job), SHARD, {"number": number, "utterances": share})
        return len(shares)

    @contextmanager
    def run(self, job: int) -> Iterator[Job]:
        share = Job(self._work.exp(self._stage), **read_json(self._plan_path(job), SHARD))
        yield share
        result = {"utterances": share.utterances, "skipped": share.skipped, "archives": share.archives}
        write_json(self._state / f"{self._task}.{share.number}.finished", SHARD, result)

    def merge(self, jobs: int) -> None:
        self._await(jobs)
        finished, folder = self._finished(), self._work.exp(self._stage)
        for name in {name for shard in finished.values() for name in shard["archives"]}:
            numbers = [number for number, shard in finished.items() if name in shard["archives"]]
            merge_archives(folder / f"{name}.scp", [folder / f"{name}.{number}.scp" for number in numbers])
        skipped = {utt: reason for shard in finished.values() for utt, reason in shard["skipped"].items()}
        write_skips(self._work, self._stage, skipped)

    def _forget_lost(self) -> None:
        """A share is unfinished again if its files were deleted, as they may be to make room."""
        folder = self._work.exp(self._stage)
        for number, shard in self._finished().items():
            files = (f"{name}.{number}.{kind}" for name in shard["archives"] for kind in _ARCHIVE_FILES)
            if not all((folder / file).exists() for file in files):
                (self._state / f"{self._task}.{number}.finished").unlink()

    def _await(self, jobs: int) -> None:
        numbers = {read_json(self._plan_path(job), SHARD)["number"] for job in range(1, jobs + 1)}
        deadline = time.monotonic() + _SHARED_DISK_DELAY
        while missing := numbers - self._finished().keys():
            if time.monotonic() > deadline:
                raise YunluError(f"the runner ended, but {len(missing)} of {jobs} jobs left no result")
            time.sleep(1)

    def _plan_path(self, job: int) -> Path:
        return self._state / f"{self._task}.{job}.plan"

    def _finished(self) -> dict[int, dict[str, Any]]:
        paths = self._state.glob(f"{self._task}.*.finished")
        return {int(path.name.split(".")[1]): read_json(path, SHARD) for path in paths}
