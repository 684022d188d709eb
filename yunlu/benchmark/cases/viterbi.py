"""Viterbi over 16-state chains in sentences, against hmmlearn."""

import numpy as np
from hmmlearn.base import BaseHMM

from yunlu.arrays import Floats, offsets_of
from yunlu.benchmark.case import PAPER_SYLLABLES, Bench, Result, cpu_seconds
from yunlu.errors import YunluError
from yunlu.numerics.chains import viterbi

_STATES = 16
_SENTENCE_SYLLABLES = (5, 40)


class _GivenEmissions(BaseHMM):
    """Takes the emission scores as its observations, so that both sides time the search alone."""

    def _compute_log_likelihood(self, scores: Floats) -> Floats:
        return scores


def measure(bench: Bench) -> Result:
    random = np.random.default_rng(0)
    rows = max(100, round(PAPER_SYLLABLES * bench.scale))
    ends = np.cumsum(random.integers(*_SENTENCE_SYLLABLES, rows))
    lengths = np.diff([0, *ends[ends < rows], rows])
    offsets = offsets_of(lengths)
    emission = -0.5 * (random.normal(size=(rows, 1)) - np.linspace(-2.5, 2.5, _STATES)) ** 2 / 0.2
    peer = _GivenEmissions(n_components=_STATES)
    peer.startprob_ = random.dirichlet(np.ones(_STATES))
    peer.transmat_ = random.dirichlet(np.ones(_STATES), _STATES)

    ours_seconds, (path, score) = cpu_seconds(
        lambda: viterbi(emission, np.log(peer.transmat_), np.log(peer.startprob_), offsets)
    )
    peer_seconds, (peer_score, peer_path) = cpu_seconds(lambda: peer.decode(emission, lengths))
    if not (np.array_equal(path, peer_path) and np.isclose(score, peer_score, rtol=1e-9)):
        raise YunluError(f"our path and hmmlearn's differ at {np.sum(path != peer_path)} of {rows} syllables")
    return Result(
        "hmmlearn", ours_seconds, peer_seconds, f"{rows} syllables in {len(lengths)} sentences; same paths"
    )
