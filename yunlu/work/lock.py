"""One run at a time in a work folder, on file systems that cannot lock, or lock only within one node.

A run owns the folder by creating `.run/lock.N`, one higher than any before it, which only one can do.
It also has a lease, `.run/TOKEN`, which its shell touches every two seconds and renames when it ends.
A run is dead once its shell's process is gone or, seen from another machine, once its lease stands still.

A job checks the lease before it opens a file, and again before it renames it into place. The next run
deletes a dead run's lease and then its temporary files, so that no late job can finish a file.
"""

import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.atomic import TEMPORARY_SUFFIX, guarded_writes
from yunlu.formats.versioned import Format, json_text, read_json

LOCK = Format("lock", 1)
ENDED_SUFFIX = ".ended"
HEARTBEAT_SECONDS = 2.0
SILENCE_SECONDS = 20.0  # without a heartbeat, after which a run on another machine counts as dead
_TEMPORARY_FILES = f".{'[0-9a-f]' * 12}{TEMPORARY_SUFFIX}"


class RunEnded(YunluError):
    def __init__(self) -> None:
        super().__init__("this job belongs to a run that has ended, so it writes nothing")


@dataclass(frozen=True)
class Owner:
    token: str
    host: str
    machine: str  # equal only for processes that can see each other
    pid: int
    started: int | None  # of the process, since pids are used again
    folder: int  # the inode of .run/. A copied folder has another, so the original's run is not its own


def lock_folder(work: Path, token: str, pid: int) -> None:
    """Make the process `pid` the folder's owner, and stop whatever a dead run has left."""
    from yunlu.jobs.supervise import stop_leftovers

    folder = work / ".run"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise YunluError(f"cannot write to {work} ({error.strerror}): choose another --work") from error
    me = Owner(token, socket.gethostname(), _machine(), pid, _started(pid), folder.stat().st_ino)
    (folder / token).touch()
    try:
        *earlier, _ = _claim(folder, me)
    except BaseException:
        (folder / token).unlink()
        raise
    for lock in earlier:
        if owner := _read_owner(lock):
            (folder / owner.token).unlink(missing_ok=True)
            ended = folder / (owner.token + ENDED_SUFFIX)
            if not ended.exists():
                if owner.folder == me.folder:
                    stop_leftovers(owner.token, work / "exp")
                for path in list(work.rglob(_TEMPORARY_FILES)):
                    path.unlink(missing_ok=True)
            ended.unlink(missing_ok=True)
        lock.unlink(missing_ok=True)
    for name in (".", "conf", "exp"):  # a stage clears its own folders when it ends
        for path in (work / name).glob(_TEMPORARY_FILES):
            path.unlink()


def live_run(work: Path, token: str) -> Owner | None:
    """The folder's owner, if it has this token and lives."""
    folder = work / ".run"
    owner = _read_owner(locks[-1]) if (locks := _locks(folder)) else None
    if owner is None or owner.token != token:
        return None
    # A recent heartbeat spares a job the wait for the next. Clocks differ, so an old one proves nothing.
    recent = abs(time.time() - (_heartbeat(folder / token) or 0) / 1e9) < SILENCE_SECONDS
    return owner if (recent and owner.machine != _machine()) or _is_alive(folder, owner) else None


@contextmanager
def writing_for(work: Path, owner: Owner) -> Iterator[None]:
    """Within the block, files are written only while this run lives."""

    def require_lease() -> None:
        gone = owner.machine == _machine() and _started(owner.pid) != owner.started
        if gone or _heartbeat(work / ".run" / owner.token) is None:
            raise RunEnded

    with guarded_writes(require_lease):
        yield


@contextmanager
def own_run(work: Path) -> Iterator[None]:
    """Own the folder from this process, as steps/common.sh does from the shell."""
    token, done = os.urandom(8).hex(), threading.Event()
    lease = work / ".run" / token

    def beat() -> None:
        while not done.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(lease)

    threading.Thread(target=beat, daemon=True).start()
    try:
        lock_folder(work, token, os.getpid())
        if not (owner := live_run(work, token)):
            raise RunEnded
        with writing_for(work, owner):
            yield
    finally:
        done.set()
        with suppress(FileNotFoundError):
            lease.rename(lease.with_name(token + ENDED_SUFFIX))


def _claim(folder: Path, me: Owner) -> list[Path]:
    """The locks in order, with ours last."""
    while True:
        locks = _locks(folder)
        if locks and (owner := _read_owner(locks[-1])) and _is_alive(folder, owner):
            raise YunluError(
                f"another run is using {folder.parent} (process {owner.pid} on {owner.host}). "
                "Wait for it, stop it, or choose another --work"
            )
        mine = folder / f"lock.{_number(locks[-1]) + 1 if locks else 1}"
        try:
            with open(mine, "x", encoding="utf-8") as stream:  # a rename would replace a rival's
                stream.write(json_text(LOCK, asdict(me)))
        except FileExistsError:
            continue
        if (locks := _locks(folder))[-1] == mine:
            return locks
        mine.unlink(missing_ok=True)  # whole runs came and went while we looked


def _locks(folder: Path) -> list[Path]:
    return sorted((path for path in folder.glob("lock.*") if path.suffix[1:].isdecimal()), key=_number)


def _number(lock: Path) -> int:
    return int(lock.suffix[1:])


def _read_owner(lock: Path) -> Owner | None:
    """A lock is empty for a moment after it is made, and for good if its maker died in that moment."""
    deadline = time.monotonic() + HEARTBEAT_SECONDS
    with suppress(FileNotFoundError):
        while time.monotonic() < deadline:
            if lock.read_bytes().endswith(b"}\n"):
                return Owner(**read_json(lock, LOCK))
            time.sleep(0.05)
    return None


def _is_alive(folder: Path, owner: Owner) -> bool:
    first = _heartbeat(folder / owner.token)
    if first is None or owner.folder != folder.stat().st_ino:
        return False
    if owner.machine == _machine():
        return _started(owner.pid) == owner.started
    deadline = time.monotonic() + SILENCE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(HEARTBEAT_SECONDS / 8)
        if (latest := _heartbeat(folder / owner.token)) != first:
            return latest is not None
    return False


def _heartbeat(lease: Path) -> int | None:
    """When the lease was last touched. It is opened, because NFS may answer a stat from its cache."""
    try:
        with open(lease, "rb", buffering=0) as stream:
            return os.fstat(stream.fileno()).st_mtime_ns
    except OSError:
        return None


def _started(pid: int) -> int | None:
    """When a live process started, in ticks since boot."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except (OSError, ValueError):
        return None
    return None if state == b"Z" else int(fields[18])


@cache
def _machine() -> str:
    """Containers may share a host's name, and even its kernel, yet not see each other's processes.

    Nor can one user's see another's, where /proc hides them. With no /proc, only the heartbeat tells.
    """
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text("ascii").strip()
        return f"{socket.gethostname()} {boot} {os.readlink('/proc/self/ns/pid')} {os.getuid()}"
    except OSError:
        return os.urandom(8).hex()
