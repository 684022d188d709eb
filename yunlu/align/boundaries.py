"""From a path through the chain to syllable times.

An HMM gives the transition between two sounds to whichever state models it best, so its boundaries
lean. Here they are moved to the landmarks that a phonetician segments by, and each silence is judged
to be a pause or a closure.
"""

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.decoding import Decoded
from yunlu.align.features import C0, HISS, LEVEL, STATIC
from yunlu.align.units import IN_CLOSURE, IN_FINAL, IN_INITIAL, IN_PAUSE, Junction
from yunlu.arrays import Floats

CLOSURE_SHARE = 0.45  # a closure lasts no longer than this share of a typical syllable
# In frames.
SHORTEST_PAUSE = 4
LONGEST_CLOSURE = (8, 20)  # in the fastest and in the slowest speech; a longer silence holds a pause too
CLOSURE_AFTER_PAUSE = 3  # nobody can hear when the lips close in silence
REACH = 3  # how far outside its state a landmark is sought


def syllable_times(decoded: Decoded, features: Floats) -> Floats:
    """Rows of start, final_start and end, in seconds."""
    chain = decoded.chain
    count = len(chain.junctions)
    place = (4 * chain.syllable + chain.part)[decoded.link]
    onsets = np.searchsorted(place, np.arange(4 * count + 1))
    silence, sound, final = (onsets[part : 4 * count : 4] for part in (IN_PAUSE, IN_INITIAL, IN_FINAL))
    closed = onsets[IN_CLOSURE::4] < sound
    end = onsets[4::4].copy()
    closure = np.clip(CLOSURE_SHARE * np.median(end - sound), *LONGEST_CLOSURE)
    paused = sound - silence >= np.maximum(closure * (1 * closed + chain.after_stop), SHORTEST_PAUSE)
    paused[0] = True
    start = np.where(paused, np.maximum(sound - CLOSURE_AFTER_PAUSE * closed, silence), silence)
    first_link_end = np.searchsorted(decoded.link, decoded.link[start], "right")
    loudness = sonority(features)
    for index in np.flatnonzero(~paused):
        earliest = max(final[index - 1], start[index - 1]) + 2
        onset, junction = start[index], chain.junctions[index]
        if chain.after_stop[index] and sound[index] > onset:
            onset = (onset + sound[index]) // 2 if closed[index] else sound[index]
        elif junction is Junction.VOWELS:
            onset = _lowest(
                loudness, max(onset - REACH, earliest), min(first_link_end[index] + REACH, end[index] - 2)
            )
        elif junction is Junction.SONORANT:
            onset = _lowest(features[:, STATIC + C0], max(onset - 1, earliest), final[index] - 1)
        elif junction is Junction.GEMINATE:
            onset = (onset + final[index]) // 2
        start[index] = end[index - 1] = onset
    return HOP * np.column_stack([start, np.where(final > sound, final, start), end])


def sonority(features: Floats) -> Floats:
    """A smoothed level that counts the upper formants too: it dips in a glide or a glottal stop."""
    level = features[:, LEVEL] + features[:, C0] + np.nan_to_num(features[:, HISS])
    return np.convolve(level, [1, 2, 3, 2, 1])[2:-2]


def _lowest(values: Floats, first: int, stop: int) -> int:
    return first + int(values[first : max(stop, first + 1)].argmin())
