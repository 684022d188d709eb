"""Writing a recipe folder, and starting one, from whichever environment Yunlu is installed in."""

import ctypes
import importlib.metadata
import importlib.util
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_text
from yunlu.jobs.request import STOP_SIGNALS
from yunlu.language.pack import Pack
from yunlu.language.packfile import save_pack
from yunlu.resources import ROOT

PACK_FILE = "conf/pack.toml"
_TEMPLATE = ROOT / "egs" / "TEMPLATE"
_PR_SET_PDEATHSIG = 1


def write_recipe(folder: Path, pack: Pack, style: str) -> None:
    """Copy the template, with a pack of its own. `folder` may exist, but nothing in it is overwritten."""
    copied = ("cmd.sh", "conf/slurm.conf", "run.sh")  # run.sh last: with it, the recipe is whole
    for name in (*reversed(copied), "path.sh", "conf/recipe.toml", PACK_FILE):
        if os.path.lexists(folder / name):
            raise YunluError(f"{folder / name} exists already: choose another folder")
    save_pack(pack, folder / PACK_FILE)
    settings = (_TEMPLATE / "conf/recipe.toml").read_text(encoding="utf-8")
    for key, value in (("language", PACK_FILE), ("style", style)):
        settings = re.sub(rf"(?m)^{key} = .*", f'{key} = "{value}"', settings)
    write_text(folder / "conf/recipe.toml", settings)
    header = "# shellcheck shell=bash\n# Where Yunlu is installed. Edit both lines if it moves.\n"
    write_text(folder / "path.sh", header + _path_script())
    for name in copied:
        write_text(folder / name, (_TEMPLATE / name).read_text(encoding="utf-8"))
    for name in ("steps", "utils"):  # as in Kaldi's recipes, so that a step runs from here
        with suppress(OSError):  # the user's own, or a file system without links
            (folder / name).symlink_to(ROOT / name)
    mode = (folder / "run.sh").stat().st_mode
    (folder / "run.sh").chmod(mode | (mode & 0o444) >> 2)  # whoever may read it may run it


def start_recipe(recipe: Path, flags: Sequence[str]) -> subprocess.Popen[bytes]:
    """Start the stages of `recipe` in this environment, whether it is activated or not."""
    script = _path_script() + 'exec bash "$YUNLU_ROOT/steps/run_stages.sh" "$@"'
    return subprocess.Popen(["bash", "-c", script, "run.sh", recipe, *flags], preexec_fn=_die_with_parent)


def run_recipe(recipe: Path, flags: Sequence[str]) -> int:
    """Return the driver's exit code. To whoever signals this process, it is the driver."""
    driver = start_recipe(recipe, flags)
    earlier = {
        number: signal.signal(number, lambda sent, _: driver.send_signal(sent)) for number in STOP_SIGNALS
    }
    code = driver.wait()
    for number, handler in earlier.items():
        signal.signal(number, handler)
    return code if code >= 0 else 128 - code


def missing_requirement(pack: Pack) -> str:
    """The requirement in Yunlu's extras that provides the pack's reading library, if it is not installed."""
    if not pack.library or importlib.util.find_spec(pack.library):
        return ""
    declared = (line.partition(";")[0].strip() for line in importlib.metadata.requires("yunlu") or ())
    return next((line for line in declared if line.lower().startswith(pack.library.lower())), pack.library)


def _path_script() -> str:
    return f"yunlu_bin={shlex.quote(str(_bin_folder()))}\n. {shlex.quote(str(ROOT / 'path.sh'))}\n"


def _bin_folder() -> Path:
    """The folder of the `yunlu` command that belongs to this Python."""
    command = Path(sys.argv[0]).resolve()
    if command.name == "yunlu" and command.is_file():
        return command.parent
    for scheme in (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")):
        if (folder := Path(sysconfig.get_path("scripts", scheme))).joinpath("yunlu").is_file():
            return folder
    if found := shutil.which("yunlu"):
        return Path(found).resolve().parent
    raise YunluError("cannot find the yunlu command: install the package with pip")


def _die_with_parent() -> None:
    """Or kill -9 would leave a driver that nobody watches, holding the work folder's lock."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
