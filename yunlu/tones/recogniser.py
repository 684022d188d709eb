"""The default recogniser: an ensemble of networks trained on augmented features, and a lexical prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yunlu.arrays import Floats, Ints, following, preceding
from yunlu.errors import YunluError
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.language.pack import Pack
from yunlu.numerics.densities import log_softmax
from yunlu.numerics.neural import Hyperparameters, Network, train_network
from yunlu.tones.features import compute_features, perturb
from yunlu.tones.observed import Observed, Recording, observe

# How many rows the coarser estimate counts for.
PART_SMOOTHING, SYLLABLE_SMOOTHING, PAIR_SMOOTHING = 20.0, 2.0, 1.0
_RADIX = 1 << 12  # above any pack's number of initials or finals

MLP = Hyperparameters(hidden=(128, 64), sigmoid=False, learning_rate=4e-3, dropout=0.2, smoothing=0.03)
PASSES = 50  # over the training rows, each with a new augmentation
MAX_EXAMPLES = 320_000  # for all networks together, which bounds the time
MAX_NETWORKS = 2
NOISE = 0.5  # the most that is added to a feature in training
LEXICAL_WEIGHT = 0.6  # under 1, as the networks see the classes of initial and final too
UNVOICED_TRUST = 0.3  # with no pitch to go on, the rest of the probability is spread evenly

RECOGNISER = Format("tone-recogniser", 1)
RECOGNISER_FILE = "default.json"


@dataclass(frozen=True)
class Counts:
    keys: Ints  # sorted
    counts: Floats  # (keys, tones)

    @classmethod
    def of(cls, keys: Ints, tones: Ints, n_tones: int) -> "Counts":
        unique, index = np.unique(keys, return_inverse=True)
        counts = np.zeros((len(unique), n_tones + 1), np.float32)
        np.add.at(counts, (index, tones), keys >= 0)
        return cls(unique, counts[:, :n_tones])

    def look_up(self, keys: Ints) -> Floats:
        index = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return self.counts[index] * (self.keys[index] == keys)[:, None]


@dataclass(frozen=True)
class LexicalPrior:
    """How much likelier each tone is on a toneless syllable than overall, in the training rows."""

    tables: list[Counts]  # one for each of `_keys`

    @classmethod
    def train(cls, observed: Observed, tones: Ints, n_tones: int) -> "LexicalPrior":
        return cls([Counts.of(keys, tones, n_tones) for keys in _keys(observed)])

    @property
    def totals(self) -> Floats:
        return self.tables[0].counts.sum(axis=0)

    def log_ratios(self, observed: Observed) -> Floats:
        """A rare pair backs off to its syllable, and a rare syllable to its initial and its final."""
        initial, final, syllable, before, after = map(Counts.look_up, self.tables, _keys(observed))
        overall = _shares(self.totals + 1)
        by_parts = _shares(
            (initial + PART_SMOOTHING * overall) * (final + PART_SMOOTHING * overall) / overall
        )
        by_syllable = _shares(syllable + SYLLABLE_SMOOTHING * by_parts)
        return np.log(_shares(before + after + PAIR_SMOOTHING * by_syllable) / overall)


def _keys(observed: Observed) -> list[Ints]:
    """The initial, the final, the syllable, and its pair with each neighbour. -1 is never counted."""
    syllable = observed.initial * _RADIX + observed.final
    neighbours = [beside(syllable, observed.offsets, -1) for beside in (preceding, following)]
    pairs = [np.where(near < 0, -1, syllable * _RADIX**2 + near) for near in neighbours]
    return [observed.initial, observed.final, syllable, *pairs]


def _shares(counts: Floats) -> Floats:
    return counts / counts.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class DefaultRecogniser:
    networks: list[Network]
    priors: list[LexicalPrior]

    @classmethod
    def train(cls, observed: Observed, tones: Ints, n_tones: int, seed: int = 0) -> "DefaultRecogniser":
        """A row whose tone is `n_tones` has none, and is only context."""
        random, toned = np.random.default_rng(seed), tones < n_tones

        def draw_features() -> Floats:
            features = compute_features(perturb(observed, random))[toned]
            return features + NOISE * (2 * random.random(features.shape, np.float32) - 1)

        affordable = MAX_EXAMPLES // len(tones)  # passes
        networks = [
            train_network(draw_features, tones[toned], n_tones, MLP, max(min(PASSES, affordable), 2), random)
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
        features = compute_features(observed)
        scores = np.mean([network.log_posteriors(features) for network in self.networks], 0, np.float64)
        if lexical:
            scores += LEXICAL_WEIGHT * np.mean([prior.log_ratios(observed) for prior in self.priors], axis=0)
        trained = np.any([prior.totals for prior in self.priors], axis=0)
        posteriors = np.exp(log_softmax(np.where(trained, scores, -np.inf)))
        trust = np.where(observed.unvoiced, UNVOICED_TRUST, 1)[:, None]
        return trust * posteriors + (1 - trust) / self.n_tones


@dataclass(frozen=True)
class _Stored:
    inventory: list[list[str]]
    model: DefaultRecogniser


@dataclass(frozen=True)
class ToneRecogniser:
    """The default recogniser as a work folder stores it, for use on one recording at a time."""

    model: DefaultRecogniser
    pack: Pack

    def posteriors(self, recording: Recording, *, lexical: bool = False) -> Floats:
        """(syllables, pack.tones): the probability of each surface tone.

        With `lexical` it expects the tones that each syllable usually has. That suits a native speaker,
        but would excuse a learner or a synthesiser.
        """
        return self.model.posteriors(observe([recording], self.pack), lexical=lexical)


def save_recogniser(folder: Path, recogniser: ToneRecogniser) -> None:
    save_model(folder / RECOGNISER_FILE, RECOGNISER, _Stored(_inventory(recogniser.pack), recogniser.model))


def load_recogniser(folder: Path, pack: Pack) -> ToneRecogniser:
    """From a work folder's exp/tones."""
    path = folder / RECOGNISER_FILE
    if not path.exists():
        raise YunluError(f"{path} is missing: run that folder's recipe with --stop-stage 9")
    stored = load_model(path, RECOGNISER, _Stored)
    if stored.inventory != _inventory(pack):
        raise YunluError(f"{path} was trained with other tones or syllables than {pack.name} has")
    return ToneRecogniser(stored.model, pack)


def _inventory(pack: Pack) -> list[list[str]]:
    tones = [tone.name for tone in pack.tones]
    return [
        list(names) for names in (tones, pack.initials, pack.finals, pack.initial_classes, pack.final_classes)
    ]
