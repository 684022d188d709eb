"""Labelling utterances: breaks, states, the levels #1 to #4, and how well each syllable fits the model.

Levels are handled as `at_least`, (rows, 4): the probability that the level is at least 1, 2, 3 and 4.
"""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.arrays import Floats, Ints
from yunlu.formats.archive import Columns
from yunlu.labelling import state_chain, text_prior
from yunlu.labelling.baseline import residual_of, speaker_effect
from yunlu.labelling.joint import Decoder
from yunlu.labelling.state_chain import STREAMS
from yunlu.numerics.chains import IMPOSSIBLE
from yunlu.numerics.densities import logit, softmax

# A boundary is worth marking when its probability passes half the F1 that can be reached, about 0.85.
_MARK_ABOVE = 0.42
# The share of prosodic words that also end a phrase.
_PHRASE_SHARE = 0.4


@dataclass(frozen=True)
class LevelMap:
    """conf/defaults.toml describes each field."""

    levels: list[int]
    use_text: bool


def level_posterior(level_map: LevelMap, decoder: Decoder) -> Floats:
    text, levels = decoder.observed.text, np.array(level_map.levels)
    at_least = np.column_stack([decoder.posterior[:, levels >= level].sum(axis=1) for level in range(1, 5)])
    if level_map.use_text:
        # Junctures are not independent: words and phrases have likely lengths. So the text prior
        # is divided out of the posterior, and the acoustic evidence is weighed over whole clauses.
        prior = softmax(decoder.prior)[:, levels >= 2].sum(axis=1)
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
    return levels, np.clip(level_probabilities(at_least)[np.arange(len(levels)), levels], 0, 1)


def level_probabilities(at_least: Floats) -> Floats:
    """(rows, 5): the probability of each level."""
    return -np.diff(at_least, axis=1, prepend=1.0, append=0.0)


def breaks_that_fit(level_map: LevelMap, levels: Ints, posterior: Floats) -> Floats:
    """(rows, breaks): zero for the possible breaks that map nearest to each level, else IMPOSSIBLE."""
    gaps = np.array(level_map.levels) - levels[:, None]
    # Ties go to the weaker break, since the text can raise a level but not lower it.
    distance = np.where(posterior > 0, np.abs(gaps + 0.25), np.inf)
    return np.where(distance == distance.min(axis=1, keepdims=True), 0.0, IMPOSSIBLE)


def label(decoder: Decoder, level_map: LevelMap, calibrated: Floats | None, given: Ints) -> Columns:
    """A row for each syllable. `calibrated` overrides the map's levels, and `given`, unless -1, both."""
    model, observed = decoder.model, decoder.observed
    level, confidence = choose_levels(level_posterior(level_map, decoder))
    breaks, states = decoder.best_path(breaks_that_fit(level_map, level, decoder.posterior))
    if calibrated is not None:
        level, confidence = choose_levels(calibrated)
    fitted = {
        stream: state_chain.fitted(stream, model.chains[stream], observed.text, breaks, states[stream])
        + speaker_effect(model.baseline, observed, stream)
        for stream in STREAMS
    }
    return Columns.of(
        {
            "break": breaks,
            "level": np.where(given >= 0, given, level),
            "confidence": np.where(given >= 0, 1.0, confidence),
            "given": given >= 0,
            **{f"{stream}_state": states[stream] for stream in STREAMS},
            "misfit": _misfit(decoder),
            **{f"model_{name}": column for name, column in zip(PITCH, fitted["pitch"].T, strict=True)},
            "model_duration": np.exp(fitted["duration"][:, 0]),
            "model_energy": fitted["energy"][:, 0],
        }
    )


def _misfit(decoder: Decoder) -> Floats:
    """The mean squared residual from the baseline, in deviations. The states would absorb any fault."""
    baseline = decoder.model.baseline
    squares = np.column_stack(
        [
            residual_of(baseline, decoder.observed, stream) ** 2 / baseline.models[stream].covariance[0, 0]
            for stream in STREAMS
        ]
    )
    return np.nanmean(squares, axis=1)
