"""Running stages 0 to 7 on a corpus that is repeated under new ids, and what that costs."""

import csv
import io
import itertools
import os
import shutil
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from yunlu.config import load_config
from yunlu.corpus.layouts import Settings, read_corpus, require_utterances
from yunlu.errors import YunluError
from yunlu.formats.atomic import write_text
from yunlu.recipe import start_recipe
from yunlu.resources import ROOT
from yunlu.work.folder import Work

HOUR = 3600.0
_WARM_UP_SECONDS = 240.0
_LEAST_LABELLED = 0.97  # a run that sets much aside would look cheap


@dataclass(frozen=True)
class Cost:
    work: Work
    audio_seconds: float
    cpu_seconds: float  # of all processes
    wall_seconds: float
    peak_mib: float  # of the largest process


def warm_up(corpus: Path, folder: Path, seconds: float) -> None:
    """Compile the kernels, and bring the code into the disk cache."""
    run_repeated(corpus, folder / "warm_up", min(seconds, _WARM_UP_SECONDS))


def run_repeated(corpus: Path, folder: Path, seconds: float) -> Cost:
    """Label `seconds` of audio in one job at a time, with the built-in aligner."""
    audio_seconds = _repeat(corpus, folder, seconds)
    print(f"labelling {audio_seconds / 60:.0f} minutes in {folder / 'work'}", flush=True)
    cost = run_measured(folder / "corpus", folder / "work", f"--config={folder / 'settings.toml'}")
    if len(cost.work.labels) < _LEAST_LABELLED * len(cost.work.utterances):
        raise YunluError(
            f"only {len(cost.work.labels)} of {len(cost.work.utterances)} utterances were labelled"
        )
    return cost


def run_measured(corpus: Path, folder: Path, *flags: str) -> Cost:
    """Stages 0 to 7, in one job at a time, with the built-in aligner."""
    fixed = (f"--corpus={corpus}", f"--work={folder}", "--alignments=none", "--stop-stage=7", "--nj=1")
    started = time.monotonic()
    driver = start_recipe(ROOT / "egs" / "TEMPLATE", [*fixed, "--cmd=run.py", *flags])
    _, driver.returncode, usage = os.wait4(driver.pid, 0)  # counts each descendant that was waited for
    wall_seconds = time.monotonic() - started
    if driver.returncode:
        raise YunluError(f"the recipe failed in {folder}")
    work = Work(folder)
    audio_seconds = sum(utterance.duration for utterance in work.utterances.values())
    peak_mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(work, audio_seconds, usage.ru_utime + usage.ru_stime, wall_seconds, peak_mib)


def _repeat(source: Path, folder: Path, seconds: float) -> float:
    """Write a table corpus of copies, and return its length."""
    corpus = read_corpus(source, Settings.of(load_config()), Path.cwd())
    require_utterances(corpus, source)
    table = io.StringIO()
    rows = csv.writer(table)
    rows.writerow(("audio", "text", "reading", "speaker"))
    (folder / "corpus").mkdir(parents=True)
    total = 0.0
    first_copies: dict[Path, Path] = {}
    for number, utterance in enumerate(itertools.cycle(corpus.utterances)):
        if total >= seconds:
            break
        audio = Path(utterance.audio.location)
        if utterance.audio.start is not None or not audio.is_file():
            raise YunluError(f"{utterance.id} is a segment or a command, but the benchmark needs whole files")
        name = f"{number:07}{audio.suffix}"
        try:
            os.link(first_copies[audio], folder / "corpus" / name)  # ten hours need not fill the disk
        except (KeyError, OSError):
            first_copies[audio] = shutil.copyfile(audio, folder / "corpus" / name)
        rows.writerow((name, utterance.text, utterance.reading, utterance.speaker))
        total += utterance.duration
    write_text(folder / "corpus" / "transcripts.csv", table.getvalue())
    readings = "spoken" if corpus.spoken_readings else "dictionary"
    write_text(folder / "settings.toml", f'[text]\nreadings = "{readings}"\n')
    return total
