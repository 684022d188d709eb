"""Splitting a span with no acoustic model: a syllable is a loud, voiced stretch between two dips."""

from collections.abc import Sequence

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.imported.spans import Span
from yunlu.arrays import Floats, Ints
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence

_RANGE_DB = 30.0  # below the span's peak, where nothing sounds like a vowel any more
_EDGE_DB = 35.0  # below the span's peak, where its edges are silence
_REACH = 4  # frames on each side of a boundary that are compared
_EVENNESS = 0.5  # weight of a syllable's squared log ratio to the mean length
_MAX_STRETCH = 3.0  # of a syllable over the mean length
_MAX_MEAN_FRAMES = 300  # for a syllable; a longer span is no run of syllables, and is split evenly
_INITIAL_SHARE = (0.15, 0.6)  # of a syllable that its initial may take
_SONORANT_SHARE = 0.25  # what a voiced initial takes, since no rise in loudness marks its end


def split_at_vowels(
    spans: Sequence[Span], sentence: Sentence, pack: Pack, energy: Floats, voicing: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each syllable's start, final's start and end. `energy` (dB) and `voicing` have a row a frame."""
    times = np.empty((3, len(sentence)))
    for span in spans:
        if span.complete:
            times[:, span.first] = span.start, span.final_start, span.end
            continue
        edges, rise, begin = _syllable_edges(span, energy, voicing)
        for index, start, end in zip(
            range(span.first, span.first + span.count), edges, edges[1:], strict=False
        ):
            manner = pack.initial_manner.get(sentence[index].initial, "none")
            low, high = (round((start + share * (end - start)) / HOP) - begin for share in _INITIAL_SHARE)
            if manner == "none":
                final_start = start
            elif manner == "sonorant" or not 0 < low < high <= len(rise):
                final_start = start + _SONORANT_SHARE * (end - start)
            else:
                final_start = (begin + low + int(np.argmax(rise[low:high]))) * HOP
            times[:, index] = start, final_start, end
    return times[0], times[1], times[2]


def _syllable_edges(span: Span, energy: Floats, voicing: Floats) -> tuple[Floats, Floats, int]:
    """The edges in seconds, how much vowel-likeness rises at each frame, and the first of those frames."""
    begin, stop = round(span.start / HOP), min(round(span.end / HOP), len(energy))
    if not 3 * span.count <= stop - begin <= _MAX_MEAN_FRAMES * span.count:
        return np.linspace(span.start, span.end, span.count + 1), np.zeros(0), begin
    level = energy[begin:stop] - energy[begin:stop].max()
    vowel = np.clip(1 + level / _RANGE_DB, 0, 1) * (1 + np.clip(voicing[begin:stop], 0, 1)) / 2
    sums = np.concatenate(([0.0], np.cumsum(np.pad(vowel, _REACH, mode="edge"))))
    means = (sums[_REACH:] - sums[:-_REACH]) / _REACH
    rise = means[_REACH:] - means[:-_REACH]
    loud = np.flatnonzero(level > -_EDGE_DB)
    low, high = (loud[0], loud[-1] + 1) if loud[-1] - loud[0] >= 3 * span.count else (0, len(vowel))
    # A syllable starts where the vowel before it falls away into a dip.
    cuts = low + _cheapest_cuts((rise + means[_REACH:])[low : high + 1], span.count)
    edges = (begin + cuts) * HOP
    edges[0] = edges[0] if low > 2 * _REACH else span.start
    edges[-1] = edges[-1] if len(vowel) - high > 2 * _REACH else span.end
    return edges, rise, begin


def _cheapest_cuts(cost: Floats, count: int) -> Ints:
    """Positions from the first to the last that make `count` pieces, cheap to cut and of even length."""
    positions = np.arange(len(cost))
    mean = (len(cost) - 1) / count
    lengths = np.arange(2, int(mean * _MAX_STRETCH) + 1)
    previous = positions[:, None] - lengths
    unevenness = np.where(previous >= 0, _EVENNESS * np.log(lengths / mean) ** 2, np.inf)
    previous = np.maximum(previous, 0)
    total = np.where(positions == 0, 0.0, np.inf)
    choices = []
    for _ in range(count):
        options = total[previous] + unevenness
        choices.append(previous[positions, options.argmin(axis=1)])
        total = options.min(axis=1) + cost
    cuts = [len(cost) - 1]
    for choice in reversed(choices):
        cuts.append(choice[cuts[-1]])
    return np.array(cuts[::-1])
