"""Where Yunlu's own files are, and where its compiled kernels are kept."""

import os
import sys
from contextlib import suppress
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# conf/, steps/, utils/ and egs/ are beside the package in a checkout, and inside it once installed.
ROOT = _PACKAGE / "share" if (_PACKAGE / "share").is_dir() else _PACKAGE.parent


def choose_numba_cache() -> None:
    """numba caches beside the code, or else under the home folder, and fails if it can write to neither."""
    own = (_PACKAGE, _PACKAGE / "numerics" / "__pycache__")
    if os.environ.get("NUMBA_CACHE_DIR") or all(os.access(p, os.W_OK) for p in own if p.exists()):
        return
    import tempfile

    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "yunlu")
    for find in (lambda: home, lambda: Path(tempfile.gettempdir(), f"yunlu-{os.getuid()}"), tempfile.mkdtemp):
        with suppress(OSError):
            if (folder := Path(find())).is_absolute() and _make_private(folder):
                os.environ["NUMBA_CACHE_DIR"] = str(folder / "numba")
                if "numba" in sys.modules:  # the user's program imported it first
                    sys.modules["numba"].config.reload_config()
                return


def _make_private(folder: Path) -> bool:
    """The cache holds code that gets run, so it must be ours alone."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return not folder.is_symlink() and folder.stat().st_uid == os.getuid() and os.access(folder, os.W_OK)
