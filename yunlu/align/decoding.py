"""Forced alignment: which link of a sentence's chain each frame belongs to."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.model import FILLER_PENALTY, Scorer
from yunlu.align.units import BREATH, FILLER, IN_PAUSE, PAUSE, PAUSE_LINKS, QUIET, STILL, Chain
from yunlu.align.viterbi import best_path
from yunlu.arrays import Floats, Ints
from yunlu.errors import Unusable

BAND = 768  # links kept alive: some thirty syllables on either side of the best guess
PAUSE_COST = 2.0  # of a pause between syllables


@dataclass(frozen=True)
class Decoded:
    chain: Chain
    link: Ints  # of each frame
    state: Ints  # in a pause, the quiet state that fits best; FILLER in filler
    fit: float  # see yunlu.align.fit


def decode(scorer: Scorer, features: Floats, chain: Chain) -> Decoded:
    """`features` are normalised for the scorer's voice."""
    scores = scorer(features)
    stay, leave = scorer.aligner.log_transitions
    enter = leave[chain.state]  # a link's cost of leaving is paid as it is entered
    enter[(chain.state == PAUSE) & (chain.syllable > 0) & (chain.syllable < chain.syllable[-1])] -= PAUSE_COST
    edges = len(PAUSE_LINKS), len(chain.state) - len(PAUSE_LINKS) - 1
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
    loss = best - scores[np.arange(len(link)), state]
    paused = chain.part[link] == IN_PAUSE
    for column, choices in ((STILL, BREATH), (PAUSE, len(QUIET))):
        chosen = state == column
        state[chosen] = scores[chosen, :choices].argmax(axis=1)
    return Decoded(chain, link, state, -float(loss.sum() / np.count_nonzero(~paused)))
