"""The demo's sentences and sounds, as its data file gives them."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ToneShape:
    contour: Sequence[float]  # semitones
    duration: float  # log factor
    energy: float  # dB


@dataclass(frozen=True)
class Initial:
    """Its parts in milliseconds."""

    voiced: float = 0
    closure: float = 0
    friction: float = 0
    aspiration: float = 0
    noise: Sequence[float] = ()  # the friction's centre (Hz), width (Hz) and level (dB)

    @property
    def seconds(self) -> float:
        return (self.voiced + self.closure + self.friction + self.aspiration) / 1000


@dataclass(frozen=True)
class Material:
    pack: str
    sentences: Sequence[Sequence[str]]  # marked text, and reading
    tones: Mapping[str, ToneShape]
    sounds: Mapping[str, Sequence[float]]  # F1, F2, F3 (Hz) and level (dB)
    finals: Mapping[str, Sequence[str]]
    initials: Mapping[str, Initial]


def load_material() -> Material:
    table = tomllib.loads(Path(__file__).with_name("mandarin.toml").read_text(encoding="utf-8"))
    return Material(
        pack=table["pack"],
        sentences=table["sentences"],
        tones={name: ToneShape(**tone) for name, tone in table["tones"].items()},
        sounds=table["sounds"],
        finals={name: sounds.split() for name, sounds in table["finals"].items()},
        initials={"": Initial()} | {name: Initial(**parts) for name, parts in table["initials"].items()},
    )
