"""Whether the pieces of long Mandarin recordings say their text, as Whisper hears them."""

import random
import time

from yunlu.benchmark.case import Bench, Result
from yunlu.benchmark.repeated import run_measured
from yunlu.benchmark.whisper import count_right, transcribe
from yunlu.corpus.cuts import read_cuts
from yunlu.formats.audio import read_audio
from yunlu.formats.tsv import write_tsv

_PIECES = 60
_LEAST_HEARD = 0.7  # of a piece's syllables; Whisper misses some of a true text too


def measure(bench: Bench) -> Result:
    """Half of the pieces are next to something that was left out, where a fault is likeliest."""
    from pypinyin import lazy_pinyin

    cost = run_measured(bench.corpus, bench.folder / "work", "--cut=20")
    work, choose, count = cost.work, random.Random(0), max(round(_PIECES * bench.scale / 2), 1)
    cuts = read_cuts(work.cuts)
    beside = [
        piece.id
        for cut in cuts
        for piece in cut.pieces
        if piece.id in work.labels
        and any(min(abs(piece.start - e.end), abs(e.start - piece.end)) < 2 for e in cut.left_out)
    ]
    chosen = choose.sample(beside, min(count, len(beside)))
    others = sorted(work.labels.keys() - set(beside))
    chosen += choose.sample(others, min(count, len(others)))
    started = time.monotonic()
    heard = transcribe(
        [read_audio(work.utterances[utt].audio) for utt in chosen], bench.folder.parent / "whisper", 1
    )
    rows: list[tuple[str, bool, int, int, str, str]] = []
    for utt, text in zip(chosen, heard, strict=True):
        written = lazy_pinyin(work.utterances[utt].text, errors="ignore")
        rows.append(
            (utt, utt in beside, count_right(written, text), len(written), work.utterances[utt].text, text)
        )
    write_tsv(
        bench.folder / "heard.tsv", ("utt", "beside_a_gap", "right", "syllables", "text", "heard"), rows
    )
    right, syllables = sum(row[2] for row in rows), sum(row[3] for row in rows)
    kept = sum(len(work.labels[utt]) for utt in work.labels) / sum(cut.syllables for cut in cuts)
    poor = sum(row[2] < _LEAST_HEARD * row[3] for row in rows)
    note = (
        f"{kept:.1%} of the syllables came out; in {len(rows)} pieces Whisper hears {right / syllables:.1%} "
        f"of them, and under {_LEAST_HEARD:.0%} in {poor}; see heard.tsv"
    )
    return Result("Whisper on those pieces", cost.cpu_seconds, time.monotonic() - started, note)
