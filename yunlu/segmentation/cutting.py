"""Cutting one recording, and accounting for every part of it and of its text that is not kept."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.fit import require_speech
from yunlu.align.model import Aligner
from yunlu.arrays import Bools, Floats, Ints
from yunlu.corpus import cuts
from yunlu.corpus.cuts import LeftOut
from yunlu.errors import Unusable
from yunlu.segmentation.anchors import align_recording
from yunlu.segmentation.pieces import Span, Spoken, between, choose_pieces
from yunlu.segmentation.recording import Recording
from yunlu.segmentation.script import Boundary, Script
from yunlu.segmentation.search import QUIET, UNWRITTEN

# A text is another recording's if less than this share of it, and of the speech, is found in the other.
_LEAST_FOUND = 0.2
# The misfit of a run of syllables is about 0.4 if they were spoken, and 0.6 or more if they match by chance.
_SURE_MISFIT, _CHANCE_MISFIT = 0.5, 0.6
_SURE_EVIDENCE = 2.0  # the run's length, times its margin over chance
# The sum of a clause's excess misfits over the root of their number. About 3 true clauses in 1,000 pass it.
_MISFIT_CLAUSE = 1.8
_NEARLY_ALL = 0.8  # of the text, in one run: there was nothing to choose from
_NEAR_SYLLABLES, _NEAR_SECONDS = 30, 10.0
_LEAST_UNWRITTEN = 0.5  # seconds; less, beside text that differs, is a part of that difference


@dataclass(frozen=True)
class Limits:
    seconds: float
    syllables: int


@dataclass(frozen=True)
class Outcome:
    """Times are seconds from the first frame."""

    pieces: list[Span]
    silences: list[float | None]  # from each piece's end to the next sound
    left_out: list[LeftOut]


def cut_recording(
    recording: Recording, aligner: Aligner, limits: Limits, turns: Sequence[int] = ()
) -> Outcome:
    """`turns` are the syllables at which another speaker begins. Raises Unusable for another's text."""
    script, duration = recording.script, HOP * len(recording.frames)
    require_speech(recording.frames)
    owner, misfit = align_recording(recording, aligner)
    if not (speech := np.count_nonzero(owner != QUIET)):
        raise Unusable("the text does not fit the audio: no speech was found in it")
    drop_misfit_clauses(owner, misfit, script.boundaries)
    barriers = script.follows_unread
    sure_syllables, sure_frames = drop_chance_matches(owner, misfit, Spoken.of(owner, barriers), len(script))
    if sure_syllables < _LEAST_FOUND * len(script) and sure_frames < _LEAST_FOUND * speech:
        raise Unusable(
            f"the text seems to belong to another recording: only {sure_syllables} of its {len(script)} "
            "syllables were found in the audio. If it is the right one, --model or more recordings may help"
        )
    barriers[list(turns)] = True
    spoken = Spoken.of(owner, barriers)
    found = np.isin(np.arange(len(script)), spoken.number)
    pieces = choose_pieces(spoken, script.boundaries, limits.seconds, limits.syllables, duration)
    sounds = HOP * np.flatnonzero((owner != QUIET) & (np.append(QUIET, owner[:-1]) == QUIET))
    following = np.searchsorted(sounds, [piece.end for piece in pieces])
    silences = [
        round(float(sounds[index]) - piece.end, 3) if index < len(sounds) else None
        for piece, index in zip(pieces, following, strict=True)
    ]
    lines = [place for place, character in enumerate(script.text) if character == "\n"]
    accounts = _Accounts(script, owner, spoken, found, lines, limits)
    left_out = [each for gap in between(pieces, len(script), duration) for each in accounts.of(gap)]
    return Outcome(pieces, silences, sorted([*left_out, *accounts.unread()], key=lambda each: each.start))


def drop_misfit_clauses(owner: Ints, misfit: Floats, boundaries: Ints) -> None:
    """Give back to UNWRITTEN each clause that fits far worse than the recording's others.

    Where a wrong clause is as long as the one that was spoken, the search may find it cheaper than a gap.
    """
    spoken = np.flatnonzero(owner >= 0)
    found, index, frames = np.unique(owner[spoken], return_inverse=True, return_counts=True)
    if not len(found):
        return
    means = np.bincount(index, misfit[spoken]) / frames
    usual = min(float(np.median(means)), _SURE_MISFIT)
    clause = np.cumsum(boundaries > Boundary.WORD)[found]
    excess = np.bincount(clause, (means - usual) / (1 - usual)) / np.sqrt(np.maximum(np.bincount(clause), 1))
    owner[spoken[excess[clause[index]] > _MISFIT_CLAUSE]] = UNWRITTEN


