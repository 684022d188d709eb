"""The default recogniser as it is stored in a work folder, for use on one recording at a time."""

from dataclasses import dataclass
from pathlib import Path

from yunlu.arrays import Floats
from yunlu.errors import YunluError
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.language.pack import Pack
from yunlu.tones.default import DefaultRecogniser
from yunlu.tones.observed import Recording, observe

RECOGNISER = Format("tone-recogniser", 1)
RECOGNISER_FILE = "default.json"


@dataclass(frozen=True)
class _Stored:
    inventory: list[list[str]]
    model: DefaultRecogniser


@dataclass(frozen=True)
class ToneRecogniser:
    model: DefaultRecogniser
    pack: Pack

    def posteriors(self, recording: Recording, *, lexical: bool = False) -> Floats:
        """(syllables, pack.tones): the probability of each surface tone.

        With `lexical` it expects the tones that each syllable usually has. That suits a native speaker,
        but would excuse a learner or a synthesiser.
        """
        return self.model.posteriors(observe([recording], self.pack), lexical=lexical)


def save_recogniser(folder: Path, recogniser: ToneRecogniser) -> None:
    save_model(folder / RECOGNISER_FILE, RECOGNISER, _Stored(_inventory(recogniser.pack), recogniser.model))


def load_recogniser(folder: Path, pack: Pack) -> ToneRecogniser:
    """From a work folder's exp/tones."""
    path = folder / RECOGNISER_FILE
    if not path.exists():
        raise YunluError(f"{path} is missing: run that folder's recipe with --stop-stage 9")
    stored = load_model(path, RECOGNISER, _Stored)
    if stored.inventory != _inventory(pack):
        raise YunluError(f"{path} was trained with other tones or syllables than {pack.name} has")
    return ToneRecogniser(stored.model, pack)


def _inventory(pack: Pack) -> list[list[str]]:
    tones = [tone.name for tone in pack.tones]
    return [
        list(names) for names in (tones, pack.initials, pack.finals, pack.initial_classes, pack.final_classes)
    ]
