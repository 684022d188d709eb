"""Running each stage that is asked for and out of date."""

import importlib
import sys
from collections.abc import Sequence
from contextlib import suppress

from yunlu.driver.catalog import STAGES, Stage, fingerprint, prerequisites
from yunlu.driver.step import Launch, run_step
from yunlu.errors import YunluError
from yunlu.work import stamps
from yunlu.work.folder import Work
from yunlu.work.skips import gather_skips


def run_stages(work: Work, first: int, last: int, force: bool, launch: Launch) -> None:
    asked = STAGES[first : last + 1]
    _check_earlier(work, asked)
    for stage in asked:
        try:
            _run_stage(Work(work.path), stage, force, launch)  # a new Work: its readers cache what they read
        except YunluError as error:
            raise YunluError(
                f"stage {stage.number} ({stage.name}): {error}\nTo resume: {launch.resume}"
            ) from error
    if not (work.path / "exp" / "skipped.tsv").exists():
        gather_skips(work)


def _run_stage(work: Work, stage: Stage, force: bool, launch: Launch) -> None:
    stamp, wanted = stamps.read_stamp(work, stage.name), fingerprint(work, stage)
    unchanged = stamp is not None and stamp.fingerprint == wanted and not force
    if stamp and unchanged and stamp.complete and not stamps.lost_output(work, stamp):
        stamps.clear_state(work, stage.name)
        _say(stage, f"(up to date) {stamp.summary}")
        return
    if not (stamp and unchanged and not stamp.complete) or stamps.lost_progress(work, stage.name):
        if backup := stamps.rescue_edits(work, stage.name, stage.corrected):
            _say(stage, f"moved the files that you edited to {backup}")
        stamps.begin(work, stage.name, stage.folders, wanted)
        if stage.number == 0:  # its fingerprint drew on the old data/, which is now empty
            wanted = fingerprint(work, stage)
    try:
        run_step(work, stage, launch)
    except YunluError:
        with suppress(YunluError):  # the disk may be full
            gather_skips(work)
        raise
    gather_skips(work)
    summary = importlib.import_module(f"yunlu.stages.{stage.name}").summary(Work(work.path))
    stamps.complete(work, stage.name, stage.folders, wanted, summary)
    _say(stage, summary)


def _check_earlier(work: Work, asked: Sequence[Stage]) -> None:
    needed = {need.name for stage in asked for need in prerequisites(stage)}
    for stage in STAGES[: asked[0].number]:
        if stage.name not in needed:
            continue
        stamp = stamps.read_stamp(work, stage.name)
        lost = stamps.lost_output(work, stamp) if stamp and stamp.complete else work.path / stage.product
        if lost:
            raise YunluError(
                f"--stage {asked[0].number} needs {lost} from stage {stage.number} ({stage.name}), which is "
                f"missing or unfinished: run with --stage {stage.number}"
            )
        if stamp and stage.number > 0 and stamp.fingerprint != fingerprint(work, stage):
            print(
                f"warning: stage {stage.number} ({stage.name}) ran with other inputs or options; "
                f"--stage {stage.number} would redo it",
                file=sys.stderr,
            )


def _say(stage: Stage, text: str) -> None:
    print(f"stage {stage.number} {stage.name}: " + text.replace("\n", "\n    "), flush=True)
