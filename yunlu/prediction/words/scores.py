"""exp/words/predictions.tsv, and the correlations in it."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from yunlu.arrays import Bools, Floats
from yunlu.formats.tsv import read_tsv, write_tsv

_PREDICTIONS = ("utt", "index", "split", "feature", "measured", "predicted")
_MIN_ROWS = 3  # two points always lie on a line


@dataclass(frozen=True)
class Score:
    split: str
    feature: str
    syllables: int
    scored: int  # a syllable with too little voicing has no pitch to score
    r: float  # Pearson's; NaN where it is not defined
    rmse: float


def write_predictions(
    folder: Path,
    lengths: Mapping[str, int],
    test: Bools,
    features: Sequence[str],
    measured: Floats,
    predicted: Floats,
) -> None:
    """`lengths` gives each utterance's number of rows. Writes the scores too."""
    places = ((utt, index) for utt, length in lengths.items() for index in range(length))
    splits = np.where(test, "test", "train")
    rows = (
        (*place, str(split), *cells)
        for place, split, truths, guesses in zip(places, splits, measured, predicted, strict=True)
        for cells in zip(features, truths.tolist(), guesses.tolist(), strict=True)
        if np.isfinite(cells[1])
    )
    write_tsv(folder / "predictions.tsv", _PREDICTIONS, rows)
    scores = [
        _score(split, feature, measured[splits == split, column], predicted[splits == split, column])
        for split in ("train", "test")
        for column, feature in enumerate(features)
        if split in splits
    ]
    write_tsv(folder / "scores.tsv", [field.name for field in fields(Score)], map(astuple, scores))


def load_scores(folder: Path) -> list[Score]:
    """Empty where nothing was scored."""
    return [
        Score(
            row["split"],
            row["feature"],
            int(row["syllables"]),
            int(row["scored"]),
            float(row["r"] or "nan"),
            float(row["rmse"] or "nan"),
        )
        for row in read_tsv(folder / "scores.tsv")
    ]


def _score(split: str, feature: str, measured: Floats, predicted: Floats) -> Score:
    present = np.isfinite(measured)
    measured, predicted = measured[present], predicted[present]
    varies = len(measured) >= _MIN_ROWS and np.ptp(measured) > 0 and np.ptp(predicted) > 0
    r = np.corrcoef(measured, predicted)[0, 1] if varies else np.nan
    rmse = np.sqrt(np.mean((measured - predicted) ** 2)) if len(measured) else np.nan
    return Score(split, feature, len(present), len(measured), float(r), float(rmse))
