"""Write a recipe for your corpus, with a copy of the language pack to edit."""

import argparse
import shlex
import subprocess
import sys
from pathlib import Path

from yunlu.language.packfile import load_pack, shipped_codes
from yunlu.recipe import PACK_FILE, missing_requirement, write_recipe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="where to write the recipe")
    parser.add_argument(
        "--lang",
        required=True,
        metavar="CODE_OR_TOML",
        help=f"{', '.join(shipped_codes())}, or a pack's file",
    )
    parser.add_argument(
        "--style",
        choices=("sentences", "words"),
        default="sentences",
        help="what one recording holds (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> None:
    pack = load_pack(args.lang)
    write_recipe(args.folder, pack, args.style)
    if requirement := missing_requirement(pack):
        _install(requirement)
    print(f"wrote a recipe for {pack.name} {args.style}; its language pack is {args.folder / PACK_FILE}")
    print(f"next: {shlex.quote(str(args.folder.absolute() / 'run.sh'))} --corpus DIR")


def _install(requirement: str) -> None:
    """Only into a virtual environment: any other Python may be the system's, or shared."""
    command = [sys.executable, "-m", "pip", "install", requirement]
    if sys.prefix != sys.base_prefix:
        print(f"installing {requirement}, which looks up readings for this language", flush=True)
        if subprocess.run([*command, "--quiet", "--disable-pip-version-check"]).returncode == 0:
            return
    print(f"warning: characters without readings need: {shlex.join(command)}", file=sys.stderr)
