import fcntl
import os
import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def corpora():
    folder = ROOT.parent / "shared" / "corpora"
    if not folder.is_dir():
        pytest.skip("needs real speech in ../shared/corpora")
    return folder


@pytest.fixture(scope="session")
def run_recipe():
    """Runs egs/NAME/run.sh as a user would, and returns the finished process."""

    def run(name, *flags, check=True):
        command = [ROOT / "egs" / name / "run.sh", *map(str, flags)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == 0 or not check, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def shared_run(tmp_path_factory, run_recipe):
    """Makes a work folder once for all the test processes. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def run(folder, recipe, *flags):
        with open(base / f"{folder}.lock", "wb") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            run_recipe(recipe, "--work", base / folder, *flags)
        return base / folder

    return run


@pytest.fixture(scope="session")
def demo_work(shared_run):
    """The demo, through its export."""
    return shared_run("demo", "demo", "--stop-stage", 7)


@pytest.fixture(scope="session")
def full_demo_work(shared_run):
    """The demo, with its report, tone recognisers and voice."""
    return shared_run("full-demo", "demo", "--stop-stage", 10)


@pytest.fixture(scope="session")
def csmsc_work(shared_run, corpora):
    return shared_run(
        "csmsc", "csmsc", "--corpus", corpora / "csmsc", "--alignments", "none", "--stop-stage", 7
    )
