"""The default recogniser: networks on many cues, trained on many voices made from one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.tones.cues import cues
from yunlu.tones.lexical import LexicalPrior
from yunlu.tones.network import Design, Network, log_softmax, train_network
from yunlu.tones.observed import Observed
from yunlu.tones.perturb import perturb

DESIGN = Design(hidden=(128, 64), sigmoid=False, step=4e-3, dropout=0.2, smoothing=0.03)
PASSES = 50  # over the training rows, each time in a new voice
MAX_EXAMPLES = 320_000  # for all networks together, which bounds the time
MAX_NETWORKS = 2
NOISE = 0.5  # the most that is added to a feature in training
LEXICAL_WEIGHT = 0.6  # under 1, as the networks see the classes of initial and final too
UNVOICED_TRUST = 0.3  # with no pitch to go on, the rest of the probability is spread evenly


@dataclass(frozen=True)
class DefaultRecogniser:
    networks: list[Network]
    priors: list[LexicalPrior]

    @classmethod
    def train(cls, observed: Observed, tones: Ints, n_tones: int, seed: int = 0) -> "DefaultRecogniser":
        """A row whose tone is `n_tones` has none, and is only context."""
        random, toned = np.random.default_rng(seed), tones < n_tones

        def draw_features() -> Floats:
            features = cues(perturb(observed, random))[toned]
            return features + NOISE * (2 * random.random(features.shape, np.float32) - 1)

        affordable = MAX_EXAMPLES // len(tones)  # passes
        networks = [
            train_network(
                draw_features, tones[toned], n_tones, DESIGN, max(min(PASSES, affordable), 2), random
            )
            for _ in range(max(min(MAX_NETWORKS, affordable // PASSES), 1))
        ]
        return cls(networks, [LexicalPrior.train(observed, tones, n_tones)])

    @classmethod
    def combine(cls, members: Sequence["DefaultRecogniser"]) -> "DefaultRecogniser":
        return cls(
            [network for member in members for network in member.networks],
            [prior for member in members for prior in member.priors],
        )

    @property
    def n_tones(self) -> int:
        return len(self.priors[0].totals)

    def posteriors(self, observed: Observed, *, lexical: bool = True) -> Floats:
        """(rows, tones). Without `lexical`, which tones a syllable usually has plays no part."""
        features = cues(observed)
        scores = np.mean([network.log_posteriors(features) for network in self.networks], 0, np.float64)
        if lexical:
            scores += LEXICAL_WEIGHT * np.mean([prior.log_ratios(observed) for prior in self.priors], axis=0)
        trained = np.any([prior.totals for prior in self.priors], axis=0)
        posteriors = np.exp(log_softmax(np.where(trained, scores, -np.inf)))
        trust = np.where(observed.unvoiced, UNVOICED_TRUST, 1)[:, None]
        return trust * posteriors + (1 - trust) / self.n_tones
