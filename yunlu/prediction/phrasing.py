"""Breaks from text: the labeller's rules, corrected by what the corpus's own labels show."""

import zlib
from collections.abc import Sequence

import numpy as np

from yunlu.arrays import Bools, Floats, Ints
from yunlu.labelling import text_prior
from yunlu.language.coding import Coded
from yunlu.language.sentence import Sentence
from yunlu.prediction.context import MAJOR_PHRASE, MINOR_PHRASE, SENTENCE, WORD, Context
from yunlu.prediction.regression import SHRUNK_TOLERANCE, Regression, regress

_LEVELS = np.array([WORD, MINOR_PHRASE, MAJOR_PHRASE])
_BUCKETS = 509  # for hashed characters and parts of speech
_LONG = 8  # syllables; longer stretches count as this
_TERMS = {
    "rule*punctuation": 5.0,
    "between*since": 30.0,
    "between*until": 30.0,
    "between*length*next_length": 30.0,
    "between*pos": 30.0,
    "between*next_pos": 30.0,
    "text": 20.0,
    "next_text": 20.0,
}


def predict_breaks(sentences: Sequence[Sentence], coded: Coded, correction: Regression | None) -> Ints:
    """The level of the break after each syllable."""
    rule = _rule_levels(coded)
    if correction is None:
        return rule
    return _corrected(rule, correction.predict(_junctures(sentences, coded, rule)), coded)


def train_phrasing(
    sentences: Sequence[Sentence], coded: Coded, levels: Ints, held_out: Bools
) -> Regression | None:
    """Each level's chance less the rules' answer; None unless that beats the rules on `held_out` rows."""
    rule, inside = _rule_levels(coded), ~text_prior.is_last(coded)
    junctures, residual = _junctures(sentences, coded, rule), _at_least(levels) - _at_least(rule)

    def correction(rows: Bools) -> Regression:
        return regress(residual[rows], junctures.rows(rows), _TERMS, tolerance=SHRUNK_TOLERANCE)

    tried = _corrected(rule, correction(inside & ~held_out).predict(junctures), coded)
    errors = [np.abs(guess - levels)[inside & held_out].sum() for guess in (tried, rule)]
    return correction(inside) if errors[0] < errors[1] else None


def _rule_levels(coded: Coded) -> Ints:
    return np.where(coded.punctuation == text_prior.SENTENCE, SENTENCE, text_prior.predict_levels(coded))


def _at_least(levels: Ints) -> Floats:
    return (levels[:, None] >= _LEVELS).astype(np.float64)


def _corrected(rule: Ints, change: Floats, coded: Coded) -> Ints:
    levels = np.cumprod(_at_least(rule) + change > 0.5, axis=1).sum(axis=1)
    levels = np.where(coded.word_end, levels, np.minimum(levels, rule))
    # A corpus may hold too little punctuation to learn what it means.
    return np.where((rule == SENTENCE) | (coded.punctuation >= text_prior.CLAUSE), rule, levels)


def _junctures(sentences: Sequence[Sentence], coded: Coded, rule: Ints) -> Context:
    syllables = [syllable for sentence in sentences for syllable in sentence]
    clauses, row = text_prior.clause_offsets(coded), np.arange(len(rule))
    length, pos = np.minimum(coded.word_length, 4), _hashed([syllable.pos for syllable in syllables])
    text = _hashed([syllable.text for syllable in syllables])
    return Context(
        {
            "rule": rule,
            "punctuation": coded.punctuation,
            "between": np.minimum(rule, WORD) + 2 * coded.word_end,
            "since": np.minimum(row - np.repeat(clauses[:-1], np.diff(clauses)), _LONG),
            "until": np.minimum(np.repeat(clauses[1:], np.diff(clauses)) - row, _LONG),
            "length": length,
            "next_length": np.roll(length, -1),
            "pos": pos,
            "next_pos": np.roll(pos, -1),
            "text": np.where(coded.word_end, text, _BUCKETS),
            "next_text": np.where(coded.word_end, np.roll(text, -1), _BUCKETS),
        }
    )


def _hashed(names: Sequence[str]) -> Ints:
    return np.array([zlib.crc32(name.encode(errors="replace")) % _BUCKETS for name in names], np.int64)
