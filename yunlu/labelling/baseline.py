"""Factor models of each measurement from speaker, tone and base syllable. Their residual is prosody.

Chien's duration model (chapter 3) has the same factors, and a hidden state for that residual.
"""

from dataclasses import dataclass, replace

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.arrays import Floats, as_rows, following
from yunlu.labelling.observed import (
    Observed,
    base_syllable_factors,
    final_factors,
    initial_factors,
    next_initial_factors,
    tone_factor,
    tone_pairs,
)
from yunlu.labelling.text_prior import is_last
from yunlu.numerics.engine import SPEAKER, Factor, FactorModel, estimate_shrinkage, fit, fit_with_states

_ENDING = "ending"
_SHORTEST = 0.01  # seconds; keeps a logarithm finite


@dataclass(frozen=True)
class Baseline:
    speakers: tuple[str, ...]
    models: dict[str, FactorModel]  # pitch, duration, energy, span, dip, silence


def fit_baseline(observed: Observed) -> Baseline:
    models = {}
    for name in ("pitch", "duration", "energy", "span", "dip", "silence"):
        values = measurement(observed, name)
        models[name] = fit(values, estimate_shrinkage(values, _factors(observed, name), rounds=3))
    return Baseline(observed.speakers, models)


def adapt_baseline(baseline: Baseline, observed: Observed) -> Baseline:
    """The same baseline for other speakers: only their offsets are trained."""
    models = {}
    for name, model in baseline.models.items():
        speaker, *others = _factors(observed, name)
        expected = model.predict(others) if others else model.mean
        offsets = fit(measurement(observed, name) - expected, [speaker])
        models[name] = replace(
            model,
            tables=model.tables | {SPEAKER: offsets.mean + offsets.tables[SPEAKER]},
            counts=model.counts | offsets.counts,
        )
    return Baseline(observed.speakers, models)


def measurement(observed: Observed, name: str) -> Floats:
    """(rows, dimensions), on the scale on which its factors add."""
    measures = observed.measures
    if name == "pitch":
        return measures.select(PITCH)
    if name == "duration":
        return as_rows(np.log(np.maximum(measures["duration"], _SHORTEST)))
    if name == "span":  # from the start of this final to the start of the next, less any pause
        onset = following(observed.initial_duration, observed.text.offsets, np.nan)
        return as_rows(
            np.log(np.maximum(measures["duration"] - observed.initial_duration + onset, _SHORTEST))
        )
    if name in ("dip", "silence"):  # in a pause, the dip depends on the room, and not on the sounds around it
        return as_rows(np.where((observed.pause > 0) == (name == "silence"), measures["dip"], np.nan))
    return as_rows(measures[name])


def speaker_effect(baseline: Baseline, observed: Observed, name: str) -> Floats:
    return baseline.models[name].tables[SPEAKER][observed.speaker]


def residual_of(baseline: Baseline, observed: Observed, name: str) -> Floats:
    """Each measurement less its prediction for a syllable that no pause follows."""
    factors = _factors(observed, name)
    joined = [replace(f, levels=np.zeros_like(f.levels)) if f.name == _ENDING else f for f in factors]
    return (measurement(observed, name) - baseline.models[name].predict(joined))[:, 0]


def _factors(observed: Observed, name: str) -> list[Factor]:
    text = observed.text
    # Lengthening before a pause is prosody: with a table of its own it stays out of the others.
    ending = np.where(is_last(text), 2, observed.pause > 0)
    shared = [
        Factor(SPEAKER, observed.speaker, len(observed.speakers)),
        Factor(_ENDING, ending, 3, 0.1),
        tone_factor(text),
    ]
    if name == "silence":
        return shared[:1]
    if name == "pitch":
        return [*shared, *initial_factors(text), *tone_pairs(text)]
    if name == "dip":
        return [
            *shared,
            *next_initial_factors(text),
            *final_factors(text),
            tone_pairs(text)[1],
        ]
    return [*shared, *base_syllable_factors(text), *next_initial_factors(text)]


def train_duration_model(observed: Observed, states: int, multiplicative: bool) -> FactorModel:
    """Chien eq. 3.7, in seconds. The states only quantise what the others leave: they predict nothing."""
    durations = observed.measures["duration"]
    speaker = Factor(SPEAKER, observed.speaker, len(observed.speakers))
    factors = [speaker, tone_factor(observed.text), *base_syllable_factors(observed.text)]
    factors = estimate_shrinkage(durations, factors, rounds=3)
    return fit_with_states(durations, factors, states, multiplicative=multiplicative)[0]
