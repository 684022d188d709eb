"""The recognisers of Chen's thesis by name, trained and run together.

The MLPs are here: on one syllable with its neighbours, and on tone pairs (2.4 to 2.6). The recogniser
that searches over tones, states and breaks is in joint.py.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from yunlu.arrays import Floats, Ints, following, preceding
from yunlu.numerics.chains import viterbi
from yunlu.numerics.neural import Hyperparameters, Network, train_network
from yunlu.tones.joint import JointRecogniser, train_joint
from yunlu.tones.observed import Observed

# The sizes are those of Chen 4.2.
SYLLABLE_MLP = Hyperparameters(hidden=(150,), sigmoid=True, learning_rate=0.05, dropout=0.0, smoothing=0.0)
PAIR_MLP = replace(SYLLABLE_MLP, hidden=(250,))
PASSES, MAX_EXAMPLES = 50, 400_000
FEATURE_LIMIT = 5.0  # standard deviations

# Whether each works on pairs, and whether on Legendre coefficients.
PERCEPTRONS = {
    "syllable_segments": (False, False),
    "syllable_legendre": (False, True),
    "pair_segments": (True, False),
    "pair_legendre": (True, True),
}
GAUSSIANS = {"joint_1": 1, "joint_4": 4, "joint_8": 8}


def own_features(observed: Observed, legendre: bool) -> Floats:
    """The 10 features of section 2.4.1, or the 9 of 2.6.2."""
    if legendre:
        peaks = observed.segments[:, :, 3]
        return np.column_stack([observed.legendre, observed.contour_length, peaks, observed.duration])
    return np.column_stack([observed.segments[:, :, :3].reshape(len(observed), -1), observed.duration])


def syllable_features(observed: Observed, legendre: bool) -> Floats:
    """The 20 features of section 2.4.2, or the 25 of 2.6.2."""
    head, tail = observed.segments[:, 0, :3], observed.segments[:, -1, :3]
    if legendre:
        peak = observed.segments[:, :, 3].max(axis=1)
        head = tail = np.column_stack([observed.legendre, observed.contour_length, peak])
    neighbours = preceding(tail, observed.offsets, 0), following(head, observed.offsets, 0)
    return np.column_stack([own_features(observed, legendre), *neighbours, *_sides(observed)])


def pair_features(observed: Observed, legendre: bool) -> Floats:
    """Of each syllable and the next: the 25 features of section 2.5.1, or the 23 of 2.6.3."""
    own, (before, after) = own_features(observed, legendre), _sides(observed)
    second = following(np.column_stack([own, after]), observed.offsets, 0)
    return np.column_stack([own, before, observed.gap, second])


def _sides(observed: Observed) -> tuple[Floats, Floats]:
    """Before and after: the gap between the contours, and 1 if there is no neighbour."""
    offsets, zeros = observed.offsets, np.zeros(len(observed))
    before = np.column_stack([preceding(observed.gap, offsets, 0), preceding(zeros, offsets, 1)])
    return before, np.column_stack([observed.gap, following(zeros, offsets, 1)])


@dataclass(frozen=True)
class Perceptron:
    """A recording of one syllable has no pair, so the pair network learns it as its tone twice."""

    pairs: bool
    legendre: bool
    mean: Floats
    deviation: Floats
    network: Network

    @classmethod
    def train(
        cls, observed: Observed, tones: Ints, n_tones: int, pairs: bool, legendre: bool
    ) -> "Perceptron":
        features = (pair_features if pairs else syllable_features)(observed, legendre)
        present = np.ma.masked_invalid(features)
        mean, deviation = present.mean(axis=0).filled(0), np.maximum(present.std(axis=0).filled(1), 1e-3)
        usable, targets = tones < n_tones, tones
        if pairs:
            alone = observed.spread(np.diff(observed.offsets) == 1)
            second = np.where(alone, tones, following(tones, observed.offsets, n_tones))
            if not (usable & (second < n_tones)).any():  # each tone stands beside a foreign token
                second = tones
            usable, targets = usable & (second < n_tones), tones * n_tones + second
        features = _standardise(features[usable], mean, deviation)
        n_classes, hyperparameters = (n_tones**2, PAIR_MLP) if pairs else (n_tones, SYLLABLE_MLP)
        passes = max(min(PASSES, MAX_EXAMPLES // len(features)), 2)
        random = np.random.default_rng(0)
        network = train_network(lambda: features, targets[usable], n_classes, hyperparameters, passes, random)
        return cls(pairs, legendre, mean, deviation, network)

    def recognise(self, observed: Observed) -> Ints:
        features = (pair_features if self.pairs else syllable_features)(observed, self.legendre)
        scores = self.network.log_posteriors(_standardise(features, self.mean, self.deviation))
        return best_tone_sequence(scores, observed.offsets) if self.pairs else scores.argmax(axis=1)


def best_tone_sequence(pair_scores: Floats, offsets: Ints) -> Ints:
    """Chen 2.5.2: Viterbi over pairs that agree on the syllable they share."""
    n_tones = round(pair_scores.shape[1] ** 0.5)
    steps = pair_scores.reshape(-1, n_tones, n_tones)
    alone = np.repeat(np.diff(offsets) == 1, np.diff(offsets))
    return viterbi(alone[:, None] * steps.diagonal(axis1=1, axis2=2), steps, np.zeros(n_tones), offsets)[0]


def _standardise(features: Floats, mean: Floats, deviation: Floats) -> Floats:
    return np.nan_to_num((features - mean) / deviation).clip(-FEATURE_LIMIT, FEATURE_LIMIT)


@dataclass(frozen=True)
class ThesisRecognisers:
    perceptrons: dict[str, Perceptron]
    joint: dict[str, JointRecogniser]

    @classmethod
    def train(
        cls, names: Collection[str], observed: Observed, tones: Ints, n_tones: int
    ) -> "ThesisRecognisers":
        perceptrons = {
            name: Perceptron.train(observed, tones, n_tones, *kind)
            for name, kind in PERCEPTRONS.items()
            if name in names
        }
        joint = {}
        if sizes := {name: size for name, size in GAUSSIANS.items() if name in names}:
            single, labels = train_joint(observed, tones, n_tones)
            for name, size in sizes.items():
                joint[name] = single if size == 1 else single.with_mixtures(observed, labels, size)
        return cls(perceptrons, joint)

    def recognise(self, names: Collection[str], observed: Observed) -> dict[str, Ints]:
        models: dict[str, Perceptron | JointRecogniser] = {**self.perceptrons, **self.joint}
        return {name: model.recognise(observed) for name, model in models.items() if name in names}

    def run_oracles(self, observed: Observed, tones: Ints) -> dict[str, Ints]:
        """Section 4.3. These recognise nothing: the states and breaks they are given come from `tones`."""
        if (model := self.joint.get("joint_1")) is None:
            return {}
        truth = model.decode(observed, tones=tones)
        return {
            "oracle_breaks": model.decode(observed, breaks=truth.breaks).tones,
            "oracle_states": model.decode(observed, states=truth.states).tones,
            "oracle_both": model.decode(observed, states=truth.states, breaks=truth.breaks).tones,
        }
