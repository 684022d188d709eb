"""The times of a recording's syllables: found by the aligner, or imported and completed by it."""

from collections.abc import Sequence

import numpy as np

from yunlu.acoustics.grid import HOP, frame_at
from yunlu.align.boundaries import syllable_times
from yunlu.align.decoding import decode
from yunlu.align.features import apply_transform, compute_features
from yunlu.align.imported.spans import Span
from yunlu.align.imported.vowels import split_at_vowels
from yunlu.align.model import ENOUGH_SPEECH, Scorer
from yunlu.arrays import Floats
from yunlu.errors import Unusable
from yunlu.formats.archive import Columns
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence

NAMES = ("start", "final_start", "end", "fit", "imported")
EDGE_SILENCE = 0.2  # seconds; a span with more at an edge took in a pause, as unknown words do


def align_sentence(scorer: Scorer, frames: Columns, sentence: Sentence) -> Columns:
    features = apply_transform(compute_features(frames), scorer.transform)
    decoded = decode(scorer, features, scorer.aligner.units.graph(sentence))
    return _table(syllable_times(decoded, features), decoded.fit, imported=False)


def complete_spans(
    scorer: Scorer, frames: Columns, sentence: Sentence, spans: Sequence[Span], pack: Pack
) -> Columns:
    """Every imported time is kept exactly; the rest are placed inside their spans."""
    times = np.column_stack(split_at_vowels(spans, sentence, pack, frames["energy"], frames["voicing"]))
    unfinished = [span for span in spans if not span.complete]
    if unfinished and scorer.aligner.seconds >= ENOUGH_SPEECH:
        features = apply_transform(compute_features(frames), scorer.transform)
        for span in unfinished:
            inside = slice(span.first, span.first + span.count)
            try:
                times[inside] = _align_inside(scorer, features, sentence[inside], span)
            except Unusable:  # too short for its states: the split at the vowels stands
                continue
    return _table(times, np.nan, imported=True)


def _align_inside(scorer: Scorer, features: Floats, syllables: Sentence, span: Span) -> Floats:
    first, stop = frame_at(np.array([span.start, span.end])).clip(0, len(features) - 1)
    features = features[first : max(stop, first + 1)]
    decoded = decode(scorer, features, scorer.aligner.units.graph(syllables))
    times = syllable_times(decoded, features) + first * HOP
    if times[0, 0] - span.start < EDGE_SILENCE:
        times[0, 0] = span.start
    if span.end - times[-1, 2] < EDGE_SILENCE:
        times[-1, 2] = span.end
    if not syllables[0].initial:
        times[0, 1] = times[0, 0]
    return times


def _table(times: Floats, fit: float, imported: bool) -> Columns:
    return Columns(NAMES, np.column_stack([times, np.tile([fit, imported], (len(times), 1))]))
