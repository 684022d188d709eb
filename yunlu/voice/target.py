"""The prosody that an engine is asked for, and where it puts each syllable."""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio
from yunlu.voice.contexts import Contexts

SILENCE = 0.1  # seconds before and after the speech


@dataclass(frozen=True)
class Target:
    """One row a syllable, at the speaker's own rate and pitch."""

    contexts: Contexts
    contours: Floats  # (rows, POINTS) of log F0
    duration: Floats
    energy: Floats  # the final's peak in dB
    pause: Floats  # after it


@dataclass(frozen=True)
class Speech:
    audio: Audio
    times: Columns  # start, final_start and end of each syllable, in seconds
    notes: tuple[str, ...]  # the sounds that the voice lacks


def lay_out(duration: Floats, pause: Floats) -> Floats:
    """Each syllable's start."""
    return SILENCE + np.append(0, np.cumsum(duration + pause)[:-1])
