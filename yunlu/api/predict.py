"""Prosody from text, with the models of a finished run."""

import math
from dataclasses import dataclass
from pathlib import Path

from yunlu.acoustics.legendre import PITCH
from yunlu.errors import Unusable, YunluError
from yunlu.language.reader import Reader
from yunlu.prediction.predictor import COARTICULATION, predict, read_predictor
from yunlu.work.folder import Work


@dataclass(frozen=True)
class PredictedSyllable:
    """`pause`, `level` and `coarticulation` describe the juncture after the syllable."""

    text: str
    syllable: str  # toneless
    tone: str  # of its reading
    surface_tone: str  # after sandhi
    f0_hz: float  # the geometric mean
    contour: tuple[float, ...]  # the Legendre coefficients a0 to a3 of log F0
    duration: float  # seconds
    energy_db: float
    pause: float  # seconds
    level: int  # 0, or the number of a `#` mark
    coarticulation: str  # "tight", "normal" or "loose"


def predict_prosody(
    work: str | Path, text: str, reading: str = "", speaker: str | None = None
) -> list[PredictedSyllable]:
    """`work` is a recipe's work folder. Marks `#1` to `#4` in `text` set its breaks. Raises YunluError."""
    folder = Work(work)
    predictor = read_predictor(folder.path, folder.config["recipe"]["style"])
    try:
        reader = Reader(folder.pack, max_syllables=folder.config["limits"]["utterance_syllables"])
        transcript = reader.read(text, reading)
    except Unusable as error:
        raise YunluError(f"cannot read the text: {error}") from error
    values = predict(predictor, folder.pack, transcript.sentence, transcript.marks, speaker)
    rows = (dict(zip(values.names, row, strict=True)) for row in values.values.tolist())
    return [
        PredictedSyllable(
            text=syllable.text,
            syllable=syllable.spelling,
            tone=syllable.tone,
            surface_tone=syllable.surface_tone,
            f0_hz=math.exp(row["a0"]),
            contour=tuple(row[name] for name in PITCH),
            duration=row["duration"],
            energy_db=row["energy"],
            pause=row["pause"],
            level=int(row["level"]),
            coarticulation=COARTICULATION[int(row["coarticulation"])],
        )
        for syllable, row in zip(transcript.sentence, rows, strict=True)
    ]
