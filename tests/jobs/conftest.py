import os
import shutil
import subprocess
import time

import pytest


@pytest.fixture
def slurm():
    """Only a cluster named by SLURM_CONF is used, so that tests never land on a site's queue by accident."""
    if not (os.environ.get("SLURM_CONF") and shutil.which("sbatch")):
        pytest.skip("needs Slurm, with SLURM_CONF set: see docs/cluster.md")


@pytest.fixture
def start(root, tmp_path):
    """Start a runner in tmp_path, and stop it at the end of the test."""
    processes = []

    def start(runner, *arguments, **environment):
        process = subprocess.Popen(
            [root / "utils" / runner, *arguments],
            cwd=tmp_path,
            env={**os.environ, **environment},
            stderr=subprocess.PIPE,
            text=True,
        )
        processes.append(process)
        return process

    yield start
    for process in processes:
        process.terminate()
        process.wait()
        process.stderr.close()


@pytest.fixture
def call(start):
    """Run a runner to its end, and give its exit code and messages."""

    def call(*arguments, **environment):
        process = start(*arguments, **environment)
        _, messages = process.communicate(timeout=120)
        assert "Traceback" not in messages
        return process.returncode, messages

    return call


@pytest.fixture
def until():
    def until(condition):
        deadline = time.monotonic() + 120
        while not (answer := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return answer

    return until


@pytest.fixture
def shim(tmp_path):
    """Put a script in front of a program, and give the PATH that finds it. $real is the program itself."""

    def shim(name, body):
        path = tmp_path / "shims" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"#!/usr/bin/env bash\nreal={shutil.which(name)}\n{body}\n", encoding="utf-8")
        path.chmod(0o755)
        return f"{path.parent}{os.pathsep}{os.environ['PATH']}"

    return shim
