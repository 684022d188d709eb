"""What the text alone says about each juncture, by rules that need no labels."""

import numpy as np
from numba import njit

from yunlu.arrays import Bools, Floats, Ints, following
from yunlu.language.coding import Coded

# Punctuation levels, as Coded has them.
NO_MARK, ENUMERATION, CLAUSE, SENTENCE = range(4)
# A juncture counts as inside a prosodic word if one ends there with less than this probability.
INSIDE_WORD_BELOW = 0.1

# Log odds of a prosodic word ending at a juncture.
_INSIDE_WORD, _BETWEEN_FEET, _BETWEEN_WORDS, _AFTER_PROCLITIC, _BEFORE_ENCLITIC = -5.0, 0.0, 1.0, 0.0, -4.0
# Log scores of prosodic words of 1, 2, ... syllables: a foot of two or three is the norm.
_WORD_LENGTHS = np.array([-1.5, 0.0, 0.0, -2.0, -3.5, -5.0, -7.0])
# Minor phrases of 1, 2, ... syllables: about two prosodic words.
_SYLLABLES = np.arange(1, 25)
_PHRASE_LENGTHS = -0.5 * (np.log(_SYLLABLES / 5) / 0.45) ** 2 - np.log(_SYLLABLES / 5)
_TINY = 1e-6


def is_last(text: Coded) -> Bools:
    """Whether each syllable ends its utterance."""
    last = np.zeros(len(text.tone), bool)
    last[text.offsets[1:] - 1] = True
    return last


def clause_offsets(text: Coded) -> Ints:
    """The runs of syllables between punctuation marks."""
    return np.concatenate(([0], np.flatnonzero(is_last(text) | (text.punctuation > NO_MARK)) + 1))


def word_end_prior(text: Coded, evidence: Floats | float = 0.0) -> Floats:
    """The probability that a prosodic word ends after each syllable.

    It follows the words, with clitics and single syllables joined to a neighbour, and long words cut in feet.
    `evidence` adds to each juncture's log odds.
    """
    odds = np.where(text.word_end, _BETWEEN_WORDS, _INSIDE_WORD)
    odds[~text.word_end & (text.word_position % 2 == 1) & (text.word_length > 3)] = _BETWEEN_FEET
    odds[text.word_end & text.leans_right] = _AFTER_PROCLITIC
    odds[text.word_end & following(text.leans_left, text.offsets, False)] = _BEFORE_ENCLITIC
    return cut_posterior(odds + evidence, _WORD_LENGTHS, clause_offsets(text))


def phrase_end_prior(text: Coded, word_end: Floats, evidence: Floats | float = 0.0) -> Floats:
    """The probability that a phrase ends after each syllable, from where prosodic words do."""
    return cut_posterior(np.log(word_end + _TINY) + evidence, _PHRASE_LENGTHS, clause_offsets(text))


def predict_levels(text: Coded) -> Ints:
    """The likeliest level after each syllable, from the text alone."""
    word_end = word_end_prior(text)
    levels = (word_end > 0.5).astype(np.int64)
    levels[(word_end > 0.5) & (phrase_end_prior(text, word_end) > 0.5)] = 2
    levels[text.punctuation >= CLAUSE] = 3
    levels[is_last(text)] = 4
    return levels


@njit(cache=True)
def cut_posterior(cut_scores: Floats, length_scores: Floats, offsets: Ints) -> Floats:
    """The probability of a cut after each row, over all ways to cut each run.

    A way scores the sum of its cuts' and its chunks' log scores. `length_scores[k]` is for a chunk of
    k + 1 rows, and there is no longer one. Each run ends in a cut.
    """
    posterior, longest = np.ones(len(cut_scores)), len(length_scores)
    for run in range(len(offsets) - 1):
        first, size = offsets[run], offsets[run + 1] - offsets[run]
        # Position p lies after p rows. `before` includes the cut at p, and `after` does not.
        before, after = np.full(size + 1, -np.inf), np.full(size + 1, -np.inf)
        before[0] = after[size] = 0.0
        for end in range(1, size + 1):
            for start in range(max(0, end - longest), end):
                before[end] = np.logaddexp(before[end], before[start] + length_scores[end - start - 1])
            if end < size:
                before[end] += cut_scores[first + end - 1]
        for start in range(size - 1, 0, -1):
            for end in range(start + 1, min(size, start + longest) + 1):
                cut = cut_scores[first + end - 1] if end < size else 0.0
                after[start] = np.logaddexp(after[start], after[end] + cut + length_scores[end - start - 1])
            posterior[first + start - 1] = min(1.0, np.exp(before[start] + after[start] - before[size]))
    return posterior
