"""Copies the shell and configuration half of Yunlu into the wheel. The rest is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

# These land under yunlu/share, where yunlu/resources.py finds them. MANIFEST.in puts them in the sdist.
SHARED = ("path.sh", "conf", "steps", "utils", "local", "egs/TEMPLATE", "egs/demo")
# Within a recipe, steps and utils are links.
LEFT_OUT = shutil.ignore_patterns("__pycache__", "work", ".*", "steps", "utils")


class BuildWithShare(build_py):
    def run(self) -> None:
        if self.editable_mode:
            super().run()
            return
        package = Path(self.build_lib, "yunlu")
        shutil.rmtree(package, ignore_errors=True)  # or files deleted since the last build would be shipped
        super().run()
        (package / "share").mkdir()
        for source in map(Path, SHARED):
            if source.is_dir():
                shutil.copytree(source, package / "share" / source, ignore=LEFT_OUT)
            else:
                shutil.copy(source, package / "share")


setup(cmdclass={"build_py": BuildWithShare})
