"""The default recogniser: networks on many cues, trained on many voices made from one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.tones.cues import cues, perturb
from yunlu.tones.lexical import LexicalPrior
from yunlu.tones.network import Network, log_softmax, train_network
from yunlu.tones.observed import Observed

HIDDEN = (128, 64)
PASSES = 60  # over the training rows, each time in a new voice
MAX_EXAMPLES = 250_000
NOISE = 0.2
LEXICAL_WEIGHT = 0.7
UNVOICED_TRUST = 0.3  # with no pitch to go on, the rest of the probability is spread evenly


@dataclass(frozen=True)
class DefaultRecogniser:
    networks: list[Network]
    priors: list[LexicalPrior]

    @classmethod
    def train(cls, observed: Observed, tones: Ints, n_tones: int, seed: int = 0) -> "DefaultRecogniser":
        """A row whose tone is `n_tones` has none, and is only context."""
        random, toned = np.random.default_rng(seed), tones < n_tones

        def draw_epoch() -> tuple[Floats, Ints]:
            features = cues(perturb(observed, random))[toned]
            return features + NOISE * random.standard_normal(features.shape, np.float32), tones[toned]

        epochs = max(min(PASSES, MAX_EXAMPLES // len(tones)), 2)
        network = train_network(
            draw_epoch,
            n_tones,
            hidden=HIDDEN,
            activation="relu",
            epochs=epochs,
            step=3e-3,
            decay=0.02,
            seed=seed,
        )
        return cls([network], [LexicalPrior.train(observed, tones, n_tones)])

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
