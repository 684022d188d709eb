"""Cross-validation: each utterance is recognised by models that were trained without it."""

import logging
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.tones.observed import Observed
from yunlu.tones.recogniser import DefaultRecogniser
from yunlu.tones.thesis import ThesisRecognisers

UNSEEN = -1  # the fold of a recording that no model trained on
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FoldModels:
    """The models for each fold. Those of UNSEEN are the ones that are kept."""

    default: dict[int, DefaultRecogniser]
    thesis: dict[int, ThesisRecognisers]

    def posteriors(self, observed: Observed, folds: Ints) -> Floats:
        """The default's, for each row."""
        posteriors = np.zeros((len(observed), self.default[UNSEEN].n_tones))
        for fold in np.unique(folds):
            own = folds == fold
            posteriors[observed.spread(own)] = self.default[fold].posteriors(observed.select(own))
        return posteriors

    def compare(self, names: Collection[str], observed: Observed, folds: Ints) -> dict[str, Ints]:
        """What each of the thesis's recognisers makes of each row."""
        parts = [
            self.thesis[fold].recognise(names, observed.select(folds == fold)) for fold in np.unique(folds)
        ]
        return _in_row_order(parts, observed.spread(folds))

    def run_oracles(self, observed: Observed, tones: Ints, folds: Ints) -> dict[str, Ints]:
        row_folds = observed.spread(folds)
        parts = [
            self.thesis[fold].run_oracles(observed.select(folds == fold), tones[row_folds == fold])
            for fold in np.unique(folds)
        ]
        return _in_row_order(parts, row_folds)


def train_folds(
    observed: Observed,
    tones: Ints,
    n_tones: int,
    folds: Ints,
    names: Collection[str],
    *,
    cross_validate: bool,
    progress: Callable[[Iterable[int], int], Iterable[int]] = lambda items, total: items,
) -> FoldModels:
    """Each recording must hold a tone, and `folds` count from 0. A lone fold is trained on itself.

    The default for UNSEEN is all the folds' together. The thesis's recognisers, which only score test
    rows, are trained by folds if `cross_validate`; the first fold's are then kept.
    """
    default, thesis, count = {}, {}, int(folds.max()) + 1
    for fold in progress(range(count), count):
        others = (folds != fold) | (count == 1)
        training = observed.select(others), tones[observed.spread(others)], n_tones
        _log.info("fold %d of %d: training on %d syllables", fold + 1, count, len(training[1]))
        default[fold] = DefaultRecogniser.train(*training, seed=fold)
        if cross_validate:
            thesis[fold] = ThesisRecognisers.train(names, *training)
    default[UNSEEN] = DefaultRecogniser.combine(list(default.values()))
    thesis[UNSEEN] = thesis[0] if cross_validate else ThesisRecognisers.train(names, observed, tones, n_tones)
    return FoldModels(default, thesis)


def _in_row_order(parts: list[dict[str, Ints]], row_folds: Ints) -> dict[str, Ints]:
    order = np.argsort(np.argsort(row_folds, kind="stable"))
    return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
