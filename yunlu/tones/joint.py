"""The thesis's prosody model as a tone recogniser (Chen 3.1 to 3.4).

It labels its own training rows with states and breaks, from their tones and audio alone. The labels of
stage 6 won't do: they were made with the tones and words of every row.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np

from yunlu.arrays import Floats, Ints, following, preceding
from yunlu.numerics.clustering import k_means, nearest
from yunlu.numerics.densities import log_gamma
from yunlu.numerics.engine import Factor, fit
from yunlu.tones.observed import Observed
from yunlu.tones.search import Bigrams, Evidence, Path, PitchModel, joint_viterbi

STATES = 16
BREAKS = 6
B0, B1, B2_1, B2_2, B3, B4 = range(BREAKS)
ROUNDS = 3
PAUSES = (0.03, 0.2, 0.4)  # seconds at which B2-2, B3 and B4 begin, before the first relabelling
NO_PAUSE = 0.005  # added to every pause, as a Gamma density has no room for zero
CONTEXT_SHRINKAGE = 5.0
PRIOR_ROWS = 8.0  # what the shared covariance counts for in each Gaussian's own
VARIANCE_FLOOR = 1e-5
MIXTURE_ROUNDS = 15
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class JunctureModel:
    """By break: a Gamma density of the pause and a normal one of the energy dip."""

    shape: Floats
    scale: Floats
    dip_mean: Floats
    dip_variance: Floats

    @classmethod
    def train(cls, observed: Observed, breaks: Ints) -> "JunctureModel":
        members = np.eye(BREAKS + 1)[breaks, :BREAKS].T
        members /= np.maximum(members.sum(axis=1, keepdims=True), 1)
        cues = np.column_stack([observed.pause + NO_PAUSE, np.nan_to_num(observed.dip)])
        pause, dip = np.maximum(members @ cues, (NO_PAUSE, 0)).T
        pause_variance, dip_variance = (members @ cues**2).T - (pause**2, dip**2)
        pause_variance = np.maximum(pause_variance, pause**2 / 4)
        return cls(pause**2 / pause_variance, pause_variance / pause, dip, np.maximum(dip_variance, 4))

    def log_likelihoods(self, observed: Observed) -> Floats:
        gamma = log_gamma(observed.pause[:, None] + NO_PAUSE, self.shape, self.scale)
        error = np.nan_to_num(observed.dip[:, None] - self.dip_mean)
        return gamma - (error**2 / self.dip_variance + np.log(2 * np.pi * self.dip_variance)) / 2


@dataclass(frozen=True)
class JointRecogniser:
    pitch: PitchModel
    bigrams: Bigrams
    junctures: JunctureModel

    def decode(
        self,
        observed: Observed,
        *,
        tones: Ints | None = None,
        states: Ints | None = None,
        breaks: Ints | None = None,
    ) -> Path:
        """Eq. 3.6, with whichever of the three are given held fixed."""
        rows = len(observed)
        evidence = Evidence(
            observed.offsets,
            observed.legendre,
            _clamp(tones, rows, len(self.pitch.means)),
            _clamp(states, rows, STATES),
            _clamp(breaks, rows, BREAKS) + self.junctures.log_likelihoods(observed),
        )
        return joint_viterbi(self.pitch, self.bigrams, evidence)

    def recognise(self, observed: Observed) -> Ints:
        return self.decode(observed).tones

    def with_mixtures(self, observed: Observed, labels: Path, components: int) -> "JointRecogniser":
        """Section 3.4: Gaussians for each tone, on what the other factors leave (eq. 3.17)."""
        pitch, tones = self.pitch, labels.tones
        before, after = _contexts(labels, observed.offsets, len(pitch.means))
        left = observed.legendre - pitch.state[labels.states]
        left -= pitch.forward[tones, before] + pitch.backward[tones, after]
        has_pitch = np.isfinite(left).all(axis=1)
        fitted = [
            _fit_mixture(left[has_pitch & (tones == tone)], components, mean[0], pitch.covariances[tone, 0])
            for tone, mean in enumerate(pitch.means)
        ]
        weights, means, covariances = map(np.array, zip(*fitted, strict=True))
        return replace(self, pitch=replace(pitch, log_weights=weights, means=means, covariances=covariances))


def train_joint(observed: Observed, tones: Ints, n_tones: int) -> tuple[JointRecogniser, Path]:
    """Raise eq. 3.2 by turns of estimation and relabelling. Returns the model and its labels."""
    labels = _initial_labels(observed, np.where(tones < n_tones, tones, tones.min()), n_tones)
    for number in range(1, ROUNDS + 1):
        labels, before = _estimate(observed, labels, n_tones).decode(observed, tones=tones), labels
        changed = np.sum(labels.breaks != before.breaks), np.sum(labels.states != before.states)
        _log.info(
            "joint recogniser, round %d: objective %.2f; changed %d breaks, %d states",
            number,
            labels.score,
            *changed,
        )
    return _estimate(observed, labels, n_tones), labels


def _initial_labels(observed: Observed, tones: Ints, n_tones: int) -> Path:
    offsets, height, by_tone = observed.offsets, observed.legendre[:, 0], [Factor("tone", tones, n_tones)]
    residual = height[:, None] - fit(height, by_tone).predict(by_tone)
    states = nearest(np.nan_to_num(residual), k_means(residual, STATES))
    reset = following(states, offsets, 0) - states > STATES / 3
    joined = np.where(reset, B2_1, np.where(observed.gap > 0, B1, B0))
    breaks = np.where(observed.pause < PAUSES[0], joined, B2_1 + np.digitize(observed.pause, PAUSES))
    breaks[offsets[1:] - 1] = BREAKS
    return Path(tones, states, breaks, 0.0)


def _contexts(labels: Path, offsets: Ints, n_tones: int) -> tuple[Ints, Ints]:
    before = preceding(labels.breaks * n_tones + labels.tones, offsets, BREAKS * n_tones)
    return before, labels.breaks * n_tones + following(labels.tones, offsets, 0)


def _estimate(observed: Observed, labels: Path, n_tones: int) -> JointRecogniser:
    offsets, tones, states, breaks = observed.offsets, labels.tones, labels.states, labels.breaks
    n_contexts, (before, after) = BREAKS * n_tones + 1, _contexts(labels, offsets, n_tones)
    model = fit(  # eq. 3.1
        observed.legendre,
        [
            Factor("tone", tones, n_tones),
            Factor("state", states, STATES),
            Factor("forward", tones * n_contexts + before, n_tones * n_contexts, CONTEXT_SHRINKAGE),
            Factor("backward", tones * n_contexts + after, n_tones * n_contexts, CONTEXT_SHRINKAGE),
        ],
        tolerance=1e-5,
    )
    pitch = PitchModel(
        np.zeros((n_tones, 1)),
        (model.mean + model.tables["tone"])[:, None],
        np.tile(model.covariance + VARIANCE_FLOOR * np.eye(4), (n_tones, 1, 1, 1)),
        model.tables["state"],
        model.tables["forward"].reshape(n_tones, n_contexts, 4),
        model.tables["backward"].reshape(n_tones, n_contexts, 4),
    )
    inner = breaks < BREAKS
    bigrams = Bigrams(
        _conditional((n_tones + 1, n_tones), preceding(tones, offsets, n_tones), tones),
        _conditional((BREAKS + 1, BREAKS), preceding(breaks, offsets, BREAKS)[inner], breaks[inner]),
        _conditional((BREAKS, STATES, STATES), breaks[inner], states[inner], np.roll(states, -1)[inner]),
        _conditional((STATES,), states[offsets[:-1]]),
    )
    return JointRecogniser(pitch, bigrams, JunctureModel.train(observed, breaks))


def _conditional(shape: tuple[int, ...], *index: Ints) -> Floats:
    """log P(last index | the others), backed off to the last one's own frequency."""
    counts = np.zeros(shape)
    np.add.at(counts, index, 1)
    overall = counts.reshape(-1, shape[-1]).sum(axis=0) + 1e-3
    counts += shape[-1] / 2 * overall / overall.sum()
    return np.log(counts / counts.sum(axis=-1, keepdims=True))


