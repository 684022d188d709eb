"""A language pack: everything that Yunlu knows about one language, read from one TOML file."""

from collections.abc import Mapping
from dataclasses import dataclass

from yunlu.language.spelling import Rewrites, Speller

MANNERS = ("stop", "affricate", "fricative", "sonorant")
NO_INITIAL = "none"  # the class and the manner of a syllable that starts with its final
_PUNCTUATION_LEVELS = ((3, "。！？!?.…｡"), (2, "，,；;：:—―–～~﹐﹔﹕"), (1, "、､﹑"))


@dataclass(frozen=True)
class Tone:
    name: str
    contour: tuple[int, ...]  # Chao's numbers, 1 (low) to 5 (high); level at 3 where the pack gives none
    checked: bool
    neutral: bool


@dataclass(frozen=True)
class Question:
    """Is the initial one of these, or the final one of those? One of the two sets is empty."""

    name: str
    initials: frozenset[str]
    finals: frozenset[str]


@dataclass(frozen=True)
class SandhiRule:
    """Changes a tone in front of another syllable of its domain. An empty condition always holds."""

    change: Mapping[str, str]
    domain: str
    before_tones: frozenset[str]
    finals: frozenset[str]
    characters: str
    not_word_final: bool
    before: str
    not_before: str
    not_after: str


@dataclass(frozen=True)
class WordList:
    """Words named by their characters (or, with none, their toneless spelling) or their part of speech."""

    words: frozenset[str]
    pos: frozenset[str]

    def __call__(self, word_text: str, pos: str) -> bool:
        return word_text in self.words or pos in self.pos


@dataclass(frozen=True)
class ToneGroups:
    """How to guess where a tone group ends, besides at punctuation and before a neutral tone."""

    ends_after_syllables: int  # a word of this length ends its group; 0 for never
    ends_after: frozenset[str]
    ends_before: frozenset[str]
    continues_after: frozenset[str]
    continues_before: frozenset[str]


@dataclass(frozen=True)
class NumberWords:
    digits: str
    powers: str
    point: str
    minus: str
    range: str
    percent: str
    fraction: str
    date: str
    time: str
    pair: str
    pair_before: str
    ordinal: str
    year: str
    others: str


@dataclass(frozen=True)
class ExportNames:
    """How other toolkits name the language and spell its syllables."""

    language: str
    kantts_spelling: Rewrites
    kantts_glides: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Pack:
    code: str
    name: str
    initials: tuple[str, ...]  # the first is "", for no initial
    finals: tuple[str, ...]
    initial_classes: dict[str, tuple[str, ...]]
    final_classes: dict[str, tuple[str, ...]]
    initial_manner: dict[str, str]
    tones: tuple[Tone, ...]
    questions: tuple[Question, ...]
    speller: Speller
    neutral_prefix: str  # written before a syllable that loses its tone, as Taiwanese's --
    unfused: frozenset[str]  # word endings and parts of speech in which a suffix is a syllable of its own
    segmenter: str
    attaches_left: WordList
    attaches_right: WordList
    sandhi: tuple[SandhiRule, ...]
    tone_groups: ToneGroups
    numbers: NumberWords | None
    library: str
    lexicon: Mapping[str, str]
    dictionary: str
    export: ExportNames
    source: str  # the pack's TOML, with any lexicon file written into it

    def spell(self, spelling: str, tone: str) -> str:
        """The numbered reading, as in hao3. A foreign token has no tone, and stays as it is."""
        return spelling + tone

    def punctuation_level(self, after: str) -> int:
        """0 for none, quotes or brackets; 1 for an enumeration comma; 2 for a clause; 3 for a sentence."""
        if "--" in after and not self.neutral_prefix:
            after += "—"
        return next((level for level, marks in _PUNCTUATION_LEVELS if any(c in marks for c in after)), 0)
