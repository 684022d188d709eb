"""Running one script of steps/, with a progress bar, and explaining its failure."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from yunlu.driver.catalog import Stage
from yunlu.errors import YunluError
from yunlu.resources import ROOT
from yunlu.work.folder import Work
from yunlu.work.progress import clear_progress, read_progress
from yunlu.work.stamps import state_folder

_TAIL_LINES = 12


@dataclass(frozen=True)
class Launch:
    token: str
    jobs: int
    runner: str  # shell words
    resume: str  # the command that the user typed
    exp: Path  # the work folder's exp/, as the runner is told it


def run_step(work: Work, stage: Stage, launch: Launch) -> None:
    state, logs = state_folder(work, stage.name), work.exp(stage.name) / "log"
    for folder in (state, logs):
        folder.mkdir(parents=True, exist_ok=True)
    (state / "error").unlink(missing_ok=True)
    clear_progress(state)
    environment = os.environ | {
        "YUNLU_RUN": launch.token,
        "YUNLU_WORK": str(work.path),
        # Runners pass commands through a shell, so the path travels in a form that no shell changes.
        "YUNLU_WORK_ENCODED": quote(os.fsencode(work.path)),
        "YUNLU_EXP": str(launch.exp),
        "YUNLU_JOBS": str(launch.jobs),
        "YUNLU_RUNNER": launch.runner,
    }
    script = ROOT / "steps" / f"{stage.number:02}_{stage.name}.sh"
    with open(logs / "runner.txt", "wb") as output:
        step = subprocess.Popen(
            ["bash", script], env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    if sys.stderr.isatty():
        _show_progress(step, stage, state)
    if step.wait() != 0:
        raise YunluError(_explain(state, logs))


def _show_progress(step: subprocess.Popen[bytes], stage: Stage, state: Path) -> None:
    from tqdm import tqdm

    with tqdm(desc=f"stage {stage.number} {stage.name}", leave=False) as bar:
        while step.poll() is None:
            bar.n, total = read_progress(state)
            bar.total = total or None
            bar.bar_format = "{l_bar}{bar}| {n}/{total} [{elapsed}]" if total else "{desc} [{elapsed}]"
            bar.refresh()
            try:
                step.wait(0.3)
            except subprocess.TimeoutExpired:
                continue


def _explain(state: Path, logs: Path) -> str:
    if (state / "error").exists():
        return (state / "error").read_text(encoding="utf-8", errors="replace")
    lines = _tail(logs / "runner.txt") or ["it failed with no message; is the disk full?"]
    newest_first = sorted(logs.glob("*.log"), key=lambda path: -path.stat().st_mtime_ns)
    for log in newest_first:
        ending = " ".join(_tail(log)[-2:])
        if "(code 0)" not in ending and "with status 0" not in ending:
            return "\n".join([*lines, f"The end of {log}:", *(f"    {line}" for line in _tail(log))])
    return "\n".join(lines)


def _tail(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8", errors="replace").splitlines()[-_TAIL_LINES:]
