"""The labeller's models on disk."""

from pathlib import Path

from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.labelling.calibration import Calibration
from yunlu.labelling.joint import JointModel
from yunlu.numerics.engine import FactorModel

JOINT = Format("joint-model", 1)
DURATION = Format("duration-model", 1)
CALIBRATION = Format("calibration", 1)


def save_joint(folder: Path, model: JointModel) -> None:
    save_model(folder / "joint.json", JOINT, model)


def load_joint(folder: Path) -> JointModel:
    return load_model(folder / "joint.json", JOINT, JointModel)


def save_duration(folder: Path, model: FactorModel) -> None:
    save_model(folder / "duration.json", DURATION, model)


def load_duration(folder: Path) -> FactorModel:
    return load_model(folder / "duration.json", DURATION, FactorModel)


def save_calibration(folder: Path, calibration: Calibration) -> None:
    save_model(folder / "calibration.json", CALIBRATION, calibration)


def load_calibration(folder: Path) -> Calibration | None:
    path = folder / "calibration.json"
    return load_model(path, CALIBRATION, Calibration) if path.exists() else None
