"""The prosody that is planted: each syllable's times, pitch and loudness, as a sum of effects and noise.

The sentences and their sounds come from mandarin.toml.
"""

import tomllib
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yunlu.language.sentence import Marks, Sentence, Syllable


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


@dataclass(frozen=True)
class _Juncture:
    """What a break of one level does. Ranges overlap, so that no one cue gives the level away."""

    pause: tuple[float, float]  # seconds, least and most
    pause_chance: float
    lengthening: float  # log factor on the syllable before
    reset: float  # share of the fall in pitch that the next syllable wins back
    dip: float  # dB


_JUNCTURES = (
    _Juncture((0.0, 0.0), 0.0, -0.04, 0.0, 2.0),
    _Juncture((0.0, 0.0), 0.0, 0.08, 0.35, 7.0),
    _Juncture((0.04, 0.12), 0.7, 0.24, 0.65, 15.0),
    _Juncture((0.2, 0.5), 1.0, 0.32, 0.95, 20.0),
    _Juncture((0.25, 0.4), 1.0, 0.3, 1.0, 20.0),  # the end: its pause is the recording's last silence
)
_FINAL_SECONDS, _SECONDS_A_SOUND = 0.13, 0.012
_TOP, _FLOOR, _DECLINATION = 2.0, -5.0, 0.15  # semitones; and the share of the way down that a syllable goes
_DB_A_SEMITONE = 0.8
_BREATH_SECONDS = 0.33  # of the shortest pause that holds a breath
# Standard deviations.
_BASE_SPREAD, _DURATION_NOISE, _RATE_SPREAD = 0.1, 0.05, 0.03  # log factors
_PITCH_NOISE, _ENERGY_NOISE, _DIP_NOISE = 0.3, 0.8, 1.5  # semitones, dB, dB


@dataclass(frozen=True)
class Planted:
    syllable: Syllable
    voiced_onset: bool  # it has no initial, or a voiced one
    start: float  # seconds
    final_start: float
    end: float
    base_duration: float  # log seconds: its initial and final, before tone, break and noise
    phrase_pitch: float  # semitones: declination and resets
    pitch: float  # that with noise; the tone's contour is added to it
    energy: float  # dB
    level: int  # of the break after it, as are the next three
    pause: float
    dip: float
    breath: bool


def plan_utterance(
    sentence: Sentence, marks: Marks, material: Material, random: np.random.Generator
) -> list[Planted]:
    plan: list[Planted] = []
    time, phrase_pitch = random.uniform(*_JUNCTURES[-1].pause), _TOP
    rate = random.normal(0, _RATE_SPREAD)
    for syllable, level in zip(sentence, marks, strict=True):
        juncture, tone = _JUNCTURES[level], material.tones[syllable.surface_tone]
        initial = material.initials[syllable.initial].seconds
        base = _FINAL_SECONDS + _SECONDS_A_SOUND * len(material.finals[syllable.final]) + 0.7 * initial
        base_duration = np.log(base) + _own_duration(syllable)
        stretch = rate + tone.duration + random.normal(0, _DURATION_NOISE)
        duration = float(np.exp(base_duration + stretch + juncture.lengthening))
        pause = random.uniform(*juncture.pause) * (random.random() < juncture.pause_chance)
        plan.append(
            Planted(
                syllable=syllable,
                voiced_onset=not material.initials[syllable.initial].friction,
                start=time,
                final_start=time + min(initial * float(np.exp(stretch)), duration / 2),
                end=time + duration,
                base_duration=float(base_duration),
                phrase_pitch=phrase_pitch,
                pitch=phrase_pitch + random.normal(0, _PITCH_NOISE),
                energy=tone.energy + _DB_A_SEMITONE * phrase_pitch + random.normal(0, _ENERGY_NOISE),
                level=level,
                pause=pause,
                dip=max(juncture.dip + random.normal(0, _DIP_NOISE), 0.0),
                breath=pause > _BREATH_SECONDS and len(plan) + 1 < len(sentence),
            )
        )
        time = plan[-1].end + pause
        phrase_pitch += _DECLINATION * (_FLOOR - phrase_pitch)
        phrase_pitch += juncture.reset * (_TOP - phrase_pitch)
    return plan


def _own_duration(syllable: Syllable) -> float:
    """A base syllable's own effect, the same wherever it stands."""
    return float(np.random.default_rng(zlib.crc32(syllable.spelling.encode())).normal(0, _BASE_SPREAD))