def drop_chance_matches(owner: Ints, misfit: Floats, spoken: Spoken, n_syllables: int) -> tuple[int, int]:
    """Give back to UNWRITTEN each run that is neither sure nor near a sure one. Count what is sure.

    With the whole text to choose from, a dozen syllables that fit tolerably turn up in any speech.
    """
    runs = spoken.runs()
    frames = [slice(round(spoken.start[run][0] / HOP), round(spoken.end[run][-1] / HOP)) for run in runs]
    lengths = np.array([run.stop - run.start for run in runs])
    means = np.array([misfit[span][owner[span] >= 0].mean() for span in frames])
    sure = (means < _SURE_MISFIT) & (lengths * (_CHANCE_MISFIT - means) >= _SURE_EVIDENCE)
    sure |= lengths >= _NEARLY_ALL * n_syllables
    kept = sure.copy()
    for order in (range(len(runs)), range(len(runs) - 1, -1, -1)):
        last = None
        for index in order:
            if last is not None and not kept[index] and means[index] < _CHANCE_MISFIT:
                left, right = runs[min(last, index)].stop - 1, runs[max(last, index)].start
                skipped, waited = (
                    spoken.number[right] - spoken.number[left],
                    spoken.start[right] - spoken.end[left],
                )
                kept[index] = skipped <= _NEAR_SYLLABLES and waited <= _NEAR_SECONDS
            last = index if kept[index] and (sure[index] or lengths[index] >= _NEAR_SYLLABLES // 3) else last
    counted = sum(np.count_nonzero(owner[span] >= 0) for span in itertools.compress(frames, sure))
    for span in itertools.compress(frames, ~kept):
        owner[span][owner[span] >= 0] = UNWRITTEN
    return int(lengths[sure].sum()), int(counted)


@dataclass(frozen=True)
class _Accounts:
    script: Script
    owner: Ints
    spoken: Spoken
    found: Bools
    line_breaks: list[int]
    limits: Limits

    def of(self, gap: Span) -> Iterator[LeftOut]:
        """Why each part of what lies between two pieces is there."""
        first = round(gap.start / HOP)
        unwritten = HOP * (first + np.flatnonzero(self.owner[first : round(gap.end / HOP)] == UNWRITTEN))
        is_clean = not len(unwritten) and self.found[gap.first : gap.stop].all()
        differs = False
        for is_heard, start, stop in self._clauses(gap):
            if is_heard:
                differs = True
                rows = slice(*np.searchsorted(self.spoken.number, [start, stop]))
                times = float(self.spoken.start[rows][0]), float(self.spoken.end[rows][-1])
                each = LeftOut(cuts.DIFFERS, *times)
                if is_clean:
                    each = LeftOut(cuts.NO_PAUSE, *times, cause=f"a piece may last {self.limits.seconds:g} s")
            else:
                each = LeftOut(cuts.NO_SPEECH, *self._pause_before(start))
            place = int(self.script.firsts[start])
            yield replace(each, text=self.script.text_of(start, stop), line=self._line(place))
        if len(unwritten) and (not differs or HOP * len(unwritten) >= _LEAST_UNWRITTEN):
            yield LeftOut(cuts.NO_TEXT, float(unwritten[0]), float(unwritten[-1]) + HOP)

    def unread(self) -> Iterator[LeftOut]:
        for each in self.script.unread:
            text = " ".join(self.script.text[each.first : each.stop].split())
            pause = self._pause_before(each.syllable)
            yield LeftOut(cuts.UNREADABLE, *pause, text, self._line(each.first), each.reason)

    def _clauses(self, gap: Span) -> Iterator[tuple[bool, int, int]]:
        """Runs of clauses of which most was heard, or not."""
        inner = (
            gap.first + 1 + np.flatnonzero(self.script.boundaries[gap.first + 1 : gap.stop] > Boundary.WORD)
        )
        clauses = itertools.pairwise([gap.first, *inner.tolist(), gap.stop]) if gap.first < gap.stop else ()
        for is_heard, run in itertools.groupby(clauses, lambda ends: self.found[slice(*ends)].mean() > 0.5):
            spans = list(run)
            yield bool(is_heard), spans[0][0], spans[-1][1]

    def _pause_before(self, syllable: int) -> tuple[float, float]:
        row = int(np.searchsorted(self.spoken.number, syllable))
        start = float(self.spoken.end[row - 1]) if row else 0.0
        return start, float(self.spoken.start[row]) if row < len(self.spoken.start) else start

    def _line(self, place: int) -> int:
        return bisect.bisect(self.line_breaks, place) + 1
