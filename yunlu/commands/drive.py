"""Run a recipe's stages. steps/run_stages.sh calls this from the recipe's folder."""

import argparse
import shlex
import signal
import sys
from pathlib import Path

from yunlu.driver.catalog import STAGES
from yunlu.driver.log_path import plain_path
from yunlu.driver.run import run_stages
from yunlu.driver.setup import check_options, prepare_work, recipe_config
from yunlu.driver.step import Launch
from yunlu.errors import YunluError
from yunlu.work.folder import Options
from yunlu.work.lock import own_folder

_ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text_flags = "work corpus alignments calibrate model config stage stop-stage nj cmd force"
    for flag in text_flags.split():
        parser.add_argument(f"--{flag}", required=True)
    parser.add_argument("typed", nargs="+", help="the command that resumes this run")


def run(args: argparse.Namespace) -> None:
    first = _number("--stage", args.stage, 0, STAGES[-1].number)
    # Kaldi's recipes ask for "every stage" with a large number.
    last = min(_number("--stop-stage", args.stop_stage, 0), STAGES[-1].number)
    if last < first:
        raise YunluError(f"--stop-stage {last} comes before --stage {first}")
    jobs = _number("--nj", args.nj, 1)
    config = recipe_config(Path.cwd(), [Path(args.config)] if args.config else [])
    path = Path(args.work)
    options = check_options(path, Options(args.corpus, args.alignments, args.calibrate, args.model), first)
    for ending in _ENDINGS:
        if signal.getsignal(ending) is not signal.SIG_IGN:  # as under nohup
            signal.signal(ending, _stop)
    resume = shlex.join(args.typed)
    try:
        with own_folder(path) as token, plain_path(path / "exp", args.cmd) as exp:
            work = prepare_work(path, options, config, first)
            run_stages(work, first, last, args.force == "true", Launch(token, jobs, args.cmd, resume, exp))
    except SystemExit:
        print(f"yunlu: stopped. To resume: {resume}", file=sys.stderr)
        raise


def _stop(number: int, frame: object) -> None:
    for ending in _ENDINGS:  # a second signal must not cut short the stopping of the jobs
        signal.signal(ending, signal.SIG_IGN)
    sys.exit(128 + number)


def _number(flag: str, text: str, least: int, most: int = sys.maxsize) -> int:
    if not (text.isdecimal() and least <= int(text) <= most):
        allowed = f"{least} or more" if most == sys.maxsize else f"from {least} to {most}"
        raise YunluError(f"{flag} must be a whole number, {allowed}, not {text!r}")
    return int(text)
