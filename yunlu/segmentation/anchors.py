"""Aligning a whole long recording, in time proportional to its length.

Each window is sought in the text just after the last one found. A long unbroken run of syllables in it gives
an anchor: a frame at which a known syllable begins. The stretches between anchors are then decoded.
"""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from yunlu.arrays import Bools, Ints
from yunlu.segmentation.search import QUIET, UNWRITTEN, WINDOW, Path, Recording, search
from yunlu.segmentation.training import Adapted

_LEAST_RUN = 12  # syllables
_LEAST_VOWEL = 8  # frames
_LEAST_SPEECH = 0.1  # of a window's frames, for it to count as lost if it is not found
_BEHIND, _AHEAD, _BLOCK = 30, 200, 800  # syllables of text that one search covers
_OVERLAP = 120  # between blocks: more than a window holds
_REACH_A_LOST_WINDOW = 2000  # syllables
# Of a stretch between anchors, this many frames and syllables are decoded at either end.
_EDGE_FRAMES, _EDGE_SYLLABLES = 3 * WINDOW, 350


class Anchor(NamedTuple):
    frame: int
    syllable: int


def align_recording(recording: Recording, model: Adapted) -> Ints:
    """For each frame: its syllable, or QUIET or UNWRITTEN."""
    n_frames = len(recording.frames)
    anchors = [
        Anchor(0, 0),
        *in_order(_find_anchors(recording, model)),
        Anchor(n_frames, len(recording.script)),
    ]
    owner = np.full(n_frames, UNWRITTEN, np.int32)
    for left, right in itertools.pairwise(anchors):
        spans = _ends(range(left.frame, right.frame), _EDGE_FRAMES)
        syllables = np.concatenate(_ends(range(left.syllable, right.syllable), _EDGE_SYLLABLES))
        stretches = list(map(recording.stretch, spans))
        scores = np.concatenate([stretch.scores(model.aligner, model.transform) for stretch in stretches])
        path = search(scores, model.aligner, recording.script, syllables, gap_penalty=model.gap_penalty)
        owner[np.concatenate(spans)] = _without_noises(path, np.concatenate([s.is_vowel for s in stretches]))
    return owner


def in_order(anchors: Sequence[Anchor]) -> list[Anchor]:
    """The most that rise in the text as they do in time: a longest increasing subsequence."""
    ends: list[int] = []  # ends[n] is the anchor that ends the lowest chain of n + 1
    before: list[int] = []
    for index, anchor in enumerate(anchors):
        length = bisect.bisect_left(ends, anchor.syllable, key=lambda end: anchors[end].syllable)
        before.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [index]
    chain, index = [], ends[-1] if ends else -1
    while index >= 0:
        chain.append(anchors[index])
        index = before[index]
    return chain[::-1]


def _find_anchors(recording: Recording, model: Adapted) -> list[Anchor]:
    windows, count = recording.windows(), len(recording.script)
    found: dict[int, tuple[Anchor, Path]] = {}

    def seek(index: int, expected: int, places: Iterator[range]) -> Path:
        scores = recording.stretch(windows[index]).scores(model.aligner, model.transform)
        for place in places:
            syllables = np.arange(max(min(place.start, count - _BEHIND), 0), min(place.stop, count))
            nearest = int(np.clip(expected, syllables[0], syllables[-1]))
            path = search(
                scores,
                model.aligner,
                recording.script,
                syllables,
                gap_penalty=model.gap_penalty,
                expected=nearest,
            )
            if anchor := _anchor(path, windows[index].start):
                found[index] = anchor, path
                break
        return path

    reached = lost = 0
    for index, window in enumerate(windows):
        hint = _hinted(recording.hints, window.start)
        path = seek(index, reached, _places(reached, lost, hint, count))
        if index in found:
            reached, lost = int(path.owner.max()), 0
        else:
            lost += np.mean(path.owner != QUIET) > _LEAST_SPEECH
    for index in range(len(windows) - 2, -1, -1):  # back from where the text was found again
        if index not in found and index + 1 in found:
            next_one = found[index + 1][0].syllable
            seek(index, next_one, iter([range(next_one - _AHEAD - _OVERLAP, next_one)]))
    return [found[index][0] for index in sorted(found)]


def _places(reached: int, lost: int, hint: int | None, count: int) -> Iterator[range]:
    """Where to look, nearest first. After 1, 2, 4, 8... lost windows, the search goes that much farther."""
    yield range(reached - _BEHIND, reached + (_BLOCK if lost else _AHEAD))
    if hint is not None and abs(hint - reached) > _BEHIND:
        yield range(hint - _AHEAD, hint + _AHEAD)
    if lost and not lost & (lost - 1):
        step = _BLOCK - _OVERLAP
        for distance in range(step, _REACH_A_LOST_WINDOW * lost, step):
            for start in (reached + distance, reached - distance):
                if start + step > 0 and start < count:
                    yield range(start, start + _BLOCK)


def _hinted(hints: Sequence[tuple[int, int]], frame: int) -> int | None:
    return hints[max(bisect.bisect(hints, (frame, 0)) - 1, 0)][1] if hints else None


def _anchor(path: Path, first_frame: int) -> Anchor | None:
    """The start of the middle syllable of the longest run that has no gap in it."""
    onsets = np.flatnonzero((np.diff(path.owner, prepend=QUIET) != 0) & (path.owner >= 0))
    unwritten = np.cumsum(path.owner == UNWRITTEN)[onsets]
    run = max(
        np.split(onsets, np.flatnonzero((np.diff(path.owner[onsets]) != 1) | (np.diff(unwritten) > 0)) + 1),
        key=len,
    )
    if len(run) < _LEAST_RUN:
        return None
    return Anchor(first_frame + int(run[len(run) // 2]), int(path.owner[run[len(run) // 2]]))


def _without_noises(path: Path, is_vowel: Bools) -> Ints:
    """The path's owners, where an unwritten sound with no vowel in it is only a noise in a pause."""
    is_quiet = np.convolve(path.owner == QUIET, np.ones(_LEAST_VOWEL))[: len(path.owner)] == _LEAST_VOWEL
    sound = np.cumsum((path.owner >= 0) | is_quiet)  # the same for all the frames of one
    vowels = np.bincount(sound, is_vowel & (path.owner == UNWRITTEN))
    return np.where((path.owner == UNWRITTEN) & (vowels[sound] < _LEAST_VOWEL), QUIET, path.owner)


def _ends(items: range, most: int) -> list[range]:
    return [items] if len(items) <= 2 * most else [items[:most], items[-most:]]
