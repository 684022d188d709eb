"""Aligning a whole long recording, in time proportional to its length.

Each window is sought in the text just after the last one found. A long unbroken run of syllables in it gives
an anchor: a frame at which a known syllable begins. The stretches between anchors are then decoded.
"""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from yunlu.align.features import LEVEL, SIZE, VOICING, apply_transform
from yunlu.align.gaussians import GaussianStats
from yunlu.align.model import Aligner
from yunlu.arrays import Bools, Floats, Ints
from yunlu.segmentation.recording import WINDOW, Recording
from yunlu.segmentation.search import QUIET, UNWRITTEN, Path, search
from yunlu.segmentation.training import Adapted, Sample, adapt_to_sample

ADAPTATION_SECONDS = 300.0  # of windows, for the first adaptation
_ADAPTATION_STRETCHES = 80  # between anchors, for the second
_LENIENCE = 1.3  # for that, gaps cost more: the speech that fits worst has the most to teach
_MOST_FOUND = 0.8  # with anchors in fewer of the windows, the adapted aligner looks again
_LEAST_RUN = 12  # syllables
# A vowel is loud and periodic for some frames, which a breath or a rustle is not.
_VOWEL_LEVEL, _VOWEL_VOICING, _LEAST_VOWEL = -18.0, 0.6, 8
_LEAST_SPEECH = 0.1  # of a window's frames, for it to count as lost if it is not found
_BEHIND, _AHEAD, _BLOCK = 30, 200, 800  # syllables of text that one search covers
_OVERLAP = 120  # between blocks: more than a window holds
_DOUBTFUL_WINDOWS = 8  # after a jump
_REACH_A_LOST_WINDOW = 2000  # syllables
# Of a stretch between anchors, this many frames and syllables are decoded at either end.
_EDGE_FRAMES, _EDGE_SYLLABLES = 3 * WINDOW, 350


class Anchor(NamedTuple):
    frame: int
    syllable: int


def align_recording(recording: Recording, aligner: Aligner) -> tuple[Ints, Floats]:
    """For each frame: its syllable, or QUIET or UNWRITTEN; and its loss, as a share of unwritten speech's.

    The aligner is adapted twice: to the windows that agree with their neighbours, and then to what it aligns.
    """
    sample = Sample(recording, ADAPTATION_SECONDS)
    model = adapt_to_sample(aligner, sample)
    anchors = _find_anchors(recording, model)
    if len(anchors) > 2:
        pairs, stats = list(itertools.pairwise(anchors)), GaussianStats.zeros(len(aligner.means), SIZE)
        for left, right in pairs[:: len(pairs) // _ADAPTATION_STRETCHES + 1]:
            _, features, path = _decode(recording, model, left, right, _LENIENCE)
            stats.add(apply_transform(features, model.transform), path.state, path.node)
        model = Adapted.of(aligner, model.transform, stats, sample)
        if len(anchors) < _MOST_FOUND * len(recording.windows()):
            anchors = _find_anchors(recording, model)
    owner = np.full(len(recording.frames), UNWRITTEN, np.int32)
    misfit = np.zeros(len(owner), np.float32)
    for left, right in itertools.pairwise(anchors):
        frames, features, path = _decode(recording, model, left, right)
        owner[frames], misfit[frames] = _without_noises(path, features), path.loss / model.gap_penalty
        for start in range(left.frame + _EDGE_FRAMES, right.frame - _EDGE_FRAMES, WINDOW):  # not decoded
            window = range(start, min(start + WINDOW, right.frame - _EDGE_FRAMES))
            if np.count_nonzero(_is_vowel(recording.stretch(window).features)) < _LEAST_VOWEL:
                owner[window] = QUIET
    return owner, misfit


def _decode(
    recording: Recording, model: Adapted, left: Anchor, right: Anchor, lenience: float = 1.0
) -> tuple[Ints, Floats, Path]:
    """The frames between two anchors, their features and their path. The middle of a long way is left out."""
    spans = _ends(range(left.frame, right.frame), _EDGE_FRAMES)
    syllables = np.concatenate(_ends(range(left.syllable, right.syllable), _EDGE_SYLLABLES))
    stretches = list(map(recording.stretch, spans))
    scores = np.concatenate([stretch.scores(model.aligner, model.transform) for stretch in stretches])
    path = search(
        scores, model.aligner, recording.script, syllables, gap_penalty=lenience * model.gap_penalty
    )
    return np.concatenate(spans), np.concatenate([stretch.features for stretch in stretches]), path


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
    """The recording's start and end are the first and the last."""
    windows, count = recording.windows(), len(recording.script)
    found: dict[int, Anchor] = {}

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
                found[index] = anchor
                break
        return path

    # Words that recur may lead the search astray, so after a jump it tries the place that it left first.
    reached = lost = 0
    left_at, left_for = 0, _DOUBTFUL_WINDOWS
    for index, window in enumerate(windows):
        places = _places(reached, lost, _hinted(recording.hints, window.start), count)
        if left_for < _DOUBTFUL_WINDOWS:
            places = itertools.chain([range(left_at - _BEHIND, left_at + _BLOCK)], places)
        path = seek(index, reached, places)
        if index not in found:
            lost += np.mean(path.owner != QUIET) > _LEAST_SPEECH
            continue
        syllable, left_for = found[index].syllable, left_for + 1
        if left_for <= _DOUBTFUL_WINDOWS and -_BEHIND < syllable - left_at < _BLOCK:
            left_for = _DOUBTFUL_WINDOWS
        elif left_for > _DOUBTFUL_WINDOWS and not -_BEHIND < syllable - reached < _BLOCK:
            left_at, left_for = reached, 0
        reached, lost = int(path.owner.max()), 0
    for index in range(len(windows) - 2, -1, -1):  # back from where the text was found again
        if index not in found and index + 1 in found:
            next_one = found[index + 1].syllable
            seek(index, next_one, iter([range(next_one - _AHEAD - _OVERLAP, next_one)]))
    inner = in_order([found[index] for index in sorted(found)])
    return [Anchor(0, 0), *inner, Anchor(len(recording.frames), count)]


def _places(reached: int, lost: int, hint: int | None, count: int) -> Iterator[range]:
    """Where to look, nearest first. After 2, 4, 8... lost windows, the search goes that much farther."""
    yield range(reached - _BEHIND, reached + (_BLOCK if lost else _AHEAD))
    if hint is not None and abs(hint - reached) > _BEHIND:
        yield range(hint - _AHEAD, hint + _AHEAD)
    if lost > 1 and not lost & (lost - 1):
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


def _without_noises(path: Path, features: Floats) -> Ints:
    """The path's owners, where an unwritten sound with no vowel in it is only a noise in a pause."""
    is_quiet = np.convolve(path.owner == QUIET, np.ones(_LEAST_VOWEL))[: len(path.owner)] == _LEAST_VOWEL
    sound = np.cumsum((path.owner >= 0) | is_quiet)  # the same for all the frames of one
    vowels = np.bincount(sound, _is_vowel(features) & (path.owner == UNWRITTEN))
    return np.where((path.owner == UNWRITTEN) & (vowels[sound] < _LEAST_VOWEL), QUIET, path.owner)


def _is_vowel(features: Floats) -> Bools:
    return (features[:, LEVEL] > _VOWEL_LEVEL) & (features[:, VOICING] > _VOWEL_VOICING)


def _ends(items: range, most: int) -> list[range]:
    return [items] if len(items) <= 2 * most else [items[:most], items[-most:]]
