import tarfile

import pytest


@pytest.fixture
def old(root, tmp_path):
    """A folder with `work`, as release 1.0.0 made it, and its `corpus`."""
    with tarfile.open(root / "tests" / "fixtures" / "release-1.0.0.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.fixture
def old_work(old):
    return old / "work"
