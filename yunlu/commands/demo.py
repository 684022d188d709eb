"""Label a small synthetic corpus, and see how much of its planted truth comes back."""

import argparse
import os
import shutil
from pathlib import Path

from yunlu.formats.atomic import TEMPORARY_SUFFIX
from yunlu.recipe import run_recipe
from yunlu.resources import ROOT

# Passed on as they are: steps/run_stages.sh describes and checks them.
_RECIPE_FLAGS = (
    "stage",
    "stop-stage",
    "nj",
    "cmd",
    "config",
    "alignments",
    "calibrate",
    "cut",
    "model",
    "force",
)
_RESULTS = ("export/syllables.tsv", "export/prosody.txt", "export/textgrid", "report/index.html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--work", type=Path, default=Path("yunlu-demo"), help="where everything is written")
    parser.add_argument("--corpus", type=Path, help="label this corpus instead of the synthetic one")
    group = parser.add_argument_group("as for any recipe's run.sh")
    for flag in _RECIPE_FLAGS:
        if flag == "force":
            group.add_argument("--force", nargs="?", const="true", metavar="true|false")
        else:
            group.add_argument(*dict.fromkeys([f"--{flag}", f"--{flag.replace('-', '_')}"]), dest=flag)


def run(args: argparse.Namespace) -> int:
    work = args.work.absolute()
    corpus = args.corpus or _synthetic_corpus(work / "demo_corpus")
    flags = [f"--{flag}={value}" for flag in _RECIPE_FLAGS if (value := getattr(args, flag)) is not None]
    if code := run_recipe(ROOT / "egs" / "demo", [f"--corpus={corpus}", f"--work={work}", *flags]):
        return code
    stopped_early = int(getattr(args, "stop-stage") or 8) < 7 or not (work / _RESULTS[0]).exists()
    if not (args.corpus or stopped_early):
        from yunlu.demo.recovery import describe_recovery

        print(f"\n{describe_recovery(corpus, work)}")
    print(f"\nThe results are in {work}")
    for name in () if stopped_early else _RESULTS:
        if (work / name).exists():
            print(f"    {work / name}")
    return 0


def _synthetic_corpus(folder: Path) -> Path:
    """Made once: new files would make every stage run again."""
    if not folder.is_dir():
        from yunlu.demo.corpus import write_demo_corpus

        print(f"making a synthetic corpus in {folder}", flush=True)
        partial = folder.with_name(f".{folder.name}.{os.urandom(6).hex()}{TEMPORARY_SUFFIX}")
        try:
            write_demo_corpus(partial)
            partial.rename(folder)
        except OSError:
            if not folder.is_dir():  # unless another run made it meanwhile
                raise
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    return folder
