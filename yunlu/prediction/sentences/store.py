"""The analyses of a sentence corpus, in exp/hierarchy. A loader gives None where the run has none."""

from pathlib import Path

from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.prediction.sentences.hierarchy import Hierarchy
from yunlu.prediction.sentences.states import StateCounts
from yunlu.prediction.variance import write_variance

HIERARCHY = Format("hierarchy", 1)
STATES = Format("state-counts", 1)


def save_hierarchy(folder: Path, hierarchy: Hierarchy) -> None:
    steps = {}
    for name, quantised in hierarchy.quantised.items():
        steps[f"{name} published"] = hierarchy.published[name]
        steps[f"{name} shrunk"] = hierarchy.shrunk[name]
        steps[f"{name} quantised"] = [quantised]
    write_variance(folder / "variance.tsv", steps)
    save_model(folder / "hierarchy.json", HIERARCHY, hierarchy)


def load_hierarchy(folder: Path) -> Hierarchy | None:
    path = folder / "hierarchy.json"
    return load_model(path, HIERARCHY, Hierarchy) if path.exists() else None


def save_state_counts(folder: Path, counts: StateCounts) -> None:
    save_model(folder / "states.json", STATES, counts)


def load_state_counts(folder: Path) -> StateCounts | None:
    path = folder / "states.json"
    return load_model(path, STATES, StateCounts) if path.exists() else None
