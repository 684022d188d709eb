"""From an alignment's words and phones to the times of the transcript's syllables."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from yunlu.align.imported.labels import Kind, read_label
from yunlu.align.imported.matching import Match, Pairing, match_phones, match_words, onset_length
from yunlu.align.imported.timing import Alignment, fit_to_audio
from yunlu.errors import Unusable
from yunlu.formats.textgrid import Interval
from yunlu.language.sentence import Sentence

# Mean cost for a syllable past which labels are not the transcript's.
_MAX_PHONE_COST, _MAX_WORD_COST = 0.7, 0.5
_ONE_ODD_SYLLABLE = 0.8  # allowed on top, so that a short word may have another reading


class Span(NamedTuple):
    """Syllables `first` to `first + count` lie between two times, in seconds."""

    first: int
    count: int  # type: ignore[assignment]
    start: float
    end: float
    final_start: float  # NaN where it is not known; `start` where there is no initial

    @property
    def complete(self) -> bool:
        """Whether nothing is left to align inside."""
        return self.count == 1 and not math.isnan(self.final_start)


def import_times(alignment: Alignment, sentence: Sentence, duration: float) -> list[Span]:
    """Spans that hold each syllable once, in order. Raises Unusable where the alignment does not fit."""
    alignment = fit_to_audio(alignment, duration, len(sentence))
    phones = alignment.phones
    word_spans = _word_spans(alignment.words, sentence) if alignment.words else None
    if word_spans:
        return _split_words(word_spans, phones, sentence)
    # A lone tier with no telling name may hold either.
    spans = _phone_spans(phones, sentence, 0) or _word_spans(phones, sentence)
    if not spans:
        labels = [
            each.label for each in alignment.words or phones if read_label(each.label).kind is Kind.SPEECH
        ]
        raise Unusable(
            f"the labels in {alignment.source} ({_opening(labels)}) do not fit the transcript"
            f" ({_opening([syllable.spelling or syllable.text for syllable in sentence])});"
            " likely it was aligned to another text"
        )
    return spans


def _word_spans(words: Sequence[Interval], sentence: Sentence) -> list[Span] | None:
    match = match_words(words, sentence)
    if not _fits(match, words, sentence, _MAX_WORD_COST):
        return None
    return [_open_span(words, pairing, sentence) for pairing in match.pairings]


def _split_words(words: Sequence[Span], phones: Sequence[Interval], sentence: Sentence) -> list[Span]:
    """Each word as its syllables where its phones can be mapped, and whole where they cannot."""
    middles = [(phone.start + phone.end) / 2 for phone in phones]
    spans = []
    for word in words:
        inside = list(phones[bisect_left(middles, word.start) : bisect_left(middles, word.end)])
        if inside:  # the tiers may disagree, if only one was corrected
            inside[0] = inside[0]._replace(start=max(inside[0].start, word.start))
            inside[-1] = inside[-1]._replace(end=min(inside[-1].end, word.end))
        spans += _phone_spans(inside, sentence[word.first : word.first + word.count], word.first) or [word]
    return spans


def _phone_spans(phones: Sequence[Interval], sentence: Sentence, offset: int) -> list[Span] | None:
    match = match_phones(phones, sentence)
    if not _fits(match, phones, sentence, _MAX_PHONE_COST, _ONE_ODD_SYLLABLE):
        return None
    spans: list[Span] = []
    for pairing in match.pairings:
        span, syllable = _open_span(phones, pairing, sentence), sentence[pairing.first]
        own = phones[pairing.begin : pairing.stop]
        if span.count == 1 and not span.complete and (length := onset_length(own, syllable)):
            span = span._replace(final_start=own[length].start)
        spans.append(span._replace(first=span.first + offset))
    return spans


def _open_span(intervals: Sequence[Interval], pairing: Pairing, sentence: Sentence) -> Span:
    start, end = intervals[pairing.begin].start, intervals[pairing.stop - 1].end
    all_final = pairing.count == 1 and not sentence[pairing.first].initial
    in_silence = read_label(intervals[pairing.begin].label).kind is Kind.SILENCE
    return Span(pairing.first, pairing.count, start, end, start if all_final and not in_silence else math.nan)


def _fits(
    match: Match, intervals: Sequence[Interval], sentence: Sentence, limit: float, extra: float = 0
) -> bool:
    """Unknown and foreign words are no evidence either way. Words in the silence at an edge count against."""
    cost, judged = match.cost, len(sentence)
    for pairing in match.pairings:
        kind = read_label(intervals[pairing.begin].label).kind
        in_a_pause = kind is Kind.SILENCE and pairing.begin > 0 and pairing.stop < len(intervals)
        if kind is Kind.UNKNOWN or in_a_pause or (kind is Kind.SPEECH and sentence[pairing.first].foreign):
            cost, judged = cost - pairing.cost, judged - pairing.count
    return cost <= limit * judged + extra + 1e-9


def _opening(labels: Sequence[str]) -> str:
    return " ".join(label[:12] for label in labels[:8]) + " ..." * (len(labels) > 8)
