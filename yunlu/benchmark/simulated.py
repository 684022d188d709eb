"""Measurements with planted factors and breaks, in any number, for the labeller alone."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.arrays import Floats, Ints, offsets_of
from yunlu.formats.archive import Columns
from yunlu.labelling.observed import Observed
from yunlu.language.coding import Coded

_TONES, _INITIALS, _FINALS, _CLASSES, _SPEAKERS = 5, 22, 38, 6, 3
_WORDS_A_SENTENCE = 8
# By the level after a syllable, 0 to 4.
_STRETCH = np.array([0.0, 0.0, 0.3, 0.35, 0.35])
_DIP = np.array([0.0, 1.0, 8.0, 20.0, 0.0])


@dataclass(frozen=True)
class Simulated:
    observed: Observed
    levels: Ints
    tone_contours: Floats  # (tones, 4)
    speaker_pitch: Floats


def simulate(syllables: int, seed: int = 0) -> Simulated:
    rng = np.random.default_rng(seed)
    sentences = max(round(syllables / (2.3 * _WORDS_A_SENTENCE)), 1)
    lengths = rng.choice([2, 3], sentences * _WORDS_A_SENTENCE, p=[0.7, 0.3])
    word_levels = rng.choice([1, 2, 3], len(lengths), p=[0.6, 0.25, 0.15])
    word_levels[_WORDS_A_SENTENCE - 1 :: _WORDS_A_SENTENCE] = 4
    words = offsets_of(lengths)
    levels = np.zeros(words[-1], np.int64)
    levels[words[1:] - 1] = word_levels
    text = _text(rng, words, levels)
    speaker = np.repeat(np.arange(sentences) % _SPEAKERS, np.diff(text.offsets))

    def noise(deviation: float, *shape: int) -> Floats:
        return rng.normal(0, deviation, shape or len(levels))

    phrase_starts = np.concatenate(([0], np.flatnonzero(levels >= 2) + 1))
    into_phrase = np.arange(len(levels)) - np.repeat(phrase_starts[:-1], np.diff(phrase_starts))
    contours, speaker_pitch = noise(0.15, _TONES, len(PITCH)), np.log([110.0, 180.0, 240.0])
    pitch = contours[text.tone] + noise(0.02, len(levels), len(PITCH))
    pitch[:, 0] += speaker_pitch[speaker] - 0.025 * np.minimum(into_phrase, 8) + noise(0.04)
    pitch[rng.random(len(levels)) < 0.02] = np.nan
    sounds = noise(0.1, _INITIALS)[text.initial] + noise(0.1, _FINALS)[text.final]
    duration = 0.2 * np.exp(sounds + _STRETCH[levels] + noise(0.1))
    measures = {name: pitch[:, order] for order, name in enumerate(PITCH)} | {
        "duration": duration,
        "energy": 70 + noise(2, _FINALS)[text.final] + noise(2),
        "pause": np.where(levels == 3, rng.gamma(6, 0.04, len(levels)), 0.0),
        "dip": np.where(
            levels == 4, np.nan, 15 + noise(3, _INITIALS)[np.roll(text.initial, -1)] + _DIP[levels] + noise(4)
        ),
    }
    observed = Observed(text, Columns.of(measures), 0.3 * duration, speaker, ("a", "b", "c"))
    return Simulated(observed, levels, contours, speaker_pitch)


def _text(rng: np.random.Generator, words: Ints, levels: Ints) -> Coded:
    rows, lengths = len(levels), np.diff(words)
    initial, final, never = (
        rng.integers(0, _INITIALS, rows),
        rng.integers(0, _FINALS, rows),
        np.zeros(rows, bool),
    )
    return Coded(
        offsets=words[::_WORDS_A_SENTENCE].copy(),
        tone=rng.integers(0, _TONES, rows),
        initial=initial,
        final=final,
        base=initial * _FINALS + final,
        initial_class=initial % _CLASSES,
        final_class=final % _CLASSES,
        suffixed=never,
        word_position=np.arange(rows) - np.repeat(words[:-1], lengths),
        word_length=np.repeat(lengths, lengths),
        word_end=levels > 0,
        punctuation=np.where(levels == 4, 3, 2 * ((levels == 3) & (rng.random(rows) < 0.5))),
        leans_left=never,
        leans_right=never,
        n_tones=_TONES,
        n_initials=_INITIALS,
        n_finals=_FINALS,
        n_bases=_INITIALS * _FINALS,
        n_initial_classes=_CLASSES,
        n_final_classes=_CLASSES,
    )
