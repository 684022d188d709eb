"""Chien's duration model (chapter 3): speaker, tone, base syllable, and a hidden state for all the rest."""

from yunlu.labelling.baseline import SPEAKER
from yunlu.labelling.observed import Observed, base_syllable_factors, tone_factor
from yunlu.numerics.engine import Factor, FactorModel, estimate_shrinkage
from yunlu.numerics.states import fit_with_states


def train_duration_model(observed: Observed, states: int, multiplicative: bool) -> FactorModel:
    """Chien eq. 3.7, in seconds. The states only quantise what the others leave: they predict nothing."""
    durations = observed.measures["duration"]
    speaker = Factor(SPEAKER, observed.speaker, len(observed.speakers))
    factors = [speaker, tone_factor(observed.text), *base_syllable_factors(observed.text)]
    factors = estimate_shrinkage(durations, factors, rounds=3)
    return fit_with_states(durations, factors, states, multiplicative=multiplicative)[0]
