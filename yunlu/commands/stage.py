"""What a step does around its jobs, on the machine that runs the step. The scripts in steps/ call this."""

import argparse
import os

from yunlu.commands.work import add_work_argument
from yunlu.errors import YunluError
from yunlu.jobs.slurm_queue import RUN_VARIABLE
from yunlu.stages import control, stage_named
from yunlu.work import lock
from yunlu.work.folder import Work
from yunlu.work.progress import show_progress
from yunlu.work.stamps import Stage, state_folder

UP_TO_DATE = 3  # the exit status of `begin`
_ACTIONS = {
    "begin": f"clear or resume the stage, or exit with {UP_TO_DATE} if it is up to date",
    "split": "share an array task's unfinished utterances among --nj jobs, and print FIRST:LAST",
    "merge": "index what an array task's jobs wrote",
    "end": "record the stage as complete, and print its summary",
    "explain": "print why a job failed",
    "progress": "draw a progress bar",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=_ACTIONS, help="; ".join(map(": ".join, _ACTIONS.items())))
    parser.add_argument("name", metavar="STAGE[.TASK]")
    add_work_argument(parser)
    parser.add_argument("--nj", type=int, default=1)


def run(args: argparse.Namespace) -> int:
    name, _, task = args.name.partition(".")
    work, stage, token = Work(args.work), stage_named(name), os.environ.get(RUN_VARIABLE, "")
    try:
        owner = lock.live_run(work.path, token)
        if token and not owner:
            raise lock.RunEnded
        with lock.writing_for(work.path, owner) if owner else lock.own_run(work.path):
            return _perform(args, work, stage, task)
    except YunluError as error:
        raise YunluError(f"{stage}: {error}") from error


def _perform(args: argparse.Namespace, work: Work, stage: Stage, task: str) -> int:
    match args.action:
        case "begin":
            return 0 if control.begin(work, stage) else UP_TO_DATE
        case "split":
            jobs = control.split(work, stage, task, args.nj)
            print(f"{jobs[0]}:{jobs[-1]}" if jobs else "")
        case "merge":
            control.merge(work, stage, task)
        case "end":
            control.end(work, stage)
        case "explain":
            raise YunluError(control.explain_failure(work, stage))
        case "progress":
            show_progress(state_folder(work, stage.name), f"stage {stage.number} {stage.name}")
    return 0
