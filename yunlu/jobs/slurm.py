"""Run the jobs of a request as Slurm array jobs. On its node, each goes through run.py."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_text
from yunlu.jobs.request import Request
from yunlu.jobs.slurm_config import submit_command
from yunlu.jobs.slurm_queue import RECORD_SUFFIX, RUN_VARIABLE, Site, Task, cancel, read_site
from yunlu.jobs.slurm_watch import Outcome, watch
from yunlu.resources import ROOT

# With these, sbatch would block and give a job's failure as its own, or make an array of a single job.
_UNWANTED_VARIABLES = ("SBATCH_WAIT", "SBATCH_ARRAY_INX")
# $1 is added to the array index, which lets job numbers pass Slurm's MaxArraySize.
_SCRIPT = """\
#!/usr/bin/env bash
yunlu_job=$(($1 + {index}))
cd {directory} || exit 1
{exports}
set --
if [ -f path.sh ]; then . ./path.sh; fi
yunlu_python={python}
[ -x "$yunlu_python" ] || yunlu_python=python3
"$yunlu_python" {run} --num-threads {threads} {job} {arguments}
yunlu_code=$?
echo "$yunlu_code" >{statuses}/"$yunlu_job" || exit 1
exit "$yunlu_code"
"""


def run_on_slurm(request: Request) -> list[int]:
    """Return the numbers of the jobs that failed."""
    command = submit_command(request.options) + request.switches
    if not shutil.which(command[0]):
        raise YunluError(f"{command[0]} is not on the PATH; on a machine without Slurm, use run.py")
    site = read_site()
    submission = _Submission(request, command, site)
    arrays = _arrays(request, site)
    # Slurm's limit on running tasks holds within one array, so with a limit the arrays take turns.
    rounds = [[array] for array in arrays] if request.max_jobs_run else [arrays]
    failed: list[int] = []
    try:
        submission.prepare()
        for together in rounds:
            failed += submission.run(together)
    except BaseException:
        submission.cancel()
        raise
    submission.close(keep_files=bool(failed))
    return sorted(failed)


def _arrays(request: Request, site: Site) -> list[range]:
    size = max(1, site.array_size)
    return [request.numbers[start : start + size] for start in range(0, len(request.numbers), size)]


class _Submission:
    """Jobs under one unique name, with their script, Slurm's output and their statuses in log/q/NAME/."""

    def __init__(self, request: Request, command: list[str], site: Site) -> None:
        self.request, self.command, self.site = request, command, site
        self.is_array = bool(request.variable) and site.array_size > 0
        self.may_be_queued = False
        stem = re.sub(r"\W+", "_", Path(request.log_of("")).stem, flags=re.ASCII).strip("_")
        self.name = f"{stem[:40] or 'job'}-{os.urandom(8).hex()}"
        self.folder = Path(request.log_of(request.numbers[0])).absolute().parent / "q" / self.name
        self.record = self.folder.with_name(self.name + RECORD_SUFFIX)

    def prepare(self) -> None:
        for number in self.request.numbers:
            Path(self.request.log_of(number)).unlink(missing_ok=True)  # or a lost job would show an old log
        write_text(self.folder / "job.sh", self._script())
        write_text(self.record, os.environ.get(RUN_VARIABLE, ""))

    def run(self, arrays: list[range]) -> list[int]:
        tasks: dict[Task, int] = {}
        for numbers in arrays:
            tasks.update(self._submit(numbers))
        failed = []
        lost = False
        for outcome in watch(self.name, self.folder, tasks, self.site):
            if outcome.loss:
                self._note_loss(outcome)
                lost = True
            if not outcome.succeeded:
                failed.append(outcome.number)
        if lost:
            cancel(self.name)  # Slurm must not requeue a job that we have given up
        return failed

    def cancel(self) -> None:
        if not self.may_be_queued or cancel(self.name):
            self.close(keep_files=False)
        else:
            print(f"slurm.py: jobs may be left; run scancel --name {self.name}", file=sys.stderr)

    def close(self, keep_files: bool) -> None:
        self.record.unlink(missing_ok=True)
        if not keep_files:
            shutil.rmtree(self.folder, ignore_errors=True)

    def _submit(self, numbers: range) -> dict[Task, int]:
        offset = 0 if self.is_array and numbers[-1] < self.site.array_size else numbers[0]
        flags = [f"--job-name={self.name}", "--open-mode=append"]
        flags.append(f"--output={_literal(self.folder / 'slurm.out')}")
        if self.is_array:
            limit = f"%{self.request.max_jobs_run}" if self.request.max_jobs_run else ""
            flags.append(f"--array={numbers[0] - offset}-{numbers[-1] - offset}{limit}")
        queued_before, self.may_be_queued = self.may_be_queued, True
        answer = subprocess.run(
            [*self.command, *flags, str(self.folder / "job.sh"), str(offset)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env={key: value for key, value in os.environ.items() if key not in _UNWANTED_VARIABLES},
            encoding="utf-8",
            errors="replace",
        )
        job_id = re.search(r"^(?:Submitted batch job )?(\d+)(?:$|;| on cluster)", answer.stdout, re.MULTILINE)
        if answer.returncode or not job_id:
            complaint = (answer.stderr + answer.stdout).strip()
            # After a time-out, or an answer that we can't read, Slurm may have taken the job all the same.
            self.may_be_queued = queued_before or not answer.returncode or "timed out" in complaint
            raise YunluError(f"could not submit with `{shlex.join(self.command)}`: {complaint}")
        return {Task(job_id[1], number - offset if self.is_array else None): number for number in numbers}

    def _script(self) -> str:
        request = self.request
        # A site's `sbatch --export=PATH` would drop these.
        ours = sorted(item for item in os.environ.items() if re.fullmatch(r"YUNLU_\w+", item[0], re.ASCII))
        return _SCRIPT.format(
            index="SLURM_ARRAY_TASK_ID" if self.is_array else "0",
            directory=shlex.quote(os.getcwd()),
            exports="\n".join(f"export {key}={shlex.quote(value)}" for key, value in ours),
            python=shlex.quote(sys.executable),
            run=shlex.quote(str(ROOT / "utils/run.py")),
            threads=request.threads,
            job=f'{request.variable}="$yunlu_job"' if request.variable else "",
            arguments=shlex.join([request.log, *request.words]),
            statuses=shlex.quote(str(self.folder)),
        )

    def _note_loss(self, outcome: Outcome) -> None:
        log = Path(self.request.log_of(outcome.number))
        log.parent.mkdir(parents=True, exist_ok=True)
        with open(log, "ab") as file:
            note = f"# {outcome.loss} and left no status; see {self.folder / 'slurm.out'}\n"
            file.write(os.fsencode(note))


def _literal(path: Path) -> str:
    """Escape a path for sbatch, which expands %j and the like unless there is a backslash."""
    text = str(path)
    return text.replace("\\", "\\\\") if "\\" in text else text.replace("%", "%%")
