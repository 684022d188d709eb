"""From a path through the chain to syllable times. This is where a silence becomes a pause or not."""

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.decoding import Decoded
from yunlu.align.units import IN_CLOSURE, IN_FINAL, IN_INITIAL, IN_PAUSE
from yunlu.arrays import Floats

SHORTEST_PAUSE = 5  # frames
LONGEST_CLOSURE = 12  # a longer silence before a burst holds a pause as well
CLOSURE_AFTER_PAUSE = 3  # nobody can hear when the lips close in silence


def syllable_times(decoded: Decoded) -> Floats:
    """Rows of start, final_start and end, in seconds."""
    chain = decoded.chain
    count = chain.syllable[-1]
    place = (4 * chain.syllable + chain.part)[decoded.link]
    onsets = np.searchsorted(place, np.arange(4 * count + 1))
    silence, sound, final = (onsets[part : 4 * count : 4] for part in (IN_PAUSE, IN_INITIAL, IN_FINAL))
    closed = onsets[IN_CLOSURE::4] < sound
    paused = sound - silence > np.where(closed, LONGEST_CLOSURE, SHORTEST_PAUSE - 1)
    paused[0] = True
    start = np.where(paused, np.maximum(sound - CLOSURE_AFTER_PAUSE * closed, silence), silence)
    return HOP * np.column_stack([start, np.where(final > sound, final, start), onsets[4::4]])
