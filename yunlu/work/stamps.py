"""What each stage was made from, and what it made, as recorded in exp/STAGE/stamp.json."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from yunlu.formats.atomic import TEMPORARY_SUFFIX, write_lines
from yunlu.formats.tsv import read_tsv
from yunlu.formats.versioned import Format, read_json, write_json
from yunlu.work.folder import Work

STAMP = Format("stamp", 1)
_STATE = ".state"
_NO_OUTPUTS = {_STATE, "log", "q"}  # Kaldi's queue.pl and slurm.pl keep their scripts in q/


@dataclass(frozen=True)
class Stage:
    """What a stage reads and writes. It is redone when anything that it reads has changed."""

    number: int
    name: str
    main_output: str
    depends_on: tuple[str, ...] = ()  # stages that must be complete, and whose every change redoes this one
    requires: tuple[str, ...] = ()  # stages that must be complete, but of which only `files` matter
    files: tuple[str, ...] = ()
    # Sections or keys. A task is shown only these, and those of the stages in `depends_on`.
    settings: tuple[str, ...] = ()
    external_inputs: Callable[[Work], object] = lambda work: None  # a value that changes with any other input
    uses_model: bool = False  # takes its models from --model
    model_settings: tuple[str, ...] = ()  # keys that must be as they were for the models of --model
    model_defaults: tuple[str, ...] = ()  # keys that are as for --model unless the user sets them
    # What an array task splits among its jobs, with the seconds of each, if that is not the utterances.
    array_items: Callable[[Work, str], dict[str, float]] | None = None
    output_dirs: tuple[str, ...] = ()  # besides exp/NAME
    amended_by: str = ""  # a later stage that adds to its files
    hand_edited: tuple[str, ...] = ()  # outputs that users correct by hand

    @property
    def folders(self) -> tuple[str, ...]:
        return (f"exp/{self.name}", *self.output_dirs)

    @property
    def script(self) -> str:
        return f"steps/{self.number:02}_{self.name}.sh"

    def __str__(self) -> str:
        return f"stage {self.number} ({self.name})"


@dataclass(frozen=True)
class Stamp:
    fingerprint: str  # of the stage's inputs and options
    complete: bool = False
    summary: str = ""
    outputs: dict[str, int] = field(default_factory=dict)  # sizes in bytes


def state_folder(work: Work, stage: str) -> Path:
    """Holds each job's share of the utterances, and marks the tasks and jobs that are finished."""
    return work.exp(stage) / _STATE


def read_stamp(work: Work, stage: str) -> Stamp | None:
    path = work.exp(stage) / "stamp.json"
    # A machine that loses power may leave its newest files empty.
    return Stamp(**read_json(path, STAMP)) if path.exists() and path.stat().st_size else None


def write_stamp(work: Work, stage: str, stamp: Stamp) -> None:
    write_json(work.exp(stage) / "stamp.json", STAMP, asdict(stamp))


def fingerprint(work: Work, stage: Stage) -> str:
    """A digest of all that the stage reads."""
    inputs = [
        [recorded_fingerprint(work, name) + _skipped_by(work, name) for name in stage.depends_on],
        [file_digest(work.path / name) for name in stage.files],
        [_setting(work, name) for name in stage.settings],
        stage.external_inputs(work),
        recorded_fingerprint(work.model, stage.name) if stage.uses_model and work.model else None,
    ]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


def is_current(path: Path, stage: Stage) -> bool:
    """Whether what the stage has made in this work folder, all or part, is from today's inputs."""
    work = Work(path)
    stamp = read_stamp(work, stage.name)
    return stamp is not None and stamp.fingerprint == fingerprint(work, stage)


def invalidate(work: Work, stage: str) -> None:
    """Have the stage redone by the next run that reaches it. Its outputs stay until then."""
    if stamp := read_stamp(work, stage):
        path = work.exp(stage) / "stamp.json"
        ended = path.stat().st_mtime_ns
        write_stamp(work, stage, replace(stamp, fingerprint=""))
        os.utime(path, ns=(ended, ended))  # by which `rescue_edits` knows an edit


def begin(work: Work, stage: Stage) -> None:
    """Remove all that an earlier attempt made, its stamp first."""
    (work.exp(stage.name) / "stamp.json").unlink(missing_ok=True)
    for folder in stage.folders:
        _empty(work.path / folder)
    write_stamp(work, stage.name, Stamp(fingerprint(work, stage)))  # only now: stage 0's looks into data/


def complete(work: Work, stage: Stage, summary: str) -> None:
    outputs = {}
    for path in _files(work, stage.folders):
        if path.name.endswith(TEMPORARY_SUFFIX):  # left by a killed job
            path.unlink()
        else:
            outputs[str(path.relative_to(work.path))] = path.stat().st_size
    write_stamp(work, stage.name, Stamp(recorded_fingerprint(work, stage.name), True, summary, outputs))


def finish_task(work: Work, stage: Stage, task: str) -> None:
    """Mark a task as done. The marker names what the stage has made so far."""
    made = (path for path in _files(work, stage.folders) if not path.name.endswith(TEMPORARY_SUFFIX))
    marker = state_folder(work, stage.name) / f"{task}.done"
    write_lines(marker, (str(path.relative_to(work.path)) for path in made))


def lost_progress(work: Work, stage: str) -> bool:
    """Whether something that a finished task of an unfinished stage made is gone."""
    markers = state_folder(work, stage).glob("*.done")
    names = (os.fsdecode(line) for marker in markers for line in marker.read_bytes().splitlines())
    return not all((work.path / name).exists() for name in names)


def missing_output(work: Work, stamp: Stamp) -> bool:
    return not all((work.path / name).exists() for name in stamp.outputs)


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


def recorded_fingerprint(work: Work, stage: str) -> str:
    stamp = read_stamp(work, stage)
    return stamp.fingerprint if stamp else ""


def _skipped_by(work: Work, stage: str) -> str:
    """The same inputs give the same outputs, unless a node could not read some audio and a later one can."""
    path = work.exp(stage) / "skipped.tsv"
    return file_digest(path) if path.exists() and any(read_tsv(path)) else ""


def _setting(work: Work, name: str) -> object:
    section, _, key = name.partition(".")
    return work.config[section][key] if key else work.config[section]


def file_digest(path: Path) -> str:
    if not path.exists():
        return ""
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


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
