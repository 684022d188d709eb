"""What each stage was made from, and what it made."""

import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from yunlu.formats.atomic import TEMPORARY_SUFFIX, write_lines
from yunlu.formats.versioned import Format, read_json, write_json
from yunlu.work.folder import Work

STAMP = Format("stamp", 1)
_STATE = ".state"
_NO_OUTPUTS = {_STATE, "log", "q"}  # Kaldi's queue.pl and slurm.pl keep their scripts in q/


@dataclass(frozen=True)
class Stamp:
    fingerprint: str  # of the stage's inputs and options
    complete: bool = False
    summary: str = ""
    outputs: dict[str, int] = field(default_factory=dict)  # sizes in bytes


def state_folder(work: Work, stage: str) -> Path:
    """Holds the markers of an unfinished stage's tasks and jobs."""
    return work.exp(stage) / _STATE


def read_stamp(work: Work, stage: str) -> Stamp | None:
    path = work.exp(stage) / "stamp.json"
    # A machine that loses power may leave its newest files empty.
    return Stamp(**read_json(path, STAMP)) if path.exists() and path.stat().st_size else None


def begin(work: Work, stage: str, folders: Sequence[str], fingerprint: str) -> None:
    """Remove all that an earlier attempt made, its stamp first."""
    (work.exp(stage) / "stamp.json").unlink(missing_ok=True)
    for folder in folders:
        _empty(work.path / folder)
    write_json(work.exp(stage) / "stamp.json", STAMP, asdict(Stamp(fingerprint)))


def complete(work: Work, stage: str, folders: Sequence[str], fingerprint: str, summary: str) -> None:
    outputs = {}
    for path in _files(work, folders):
        if path.name.endswith(TEMPORARY_SUFFIX):  # left by a killed job
            path.unlink()
        else:
            outputs[str(path.relative_to(work.path))] = path.stat().st_size
    write_json(work.exp(stage) / "stamp.json", STAMP, asdict(Stamp(fingerprint, True, summary, outputs)))
    clear_state(work, stage)


def clear_state(work: Work, stage: str) -> None:
    shutil.rmtree(state_folder(work, stage), ignore_errors=True)


def finish_task(work: Work, stage: str, task: str, folders: Sequence[str]) -> None:
    """Mark a task as done. The marker names what the stage has made so far."""
    made = (path for path in _files(work, folders) if not path.name.endswith(TEMPORARY_SUFFIX))
    write_lines(state_folder(work, stage) / f"{task}.done", (str(p.relative_to(work.path)) for p in made))


def lost_progress(work: Work, stage: str) -> bool:
    """Whether something that a finished task of an unfinished stage made is gone."""
    markers = state_folder(work, stage).glob("*.done")
    names = (os.fsdecode(line) for marker in markers for line in marker.read_bytes().splitlines())
    return not all((work.path / name).exists() for name in names)


def lost_output(work: Work, stamp: Stamp) -> Path | None:
    """An output that is gone, or an archive or model whose size changed. Users may edit the rest."""
    for name, size in stamp.outputs.items():
        path = work.path / name
        if not path.exists() or (path.suffix in (".ark", ".npz") and path.stat().st_size != size):
            return path
    return None


def rescue_edits(work: Work, stage: str, names: Sequence[str]) -> Path | None:
    """Move files that changed after the stage ended to a new backup folder, and return that."""
    stamp = read_stamp(work, stage)
    if stamp is None or not stamp.complete:
        return None
    ended = (work.exp(stage) / "stamp.json").stat().st_mtime_ns
    edited = [path for path in _files(work, names) if path.stat().st_mtime_ns > ended]
    if not edited:
        return None
    backups = work.path / "backup"
    backup = backups / str(max((int(p.name) for p in backups.glob("*") if p.name.isdigit()), default=0) + 1)
    for path in edited:
        target = backup / path.relative_to(work.path)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, target)
    return backup


def _files(work: Work, names: Sequence[str]) -> Iterator[Path]:
    for name in names:
        if (work.path / name).is_file():
            yield work.path / name
        for parent, folders, files in os.walk(work.path / name):
            folders[:] = sorted(set(folders) - (_NO_OUTPUTS if Path(parent) == work.path / name else set()))
            yield from (Path(parent, file) for file in sorted(files) if file != "stamp.json")


def _empty(folder: Path) -> None:
    # The folder itself stays: on a cluster it is often a link to another disk.
    for path in folder.iterdir() if folder.is_dir() else ():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
