"""Run one task of a stage, or plan or merge its array jobs. steps/tasks.sh calls this."""

import argparse
import contextlib
import importlib
import os
from pathlib import Path
from urllib.parse import unquote_to_bytes

from yunlu.driver.catalog import BY_NAME, prerequisites
from yunlu.errors import YunluError
from yunlu.formats.atomic import write_text
from yunlu.work import progress
from yunlu.work.folder import Work
from yunlu.work.lock import join_run
from yunlu.work.shards import Shards
from yunlu.work.stamps import finish_task, state_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("work", help="the work folder, percent-encoded")
    parser.add_argument("stage")
    parser.add_argument("task")
    parser.add_argument("--run", required=True, help="the token of the run that this task belongs to")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--plan", type=int, metavar="N", help="share the task among N jobs; print how many")
    action.add_argument("--job", type=int, help="run this job of the array")
    action.add_argument("--merge", type=int, metavar="N", help="index what the array's N jobs wrote")


def run(args: argparse.Namespace) -> None:
    work = Work(Path(os.fsdecode(unquote_to_bytes(args.work))))
    state = state_folder(work, args.stage)
    with join_run(work.path, args.run):
        try:
            _perform(work, state, args)
        except YunluError as error:
            with contextlib.suppress(YunluError):  # the disk may be full
                write_text(state / "error", str(error))
            raise


def _perform(work: Work, state: Path, args: argparse.Namespace) -> None:
    shards = Shards(work, args.stage, args.task)
    if args.job is None:
        progress.clear_progress(state)
    if args.plan:
        print(shards.plan(_durations(work, args.stage), args.plan))
        return
    if args.merge is not None:
        shards.merge(args.merge)
        finish_task(work, args.stage, args.task, BY_NAME[args.stage].folders)
        return
    module, _, function = args.task.rpartition(".")
    task = getattr(importlib.import_module(f"yunlu.stages.{module or args.stage}"), function)
    progress.report_to(state, args.job or 0)
    if args.job:
        with shards.run(args.job) as job:
            task(work, job)
    else:
        task(work)
        finish_task(work, args.stage, args.task, BY_NAME[args.stage].folders)


def _durations(work: Work, stage: str) -> dict[str, float]:
    """Of the utterances that reach this stage."""
    skips = work.skipped([earlier.name for earlier in prerequisites(BY_NAME[stage])])
    skipped = {skip.utt for skip in skips}
    durations = {utt: found.duration for utt, found in work.utterances.items() if utt not in skipped}
    if not durations:
        last = skips[-1]
        raise YunluError(
            f"no utterance is usable. {last.utt}: {last.reason}. See {work.path}/exp/skipped.tsv for all"
        )
    return durations