def _clamp(known: Ints | None, rows: int, size: int) -> Floats:
    """Scores that allow each row its known value alone. A value of `size` is not known."""
    if known is None:
        return np.zeros((rows, size))
    return np.where((known[:, None] == np.arange(size)) | (known[:, None] == size), 0, -np.inf)


def _fit_mixture(
    points: Floats, components: int, mean: Floats, shared: Floats
) -> tuple[Floats, Floats, Floats]:
    """Log weights, means and covariances by EM. The tone's one Gaussian is a prior, so few points will do."""
    membership = np.eye(components)[nearest(points, k_means(points, components))]
    for _ in range(MIXTURE_ROUNDS):
        sizes = membership.sum(axis=0) + 1
        means = (membership.T @ points + mean) / sizes[:, None]
        errors = points - means[:, None]
        scatter = (errors.transpose(0, 2, 1) * membership.T[:, None]) @ errors
        covariances = (scatter + PRIOR_ROWS * shared) / (sizes + PRIOR_ROWS)[:, None, None]
        distances = (errors @ np.linalg.inv(covariances) * errors).sum(axis=2).T
        scores = np.log(sizes) - (distances + np.linalg.slogdet(covariances)[1]) / 2
        membership = np.exp(scores - np.logaddexp.reduce(scores, axis=1, keepdims=True))
    return np.log(sizes / sizes.sum()), means, covariances
