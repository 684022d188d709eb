"""Forced alignment: which link of a sentence's chain each frame belongs to."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.model import FILLER_PENALTY, Scorer
from yunlu.align.units import FILLER, IN_PAUSE, PAUSE, PAUSE_STATES, QUIET, Chain
from yunlu.align.viterbi import best_path
from yunlu.arrays import Floats, Ints
from yunlu.errors import Unusable

BAND = 768  # links kept alive: some thirty syllables on either side of the best guess
PAUSE_COST = 2.0  # of a pause between syllables


@dataclass(frozen=True)
class Decoded:
    """Each array has one value per frame."""

    chain: Chain
    link: Ints
    state: Ints  # in a pause, the quiet state that fits best; FILLER in filler
    fit: Floats  # the log likelihood of that state less that of the best of all: 0 or below


def decode(scorer: Scorer, features: Floats, chain: Chain) -> Decoded:
    """`features` are normalised for the scorer's voice."""
    scores = scorer(features)
    stay, leave = scorer.aligner.log_transitions
    enter = leave[chain.state]  # a link's cost of leaving is paid as it is entered
    enter[(chain.state == PAUSE) & (chain.syllable > 0) & (chain.syllable < chain.syllable[-1])] -= PAUSE_COST
    edges = PAUSE_STATES, len(chain.state) - PAUSE_STATES - 1
    link = best_path(
        scores, chain.state % scores.shape[1], stay[chain.state], enter, chain.skip_from, *edges, BAND
    )
    if not len(link):
        raise Unusable(
            f"the text does not fit the audio: {chain.syllable[-1]} syllables "
            f"could not be placed in {len(features) * HOP:.2f} s"
        )
    state = chain.state[link]
    best = np.maximum(scores[:, FILLER] + FILLER_PENALTY, scores[:, PAUSE])
    fit = scores[np.arange(len(link)), state] - best
    paused = chain.part[link] == IN_PAUSE
    state[paused] = (scores[paused, : len(QUIET)] == scores[paused, state[paused]][:, None]).argmax(axis=1)
    return Decoded(chain, link, state, fit)


def overall_fit(decoded: Decoded) -> float:
    """The loss per frame of speech, so that a long silence does not dilute it."""
    return float(decoded.fit.sum() / np.count_nonzero(decoded.chain.part[decoded.link] != IN_PAUSE))
