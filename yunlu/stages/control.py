"""A stage's life around its tasks: whether to run it, sharing it among jobs, and recording its end."""

import inspect
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from yunlu.errors import YunluError, suggest
from yunlu.formats.atomic import write_text
from yunlu.stages import module_of, prerequisites, settings_of, stage_named
from yunlu.work import progress, stamps
from yunlu.work.folder import Work
from yunlu.work.shards import Shards
from yunlu.work.stamps import Stage

_TAIL_LINES = 12
_log = logging.getLogger(__name__)


def begin(work: Work, stage: Stage) -> bool:
    """Prepare to run the stage, afresh or from where it was interrupted. False if it is up to date."""
    stamp = stamps.read_stamp(work, stage.name)
    current = stamp is not None and stamp.fingerprint == stamps.fingerprint(work, stage)
    if stamp and current and stamp.complete and not stamps.lost_output(work, stamp):
        if not (work.path / "exp" / "skipped.tsv").exists():
            work.gather_skips()
        _say(stage, f"(up to date) {stamp.summary}")
        return False
    if not (stamp and current and not stamp.complete) or stamps.lost_progress(work, stage.name):
        _rescue_edits(work, stage)
        stamps.begin(work, stage)
        _drop_stale_additions(work, stage)
    state = stamps.state_folder(work, stage.name)
    for folder in (state, work.exp(stage.name) / "log"):
        folder.mkdir(parents=True, exist_ok=True)
    (state / "error").unlink(missing_ok=True)
    progress.clear_progress(state)
    return True


def end(work: Work, stage: Stage) -> None:
    work.gather_skips()
    summary = module_of(stage.name).summary(with_stage_settings(work, stage))
    stamps.complete(work, stage, summary)
    _say(stage, summary)


def split(work: Work, stage: Stage, task: str, jobs: int) -> range:
    """Share the utterances that reach this stage among jobs, and return the jobs' numbers."""
    progress.clear_progress(stamps.state_folder(work, stage.name))
    if stage.array_items:
        return Shards(work, stage.name, task).split(stage.array_items(work, task), jobs)
    skips = work.skipped([earlier.name for earlier in prerequisites(stage)])
    skipped = {skip.utt for skip in skips}
    durations = {utt: found.duration for utt, found in work.utterances.items() if utt not in skipped}
    if not durations:
        last = skips[-1]
        raise YunluError(
            f"no utterance is usable. {last.utt}: {last.reason}. See {work.path}/exp/skipped.tsv for all"
        )
    return Shards(work, stage.name, task).split(durations, jobs)


def merge(work: Work, stage: Stage, task: str) -> None:
    progress.clear_progress(stamps.state_folder(work, stage.name))
    skipped = Shards(work, stage.name, task).merge()
    if not stage.array_items:
        work.write_skips(stage.name, skipped)
    stamps.finish_task(work, stage, task)


def run_task(work: Work, stage: Stage, task: str, job: int | None) -> None:
    """Run a task, or one job of an array task."""
    function, state = _function(stage, task), stamps.state_folder(work, stage.name)
    if ("job" in inspect.signature(function).parameters) != (job is not None):
        raise YunluError(f"the task {task} {'needs' if job is None else 'takes no'} --job N")
    if job is None:
        progress.clear_progress(state)
    progress.report_to(state, job or 0)
    try:
        if job is None:
            function(with_stage_settings(work, stage))
            stamps.finish_task(work, stage, task)
        else:
            with Shards(work, stage.name, task).run(job) as share:
                function(with_stage_settings(work, stage), share)
    except YunluError as error:
        with suppress(YunluError):  # the disk may be full
            write_text(state / "error", str(error))
        raise


def repeat_task(work: Work, stage: Stage, task: str, job: int | None) -> None:
    """Run a task outside any run, as when a log's command is pasted, and keep the stage's record true."""
    stamp = stamps.read_stamp(work, stage.name)
    if stamp is None:
        raise YunluError(f"it has not been started in {work.path}: run {stage.script}")
    _rescue_edits(work, stage)
    if stamp.fingerprint != stamps.fingerprint(work, stage):
        _log.info("the inputs or settings have changed, so the next run will redo all of %s", stage)
        stamps.invalidate(work, stage.name)
    _drop_stale_additions(work, stage)
    run_task(work, stage, task, job)
    if job is not None and (stamps.state_folder(work, stage.name) / f"{task}.done").exists():
        merge(work, stage, task)
    if stamp.complete and not stamps.missing_output(work, stamp):
        end(Work(work.path), stage)


def explain_failure(work: Work, stage: Stage) -> str:
    """Why a job failed: its own message, or the end of its log."""
    with suppress(YunluError):  # the disk may be full
        work.gather_skips()
    error, logs = stamps.state_folder(work, stage.name) / "error", work.exp(stage.name) / "log"
    if error.exists():
        return error.read_text(encoding="utf-8", errors="replace")
    for log in sorted(logs.glob("*.log"), key=lambda path: -path.stat().st_mtime_ns):
        tail = log.read_text(encoding="utf-8", errors="replace").splitlines()[-_TAIL_LINES:]
        ending = " ".join(tail[-2:])
        if "(code 0)" not in ending and "with status 0" not in ending:
            killed = "signal 9" in ending or "status 137" in ending
            cause = "was killed, most often for lack of memory (see --mem)" if killed else "failed"
            return "\n    ".join([f"a job {cause}. The end of {log}:", *tail])
    return "the runner failed, and no job left a message"


def with_stage_settings(work: Work, stage: Stage) -> Work:
    """With only the settings that redo the stage, so that it cannot come to depend on another unnoticed."""
    seen, names = Work(work.path), settings_of(stage)
    seen.config = {
        section: {key: value for key, value in keys.items() if names & {section, f"{section}.{key}"}}
        for section, keys in work.config.items()
    }
    return seen


def _function(stage: Stage, task: str) -> Callable[..., Any]:
    functions = vars(module_of(stage.name))
    if not callable(functions.get(task)):
        raise YunluError(f"it has no task {task}; {suggest(task, functions)}")
    function: Callable[..., Any] = functions[task]
    return function


def _rescue_edits(work: Work, stage: Stage) -> None:
    if backup := stamps.rescue_edits(work, stage.name, stage.hand_edited):
        _say(stage, f"moved the files that you edited to {backup}")


def _drop_stale_additions(work: Work, stage: Stage) -> None:
    """A stage writes again what a later one had added to its files, but only while that is current."""
    stamp = stamps.read_stamp(work, stage.amended_by) if stage.amended_by else None
    if (
        stamp
        and stamp.fingerprint
        and not stamps.is_current(work.path, later := stage_named(stage.amended_by))
    ):
        stamps.invalidate(work, later.name)
        _say(stage, f"what {later} had added here is out of date, and is gone until that stage runs again")


def _say(stage: Stage, text: str) -> None:
    print(f"stage {stage.number} {stage.name}: " + text.replace("\n", "\n    "), flush=True)
