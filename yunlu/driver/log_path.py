"""A path to the logs that any runner can take. Kaldi's put it into shell commands with no quotes."""

import hashlib
import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.resources import ROOT

_SHELL_SYNTAX = re.compile(r"""[\s"'`$\\&|;<>(){}\[\]*?]""", re.ASCII)


@contextmanager
def plain_path(folder: Path, runner: str) -> Iterator[Path]:
    """`folder` itself, or a link to it under the home folder, which a cluster's nodes share."""
    if not _SHELL_SYNTAX.search(str(folder)) or _is_ours(runner):
        yield folder
        return
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")).absolute()
    link = cache / "yunlu" / f"exp-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}"
    advice = f"this runner may misread the path {folder}: choose a --work with no spaces, quotes or brackets"
    if _SHELL_SYNTAX.search(str(link)) or "JOB" in str(link):
        raise YunluError(advice)
    try:
        link.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        link.unlink(missing_ok=True)  # left by a killed run
        link.symlink_to(folder)
    except OSError as error:
        raise YunluError(f"cannot make {link} ({error.strerror}), and {advice}") from error
    try:
        yield link
    finally:
        link.unlink(missing_ok=True)


def _is_ours(runner: str) -> bool:
    # In the C locale bash quotes a Chinese path as $'...', which only bash reads.
    script = 'eval "words=($1)"; [[ $words -ef $2/run.py || $words -ef $2/slurm.py ]]'
    return subprocess.run(["bash", "-c", script, "--cmd", runner, ROOT / "utils"]).returncode == 0
