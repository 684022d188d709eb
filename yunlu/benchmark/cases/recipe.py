"""Stages 0 to 7 on an hour of speech, against Praat's pitch tracking alone."""

import numpy as np
import parselmouth

from yunlu.acoustics.grid import HOP
from yunlu.benchmark.case import Bench, Result, cpu_seconds
from yunlu.benchmark.repeated import HOUR, run_repeated, warm_up
from yunlu.errors import YunluError
from yunlu.work.folder import Work

_SAME_PITCH = 0.05  # in log F0: under a semitone
_LEAST_AGREEMENT = 0.9


def measure(bench: Bench) -> Result:
    warm_up(bench.corpus, bench.folder, HOUR * bench.scale)
    cost = run_repeated(bench.corpus, bench.folder, HOUR * bench.scale)
    files = {utt: cost.work.utterances[utt].audio.location for utt in cost.work.frames}
    peer_seconds, tracks = cpu_seconds(
        lambda: {utt: parselmouth.Sound(path).to_pitch() for utt, path in files.items()}, repeats=1
    )
    agreement = _agreement(cost.work, tracks)
    if not agreement >= _LEAST_AGREEMENT:
        raise YunluError(
            f"our pitch agrees with Praat's in only {agreement:.1%} of the frames that both voice"
        )
    note = (
        f"{cost.audio_seconds / 60:.1f} minutes; "
        f"{len(cost.work.labels)} of {len(cost.work.utterances)} labelled; "
        f"pitch within {_SAME_PITCH:.0%} of Praat's in {agreement:.1%} of the frames that both voice; "
        f"peak memory {cost.peak_mib:.0f} MiB"
    )
    return Result("parselmouth", cost.cpu_seconds, peer_seconds, note)


def _agreement(work: Work, tracks: dict[str, parselmouth.Pitch]) -> float:
    errors = []
    for utt, track in tracks.items():
        f0 = work.frames[utt]["f0"]
        ours = f0[np.minimum((track.xs() / HOP).astype(int), len(f0) - 1)]
        theirs = track.selected_array["frequency"]
        voiced = (ours > 0) & (theirs > 0)
        errors.append(np.log(ours[voiced] / theirs[voiced]))
    return float(np.mean(np.abs(np.concatenate(errors)) < _SAME_PITCH))
