"""Where a work folder keeps its predictor."""

from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.prediction.predictor import Predictor

PREDICTOR = Format("predictor", 1)
_PLACES = {"words": ("exp/words/predictor.json", 5), "sentences": ("exp/hierarchy/predictor.json", 6)}


def write_predictor(work_path: Path, style: str, predictor: Predictor) -> None:
    save_model(work_path / _PLACES[style][0], PREDICTOR, predictor)


def read_predictor(work_path: Path, style: str) -> Predictor:
    place, stage = _PLACES[style]
    if not (work_path / place).exists():
        raise YunluError(f"{work_path / place} is missing: run the recipe with --stop-stage {stage} or later")
    return load_model(work_path / place, PREDICTOR, Predictor)
