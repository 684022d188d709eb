"""How many toneless syllables Whisper hears in a list of Mandarin words."""

import hashlib
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from yunlu.arrays import Floats
from yunlu.errors import YunluError
from yunlu.formats.atomic import write_text
from yunlu.formats.audio import Audio, resample

REQUIREMENTS = ("torch==2.13.0", "transformers")
RATE = 16000
# Whisper pads every input to 30 seconds, so words share a window: the same words for every voice.
WORDS_PER_WINDOW = 20
WINDOW_SECONDS = 30.0
LONGEST_GAP = 0.6  # seconds
_WORKER = Path(__file__).with_name("whisper_worker.py")


def transcribe(words: Sequence[Audio], folder: Path, per_window: int = WORDS_PER_WINDOW) -> list[str]:
    """The text of each window. `folder` keeps Whisper's environment, and every answer it has given."""
    python, answers, missing = _environment(folder / "venv"), [], []
    for first in range(0, len(words), per_window):
        window = _window(words[first : first + per_window])
        name = hashlib.sha256(window.tobytes() + _WORKER.read_bytes()).hexdigest()[:24]
        answers.append(folder / f"{name}.txt")
        if not answers[-1].exists():
            missing.append(folder / f"{name}.npy")
            np.save(missing[-1], window)
    if missing:
        _run([python, "-P", _WORKER, *missing], "run Whisper")
    for path in missing:
        path.unlink()
    return [path.read_text(encoding="utf-8") for path in answers]


def count_right(spoken: Sequence[str], text: str) -> int:
    """The syllables that the cheapest edit from `spoken` to the text's reading leaves as they are."""
    from pypinyin import lazy_pinyin

    heard = lazy_pinyin(text, errors="ignore")
    row = [(edits, 0) for edits in range(len(heard) + 1)]  # edits, then minus the matches
    for syllable in spoken:
        above, row = row, [(row[0][0] + 1, 0)]
        for j, other in enumerate(heard):
            same = syllable == other
            both = (above[j][0] + (not same), above[j][1] - same)
            row.append(min(both, (above[j + 1][0] + 1, above[j + 1][1]), (row[j][0] + 1, row[j][1])))
    return -row[-1][1]


def _window(words: Sequence[Audio]) -> Floats:
    spare = WINDOW_SECONDS - sum(word.duration for word in words)
    if spare < 0:
        raise YunluError(
            f"{len(words)} test rows last over {WINDOW_SECONDS:g} seconds: give a corpus of words"
        )
    gap = np.zeros(int(RATE * min(spare / len(words), LONGEST_GAP)), np.float32)
    return np.concatenate([part for word in words for part in (resample(word, RATE).samples, gap)])


def _environment(venv: Path) -> Path:
    if not (venv / "ready").exists():
        print(f"installing {' and '.join(REQUIREMENTS)} into {venv}", flush=True)
        _run([sys.executable, "-m", "venv", venv], "make an environment for Whisper")
        _run([venv / "bin/python", "-m", "pip", "install", *REQUIREMENTS], "install Whisper")
        write_text(venv / "ready", "")
    return venv / "bin/python"


def _run(command: Sequence[str | Path], purpose: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise YunluError(f"cannot {purpose}: " + "\n".join(done.stderr.splitlines()[-5:]))
