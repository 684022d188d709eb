"""One run to a folder, with no help from the file system's locks."""

import os
import subprocess
import sys
import time

import pytest

from yunlu.errors import YunluError
from yunlu.formats.atomic import open_atomic, write_text
from yunlu.work import lock

RIVAL = """
import os, sys, pathlib
from yunlu.work.lock import lock_folder
import yunlu.jobs.supervise
print(flush=True), input()
try:
    lock_folder(pathlib.Path(sys.argv[1]), f"{os.getpid():x}", os.getppid())
except Exception as error:
    sys.exit(str(error))
"""


@pytest.fixture
def other_node(monkeypatch):
    """After this is called, the test is on another machine than the runs that it has started."""
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 1.0)
    return lambda: monkeypatch.setattr(lock, "_machine", lambda: "another node")


@pytest.mark.parametrize("after_a_dead_run", [False, True])
def test_of_runs_that_start_together_one_wins(tmp_path, after_a_dead_run):
    if after_a_dead_run:
        with subprocess.Popen(["sleep", "600"]) as shell:
            lock.lock_folder(tmp_path, "dead", shell.pid)
            shell.kill()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    rivals = [subprocess.Popen([sys.executable, "-c", RIVAL, tmp_path], bufsize=0, **pipes) for _ in range(5)]
    for rival in rivals:
        rival.stdout.readline()
    for rival in rivals:
        rival.stdin.write(b"\n")
    said = sorted(rival.communicate()[1][:20] for rival in rivals)
    assert said == [b"", *[b"another run is using"] * 4]


def test_a_run_on_another_node_is_known_by_its_heartbeat(tmp_path, other_node):
    with lock.own_run(tmp_path):
        other_node()
        with pytest.raises(YunluError, match=f"another run is using .* .process {os.getpid()} on"):
            lock.lock_folder(tmp_path, "second", os.getpid())


def test_a_silent_run_is_taken_over_and_its_job_finishes_no_file(tmp_path, other_node):
    lock.lock_folder(tmp_path, "first", os.getpid())
    other_node()
    with lock.writing_for(tmp_path, lock.live_run(tmp_path, "first")):
        write_text(tmp_path / "exp/a/early", "")
        with pytest.raises(lock.RunEnded), open_atomic(tmp_path / "exp/a/late"):
            lock.lock_folder(tmp_path, "second", os.getpid())
            assert os.listdir(tmp_path / "exp/a") == ["early"]
        with pytest.raises(lock.RunEnded):
            write_text(tmp_path / "exp/b/later", "")
    assert [path.name for path in (tmp_path / "exp").rglob("*")] == ["a", "early"]
    assert lock.live_run(tmp_path, "first") is None


def test_a_job_on_another_node_sees_that_its_run_has_died(tmp_path, other_node):
    lock.lock_folder(tmp_path, "first", os.getpid())
    other_node()
    os.utime(tmp_path / ".run/first", (0, time.time() - 5))
    assert lock.live_run(tmp_path, "first") is None
