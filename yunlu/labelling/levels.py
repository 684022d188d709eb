"""From breaks to the levels #1 to #4.

Levels are handled as `at_least`, (rows, 4): the probability that the level is at least 1, 2, 3 and 4.
"""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.labelling import text_prior
from yunlu.labelling.break_model import normalise
from yunlu.labelling.joint import Decoder
from yunlu.numerics.chains import IMPOSSIBLE

# A boundary is worth marking when its probability passes half the F1 that can be reached, about 0.85.
_MARK_ABOVE = 0.42
# The share of prosodic words that also end a phrase.
_PHRASE_SHARE = 0.4
_TINY = 1e-9


@dataclass(frozen=True)
class LevelMap:
    """conf/defaults.toml describes each field."""

    levels: list[int]
    use_text: bool


def level_posterior(level_map: LevelMap, decoder: Decoder) -> Floats:
    text, levels = decoder.observed.text, np.array(level_map.levels)
    at_least = np.column_stack([decoder.posterior[:, levels >= level].sum(axis=1) for level in range(1, 5)])
    if level_map.use_text:
        # Junctures are not independent: words and phrases have likely lengths. So the text's own
        # opinion is taken out of the posterior, and the rest is weighed over whole clauses.
        prior = normalise(decoder.prior)[:, levels >= 2].sum(axis=1)
        evidence = logit(at_least[:, 1]) - logit(prior)
        word_evidence = np.log(1 - _PHRASE_SHARE + _PHRASE_SHARE * np.exp(evidence))
        unmarked = text.punctuation == text_prior.NO_MARK
        phrase_end = text_prior.phrase_end_prior(text, decoder.word_end, evidence)
        # A pause is a break, however short a phrase it leaves.
        at_least[:, 1] = np.where(unmarked & (decoder.junctures.pause == 0), phrase_end, at_least[:, 1])
        at_least[:, 0] = np.maximum(at_least[:, 0], text_prior.word_end_prior(text, word_evidence))
        at_least[:, 3] = np.where(text.punctuation == text_prior.SENTENCE, at_least[:, 2], at_least[:, 3])
    at_least[decoder.junctures.last] = 1.0
    return np.maximum.accumulate(at_least[:, ::-1], axis=1)[:, ::-1]


def choose_levels(at_least: Floats) -> tuple[Ints, Floats]:
    """Each juncture's level, and the probability that it is right."""
    levels = np.sum(at_least > _MARK_ABOVE, axis=1)
    return levels, np.clip(exactly(at_least)[np.arange(len(levels)), levels], 0, 1)


def exactly(at_least: Floats) -> Floats:
    """(rows, 5): the probability of each level."""
    return -np.diff(at_least, axis=1, prepend=1.0, append=0.0)


def breaks_that_fit(level_map: LevelMap, levels: Ints, posterior: Floats) -> Floats:
    """(rows, breaks): zero for the possible breaks that map nearest to each level, else IMPOSSIBLE."""
    gaps = np.array(level_map.levels) - levels[:, None]
    distance = np.where(
        posterior > 0, np.abs(gaps + 0.25), np.inf
    )  # the text can raise a level, not lower it
    return np.where(distance == distance.min(axis=1, keepdims=True), 0.0, IMPOSSIBLE)


def logit(probability: Floats) -> Floats:
    probability = np.clip(probability, _TINY, 1 - _TINY)
    return np.log(probability / (1 - probability))
