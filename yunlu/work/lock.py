"""One run at a time in a work folder.

The driver holds one lock, which the system frees when it dies. Its tasks share a second, and start
only while their run's token is the current one. So a new driver can stop the jobs that it can reach,
wait for those that it cannot, and be sure that no other starts.
"""

import errno
import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from yunlu.errors import YunluError
from yunlu.formats.atomic import TEMPORARY_SUFFIX, write_text


@contextmanager
def own_folder(work: Path) -> Iterator[str]:
    """Become the folder's driver, and yield this run's token."""
    from yunlu.jobs.supervise import stop_leftovers

    (work / ".run").mkdir(parents=True, exist_ok=True)
    with open(work / ".run" / "driver.lock", "a+b") as driver:
        locked = _lock(driver, fcntl.LOCK_EX | fcntl.LOCK_NB)
        earlier, owner = _current_run(work)
        if not locked:
            raise YunluError(
                f"another run is using {work} ({owner}). Wait for it, stop it, or choose another --work"
            )
        # A token ends in the lock's inode. A copied folder has another, so it spares the original's run.
        identity = f"-{os.fstat(driver.fileno()).st_ino:x}"
        if earlier.endswith(identity):
            stop_leftovers(earlier, work / "exp")
        token = os.urandom(8).hex() + identity
        write_text(work / ".run" / "owner", f"{token} process {os.getpid()} on {socket.gethostname()}")
        with open(work / ".run" / "tasks.lock", "a+b") as tasks:
            if not _lock(tasks, fcntl.LOCK_EX | fcntl.LOCK_NB):
                print("waiting for jobs of an earlier run to end", flush=True)
                _lock(tasks, fcntl.LOCK_EX)
        for folder in (".", ".run", "conf", "exp"):  # each stage clears its own
            for path in (work / folder).glob(f".{'[0-9a-f]' * 12}{TEMPORARY_SUFFIX}"):
                path.unlink()
        try:
            yield token
        except BaseException:
            stop_leftovers(token, work / "exp")
            raise
        (work / ".run" / "owner").unlink()


@contextmanager
def join_run(work: Path, token: str) -> Iterator[None]:
    """Work as a task of the run with this token."""
    with open(work / ".run" / "tasks.lock", "a+b") as tasks:
        _lock(tasks, fcntl.LOCK_SH)
        if _current_run(work)[0] != token:
            raise YunluError("this job belongs to a run that has ended")
        yield


def _current_run(work: Path) -> tuple[str, str]:
    try:
        token, _, owner = (work / ".run" / "owner").read_text(encoding="utf-8").partition(" ")
    except FileNotFoundError:
        return "", "it is just starting"
    return token, owner


def _lock(file: IO[bytes], mode: int) -> bool:
    """False if another process holds the lock."""
    try:
        fcntl.lockf(file, mode)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            return False
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise
        print(f"warning: the file system cannot lock {file.name}; start only one run here at a time")
    return True
