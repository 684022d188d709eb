"""Run one task of a stage: the function TASK of yunlu/stages/STAGE.py. This is what a runner's job does."""

import argparse
import logging
import os
import shlex
import stat
import sys
from pathlib import Path

from yunlu.commands.work import add_work_argument
from yunlu.jobs.slurm_queue import RUN_VARIABLE
from yunlu.stages import control, stage_named
from yunlu.work import lock
from yunlu.work.folder import Work


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="STAGE.TASK")
    add_work_argument(parser)
    parser.add_argument("--job", type=int, help="the job's number, in an array")
    parser.add_argument("--run", default="", metavar="TOKEN", help="the run that submitted it")


def run(args: argparse.Namespace) -> None:
    """A live run's job joins that run. A pasted command is a run of its own. A late job is refused."""
    name, _, task = args.name.partition(".")
    work, stage = Work(args.work), stage_named(name)
    _start_log()
    if owner := lock.live_run(work.path, args.run):
        with lock.writing_for(work.path, owner):
            control.run_task(work, stage, task, args.job)
    elif args.run and _started_by_runner(args.run, work.exp(name) / "log"):
        raise lock.RunEnded
    else:
        with lock.own_run(work.path):
            control.repeat_task(work, stage, task, args.job)


def _start_log() -> None:
    output = os.fstat(1)
    if stat.S_ISREG(output.st_mode) and not output.st_size:  # a site's runner that writes no header
        print(f"# {shlex.join(['yunlu', *sys.argv[1:]])}", flush=True)
    logger = logging.getLogger("yunlu")
    logger.setLevel(logging.INFO)
    logger.addHandler(logging.StreamHandler(sys.stdout))


def _started_by_runner(token: str, logs: Path) -> bool:
    """A runner passes on every variable, or the PATH as Kaldi's do, or at least gives the job its log."""
    if os.environ.get(RUN_VARIABLE) == token or token in os.environ.get("PATH", ""):
        return True
    output = os.fstat(1)
    return any(os.path.samestat(output, log.stat()) for log in logs.glob("*.log"))
