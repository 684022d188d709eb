"""From a path through the graph to syllable times.

An HMM gives the transition between two sounds to whichever state models it best, so its boundaries
are biased. Here each silence is judged to be a pause or a closure, and each boundary is moved to the
landmark that a phonetician segments by.
"""

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.decoding import Decoded
from yunlu.align.features import C0, HIGH_BAND, LEVEL, STATIC
from yunlu.align.units import IN_CLOSURE, IN_FINAL, IN_INITIAL, IN_PAUSE, Boundary, Graph
from yunlu.arrays import Bools, Floats, Ints

# As shares of the recording's typical syllable.
CLOSURE_SHARE = 0.38  # a longer silence before a burst holds a pause as well
FRICATIVE_SHARE = 0.65  # and so does a longer silence and fricative together
SONORANT_SHARE = 0.2
# In frames.
SHORTEST_PAUSE = 4
LONGEST_CLOSURE = (7, 20)  # in the fastest and in the slowest speech
CLOSURE_AFTER_PAUSE = 3  # nobody can hear when the lips close in silence
REACH = 3  # how far outside its state a dip is sought
NOISE_REACH = 12
# In dB.
NOISE_RISE = 12.0


def syllable_times(decoded: Decoded, features: Floats) -> Floats:
    """Rows of start, final_start and end, in seconds."""
    graph, count = decoded.graph, len(decoded.graph.boundaries)
    onsets = np.searchsorted((4 * graph.syllable + graph.part)[decoded.node], np.arange(4 * count + 1))
    silence, sound, final = (onsets[part:-1:4] for part in (IN_PAUSE, IN_INITIAL, IN_FINAL))
    closed, end = onsets[IN_CLOSURE::4] < sound, onsets[4::4].copy()
    typical = float(np.median(end - sound))
    paused = is_pause(graph, sound - silence, final - sound, closed, typical)
    start = np.where(paused, np.maximum(sound - CLOSURE_AFTER_PAUSE * closed, silence), silence)
    first_node_end = np.searchsorted(decoded.node, decoded.node[start], "right")
    loudness = sonority(features)
    for index, boundary in enumerate(graph.boundaries):
        onset = start[index]
        earliest = onset if not index else max(final[index - 1], start[index - 1]) + 2
        if paused[index]:
            earliest = silence[index] + (SHORTEST_PAUSE if index else 0)
        elif graph.after_stop[index] and sound[index] > onset:
            onset = (onset + sound[index]) // 2 if closed[index] else sound[index]
        elif graph.after_stop[index] and boundary is Boundary.SONORANT:
            onset = _argmin_between(loudness, onset, final[index] - 1)
        elif boundary is Boundary.VOWELS:
            latest = min(first_node_end[index] + REACH, end[index] - 2)
            onset = _argmin_between(loudness, max(onset - REACH, earliest), latest)
        elif boundary is Boundary.SONORANT:
            latest = final[index] - round(SONORANT_SHARE * typical) + 1
            onset = _argmin_between(
                features[:, STATIC + C0], max(min(onset - 1, latest - REACH), earliest), latest + 1
            )
        elif boundary is Boundary.GEMINATE:
            share = max((final[index] - onset) // 2, round(SONORANT_SHARE * typical))
            onset = max(final[index] - share, earliest)
        if boundary is Boundary.OBSTRUENT and earliest < onset:
            earliest = max(earliest, onset - NOISE_REACH)
            if noise := noise_onset(features[earliest : sound[index] + 1, HIGH_BAND]):
                closure = closed[index] * (CLOSURE_AFTER_PAUSE if paused[index] else 1)
                onset = min(onset, earliest + max(noise - closure, 0))
        start[index] = onset
        if not paused[index]:
            end[index - 1] = onset
    return HOP * np.column_stack([start, np.where(final > sound, final, start), end])


def is_pause(graph: Graph, silence: Ints, initial: Ints, closed: Bools, typical: float) -> Bools:
    """Whether the silence before each syllable is more than its consonants explain. Lengths are frames."""
    closure = np.clip(CLOSURE_SHARE * typical, *LONGEST_CLOSURE)
    paused = silence >= np.maximum(closure * (1 * closed + graph.after_stop), SHORTEST_PAUSE)
    # The start of a weak fricative looks like silence, most of all in noise.
    fricative = (np.array(graph.boundaries) == Boundary.OBSTRUENT) & ~closed
    paused &= ~fricative | (silence + initial > FRICATIVE_SHARE * typical)
    paused[0] = True
    return paused


def sonority(features: Floats) -> Floats:
    """A smoothed level that counts the upper formants too: it dips in a glide or a glottal stop."""
    level = features[:, LEVEL] + features[:, C0] + np.nan_to_num(features[:, HIGH_BAND])
    return np.convolve(level, [1, 2, 3, 2, 1])[2:-2]


def noise_onset(high_band: Floats) -> int | None:
    """Where the noise of the last frame rose, if it did. In a live room the vowel rings on over it."""
    if not high_band[-1] - high_band.min() > NOISE_RISE:
        return None
    return int(np.flatnonzero(high_band < (high_band[-1] + high_band.min()) / 2)[-1]) + 1


def _argmin_between(values: Floats, first: int, stop: int) -> int:
    return first + int(values[first : max(stop, first + 1)].argmin())
