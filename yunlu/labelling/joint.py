"""The joint model of breaks and prosodic states (Chien eq. 5.3), trained without labels."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.labelling import break_model, cues, state_chain
from yunlu.labelling.baseline import Baseline, fit_baseline, measurement, speaker_effect
from yunlu.labelling.break_model import BreakModel, Junctures, juncture_scores
from yunlu.labelling.cues import CUES, CueScale
from yunlu.labelling.lattice import Lattice, joint_posterior, joint_viterbi
from yunlu.labelling.observed import Observed
from yunlu.labelling.state_chain import STREAMS, ChainTrainer, StateChain
from yunlu.labelling.text_prior import INSIDE_WORD_BELOW, is_last, word_end_prior
from yunlu.numerics.densities import softmax

_MIXTURE_ROUNDS = 20
# Training has converged when the objective gains less than this for each syllable.
_LEAST_GAIN = 0.005
_LEAST_WEIGHT = 1e-6
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class JointOptions:
    """Which model to train. conf/defaults.toml describes each field."""

    breaks: int
    states: int
    cues: list[str]
    streams: list[str]
    stream_weight: float
    iterations: int

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "JointOptions":
        return cls(**{field.name: settings[field.name] for field in fields(cls)})

    def weight(self, stream: str) -> float:
        return max(self.stream_weight * (stream in self.streams), _LEAST_WEIGHT)


@dataclass(frozen=True)
class JointModel:
    design: JointOptions
    baseline: Baseline
    scale: CueScale
    breaks: BreakModel
    chains: dict[str, StateChain]
    objective: list[float]  # after each iteration
    converged: bool


def train_joint(
    observed: Observed, design: JointOptions, progress: Callable[[range], Iterable[int]] = iter
) -> JointModel:
    """Start the breaks from the junctures alone, then re-estimate the chains and relabel by turns.

    The break model keeps its EM estimate: refitted to Viterbi labels, its rarer classes die out.
    """
    baseline, text = fit_baseline(observed), observed.text
    word_end = word_end_prior(text)
    raw = cues.raw_cues(baseline, observed)
    scale = cues.fit_scale(raw, (word_end < INSIDE_WORD_BELOW) & (observed.pause == 0))
    junctures = _junctures(observed, word_end, cues.standardise(raw, scale), design)
    prior = break_model.prior_model(design.breaks, junctures)
    mixture = fit_mixture(prior, junctures)
    scores = juncture_scores(mixture, junctures)
    breaks = scores.argmax(axis=1)

    trainers = {
        stream: ChainTrainer(stream, _values(baseline, observed, stream), text, breaks, design.states)
        for stream in STREAMS
    }
    objective: list[float] = []
    chains: dict[str, StateChain] = {}
    converged = False
    for iteration in progress(range(design.iterations)):
        news = "from the initial labels"
        if iteration:
            before, states = breaks, {name: trainer.states for name, trainer in trainers.items()}
            breaks = _relabel(design, trainers, chains, scores)
            moved = (f"{np.sum(trainers[name].states != old)} {name} states" for name, old in states.items())
            news = f"changed {np.sum(breaks != before)} breaks, {', '.join(moved)}"
        total = scores[np.arange(len(breaks)), breaks].sum()
        for stream, trainer in trainers.items():
            chains[stream], term = trainer.estimate(breaks)
            total += design.weight(stream) * term
        objective.append(float(total))
        _log.info("joint model, round %d: objective %.2f; %s", iteration + 1, total, news)
        converged = iteration > 0 and objective[-1] - objective[-2] < _LEAST_GAIN * len(breaks)
        if converged:
            break
    chains = {stream: state_chain.sort_states(chain) for stream, chain in chains.items()}
    return JointModel(design, baseline, scale, mixture, chains, objective, converged)


def fit_mixture(prior: BreakModel, junctures: Junctures) -> BreakModel:
    """The break model that best explains the junctures, by expectation-maximisation."""
    model, scores = prior, juncture_scores(prior, junctures)
    for number in range(1, _MIXTURE_ROUNDS + 1):
        model, before = break_model.estimate(prior, junctures, softmax(scores)), scores.argmax(axis=1)
        scores = juncture_scores(model, junctures)
        objective, changed = (
            np.logaddexp.reduce(scores, axis=1).sum(),
            np.sum(scores.argmax(axis=1) != before),
        )
        _log.info("break mixture, round %d: objective %.2f; changed %d breaks", number, objective, changed)
    return model


class Decoder:
    """The model, applied to some utterances."""

    def __init__(self, model: JointModel, observed: Observed) -> None:
        self.model, self.observed = model, observed
        self.word_end = word_end_prior(observed.text)
        standard = cues.standardise(cues.raw_cues(model.baseline, observed), model.scale)
        self.junctures = _junctures(observed, self.word_end, standard, model.design)
        self.lattices: dict[str, Lattice] = {
            stream: state_chain.lattice_of(
                stream, chain, _values(model.baseline, observed, stream), observed.text
            )
            for stream, chain in model.chains.items()
        }
        self.prior = break_model.break_syntax_model(model.breaks, self.junctures)
        self._scores = self.prior + break_model.pause_acoustic_model(model.breaks, self.junctures)
        self._stream_scores = {
            stream: self._stream_score(stream) for stream in STREAMS if stream in model.design.streams
        }
        # (rows, breaks), with every chain's states summed out
        self.posterior = softmax(self._scores + sum(self._stream_scores.values()))

    def best_path(self, allowed: Floats) -> tuple[Ints, dict[str, Ints]]:
        """Breaks and pitch states by Viterbi, with the other chains summed out; then those chains' states.

        `allowed` is (rows, breaks), and is added to the breaks' scores.
        """
        scores = (
            self._scores
            + allowed
            + sum(score for name, score in self._stream_scores.items() if name != "pitch")
        )
        breaks, pitch = joint_viterbi(self.lattices["pitch"], scores / self.model.design.weight("pitch"))
        others = {stream: state_chain.best_states(self.lattices[stream], breaks) for stream in STREAMS[1:]}
        return breaks, {"pitch": pitch} | others

    def _stream_score(self, stream: str) -> Floats:
        """The weighted log-likelihood that one chain gives each break."""
        tiny = 1e-200
        posterior = joint_posterior(self.lattices[stream], self._scores)
        return self.model.design.weight(stream) * np.log((posterior + tiny) / (softmax(self._scores) + tiny))


def _relabel(
    design: JointOptions, trainers: dict[str, ChainTrainer], chains: dict[str, StateChain], scores: Floats
) -> Ints:
    """Breaks and pitch states, with the other chains held; then those. No step lowers the objective."""
    lattices = {
        stream: state_chain.lattice_of(stream, chains[stream], trainer.values, trainer.text)
        for stream, trainer in trainers.items()
    }
    for stream in STREAMS[1:]:
        held = state_chain.transition_scores(
            chains[stream], trainers[stream].states, lattices[stream].offsets
        )
        scores = scores + design.weight(stream) * held
    breaks, trainers["pitch"].states = joint_viterbi(lattices["pitch"], scores / design.weight("pitch"))
    for stream in STREAMS[1:]:
        trainers[stream].states = state_chain.best_states(lattices[stream], breaks)
    return breaks


def _junctures(observed: Observed, word_end: Floats, standard: Floats, design: JointOptions) -> Junctures:
    used = np.where([cue in design.cues for cue in CUES], standard, np.nan)
    context = break_model.contexts(observed.text, word_end)
    # A piece of a long recording ends in a juncture like any other, with its measured pause.
    return Junctures(
        context, observed.pause, used, is_last(observed.text) & (observed.measures["pause"] == 0)
    )


def _values(baseline: Baseline, observed: Observed, stream: str) -> Floats:
    return measurement(observed, stream) - speaker_effect(baseline, observed, stream)
