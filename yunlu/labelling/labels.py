"""Labelling utterances: breaks, levels, states, and how well each syllable fits the model."""

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.formats.archive import Columns
from yunlu.labelling import levels, state_chain
from yunlu.labelling.baseline import departure, speaker_effect
from yunlu.labelling.joint import Decoder
from yunlu.labelling.levels import LevelMap
from yunlu.labelling.observed import PITCH
from yunlu.labelling.state_chain import STREAMS


def label(decoder: Decoder, level_map: LevelMap, calibrated: Floats | None, given: Ints) -> Columns:
    """A row for each syllable. `calibrated` overrides the map's levels, and `given`, unless -1, both."""
    model, observed = decoder.model, decoder.observed
    level, confidence = levels.choose_levels(levels.level_posterior(level_map, decoder))
    breaks, states = decoder.best_path(levels.breaks_that_fit(level_map, level, decoder.posterior))
    if calibrated is not None:
        level, confidence = levels.choose_levels(calibrated)
    fitted = {
        stream: state_chain.fitted(stream, model.chains[stream], observed.text, breaks, states[stream])
        + speaker_effect(model.baseline, observed, stream)
        for stream in STREAMS
    }
    return Columns.of(
        {
            "break": breaks,
            "level": np.where(given >= 0, given, level),
            "confidence": np.where(given >= 0, 1.0, confidence),
            "given": given >= 0,
            **{f"{stream}_state": states[stream] for stream in STREAMS},
            "misfit": _misfit(decoder),
            **{f"model_{name}": column for name, column in zip(PITCH, fitted["pitch"].T, strict=True)},
            "model_duration": np.exp(fitted["duration"][:, 0]),
            "model_energy": fitted["energy"][:, 0],
        }
    )


def _misfit(decoder: Decoder) -> Floats:
    """The mean squared departure from the baseline, in deviations. The states would absorb any fault."""
    baseline = decoder.model.baseline
    squares = np.column_stack(
        [
            departure(baseline, decoder.observed, stream) ** 2 / baseline.models[stream].covariance[0, 0]
            for stream in STREAMS
        ]
    )
    return np.nanmean(squares, axis=1)
