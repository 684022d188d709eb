"""Lets run.py and slurm.py import Yunlu under whichever python3 started them, with nothing activated."""

import os
import shutil
import sys


def find_yunlu() -> None:
    root = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    # The package is beside utils/ in a checkout, and two folders up once installed.
    home = root if os.path.isdir(f"{root}/yunlu") else os.path.dirname(os.path.dirname(root))
    sys.path.insert(0, home)
    if sys.version_info >= (3, 9):  # noqa: UP036 (clusters still have 3.6 as their python3)
        return
    own = f"{root}/.venv/bin/python" if home == root else f"{home}/../../../bin/python3"
    for name in (own, *(f"python3.{minor}" for minor in range(14, 8, -1))):
        python = shutil.which(name)
        if python and os.path.realpath(python) != os.path.realpath(sys.executable):
            os.execv(python, [python, *sys.argv])
    sys.exit(f"{os.path.basename(sys.argv[0])}: needs Python 3.9 or later on the PATH; source path.sh first")
