"""The thesis's MLP recognisers: on one syllable with its neighbours, and on tone pairs (Chen 2.4 to 2.6)."""

from dataclasses import dataclass, replace

import numpy as np

from yunlu.arrays import Floats, Ints, following, preceding
from yunlu.tones.network import Design, Network, train_network
from yunlu.tones.observed import Observed

# The sizes are those of Chen 4.2.
SYLLABLE_DESIGN = Design(hidden=(150,), sigmoid=True, step=0.05, dropout=0.0, smoothing=0.0)
PAIR_DESIGN = replace(SYLLABLE_DESIGN, hidden=(250,))
PASSES, MAX_EXAMPLES = 50, 400_000
FEATURE_LIMIT = 5.0  # standard deviations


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
        n_classes, design = (n_tones**2, PAIR_DESIGN) if pairs else (n_tones, SYLLABLE_DESIGN)
        passes = max(min(PASSES, MAX_EXAMPLES // len(features)), 2)
        random = np.random.default_rng(0)
        network = train_network(lambda: features, targets[usable], n_classes, design, passes, random)
        return cls(pairs, legendre, mean, deviation, network)

    def recognise(self, observed: Observed) -> Ints:
        features = (pair_features if self.pairs else syllable_features)(observed, self.legendre)
        scores = self.network.log_posteriors(_standardise(features, self.mean, self.deviation))
        return best_tone_sequence(scores, observed.offsets) if self.pairs else scores.argmax(axis=1)


def best_tone_sequence(pair_scores: Floats, offsets: Ints) -> Ints:
    """Chen 2.5.2: Viterbi over pairs that agree on the syllable they share."""
    from yunlu.numerics.chains import viterbi

    n_tones = round(pair_scores.shape[1] ** 0.5)
    steps = pair_scores.reshape(-1, n_tones, n_tones)
    alone = np.repeat(np.diff(offsets) == 1, np.diff(offsets))
    return viterbi(alone[:, None] * steps.diagonal(axis1=1, axis2=2), steps, np.zeros(n_tones), offsets)[0]


def _standardise(features: Floats, mean: Floats, deviation: Floats) -> Floats:
    return np.nan_to_num((features - mean) / deviation).clip(-FEATURE_LIMIT, FEATURE_LIMIT)
