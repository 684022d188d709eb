"""Forced alignment: which link of a sentence's chain each frame belongs to."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.features import is_speech
from yunlu.align.model import FILLER_PENALTY, Scorer
from yunlu.align.units import BREATH, FILLER, IN_PAUSE, PAUSE, PAUSE_LINKS, QUIET, STILL, Chain
from yunlu.align.viterbi import best_path
from yunlu.arrays import Floats, Ints
from yunlu.errors import Unusable

BAND = 2560  # links searched at each frame: a hundred syllables on either side of an even pace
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
    columns, width = chain.state % scores.shape[1], min(BAND, len(chain.state))
    lows = _band_floor(features, len(columns), width)
    link = best_path(scores, columns, stay[columns], enter, chain.skip_from, len(PAUSE_LINKS), lows, width)
    if not len(link):
        raise Unusable(
            f"the text does not fit the audio: {chain.syllable[-1]} syllables "
            f"could not be placed in {len(features) * HOP:.2f} s"
        )
    state = chain.state[link]
    best = np.maximum(scores[:, FILLER] + FILLER_PENALTY, scores[:, PAUSE])
    loss = best - scores[np.arange(len(link)), state] - FILLER_PENALTY * (state == FILLER)
    paused = chain.part[link] == IN_PAUSE
    for column, choices in ((STILL, BREATH), (PAUSE, len(QUIET))):
        chosen = state == column
        state[chosen] = scores[chosen, :choices].argmax(axis=1)
    return Decoded(chain, link, state, -float(loss.sum() / np.count_nonzero(~paused)))


def _band_floor(features: Floats, n_links: int, width: int) -> Ints:
    """The band moves on while there is speech. Following the best guess instead would lose a flat start."""
    spoken = np.cumsum(is_speech(features))
    lows = (spoken * n_links // max(spoken[-1], 1) - width // 2).clip(0, n_links - width)
    lows[0] = 0
    return lows
