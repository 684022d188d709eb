"""Open a work folder for a run, or stop the run's jobs. steps/common.sh calls this."""

import argparse
import os
from pathlib import Path
from urllib.parse import unquote_to_bytes

from yunlu.jobs.slurm_queue import RUN_VARIABLE

_TEXT_FLAGS = ("recipe", "config", "corpus", "alignments", "calibrate", "model", "cut")


def add_work_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "work",
        metavar="WORK",
        type=lambda text: Path(os.fsdecode(unquote_to_bytes(os.fsencode(text)))).absolute(),
        help="the work folder, in which %%20 stands for a space, and so on",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=("open", "stop"))
    add_work_argument(parser)
    parser.add_argument("--pid", type=int, help="the shell that owns the folder until it ends")
    parser.add_argument("--step", help="the stage that runs alone, with the settings of the last run")
    for flag in ("stage", "stop-stage"):
        parser.add_argument(f"--{flag}", type=int)
    parser.add_argument("--force", choices=("true", "false"), default="false")
    for flag in _TEXT_FLAGS:
        parser.add_argument(f"--{flag}", default="")


def run(args: argparse.Namespace) -> None:
    token = os.environ.get(RUN_VARIABLE, "")
    if args.action == "stop":
        from yunlu.jobs.supervise import stop_leftovers

        stop_leftovers(token, args.work / "exp")
    elif args.step:
        _open_for_step(args, token)
    else:
        _open_for_recipe(args, token)


def _open_for_recipe(args: argparse.Namespace, token: str) -> None:
    from yunlu.stages import setup
    from yunlu.work.folder import Options
    from yunlu.work.lock import lock_folder

    config, user_keys = setup.recipe_config(Path(args.recipe), [Path(args.config)] if args.config else [])
    asked = Options(args.corpus, args.alignments, args.calibrate, args.model, args.cut)
    options = setup.check_options(args.work, asked, args.stage)
    lock_folder(args.work, token, args.pid)
    setup.require_earlier_stages(args.work, args.stage, args.stop_stage)
    work = setup.prepare_work(args.work, options, config, user_keys, args.stage)
    setup.start_stages(work, args.stage, args.stop_stage, args.force == "true")


def _open_for_step(args: argparse.Namespace, token: str) -> None:
    from yunlu.stages import NAMES, setup
    from yunlu.work.folder import Work
    from yunlu.work.lock import lock_folder

    work, number = Work(args.work), NAMES.index(args.step)
    lock_folder(work.path, token, args.pid)
    setup.require_earlier_stages(work.path, number, number)
    setup.start_stages(work, number, number, args.force == "true")
