"""From a syllable as someone wrote it to its standard spelling, initial, final and tone."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

Rewrites = tuple[tuple[re.Pattern[str], str], ...]


@dataclass(frozen=True, slots=True)
class Sound:
    """A syllable's reading. Its tone is empty where none is written and the pack assumes none."""

    spelling: str
    initial: str
    final: str
    suffix: str
    tone: str
    marked: bool = True  # whether the tone was written
    surface_tone: str = ""  # only where the spelling itself shows sandhi


@dataclass(frozen=True, eq=False)
class Speller:
    initials: tuple[str, ...]
    finals: frozenset[str]
    tone_numbers: Mapping[str, str]  # every tone's own name too
    changed_tones: Mapping[str, tuple[str, str]]
    tone_marks: Mapping[str, str]
    unmarked_tone: str
    unmarked_exceptions: Rewrites
    suffixes: Mapping[str, str]  # a fused coda, and the characters that write it
    variants: Rewrites
    sounds: Rewrites
    impossible: tuple[re.Pattern[str], ...]
    _known: dict[str, Sound | None] = field(default_factory=dict, repr=False)

    def parse(self, written: str) -> Sound | None:
        """The syllable that `written` spells, if it is one."""
        if written not in self._known:
            if len(self._known) > 100_000:  # a server sees no end of text
                self._known.clear()
            self._known[written] = self._parse(written)
        return self._known[written]

    def _parse(self, written: str) -> Sound | None:
        marks = {self.tone_marks[c] for c in unicodedata.normalize("NFD", written) if c in self.tone_marks}
        bare = "".join(c for c in unicodedata.normalize("NFD", written) if c not in self.tone_marks)
        parts = re.fullmatch(r"(\D+)(\d*)(\D*)", unicodedata.normalize("NFKC", bare).lower())
        if not parts or (parts[3] and parts[3] not in self.suffixes):
            return None
        letters, number, surface = parts[1] + parts[3], parts[2], ""
        if number in self.changed_tones:
            tone, surface = self.changed_tones[number]
            marks.add(tone)
        elif number in self.tone_numbers:
            marks.add(self.tone_numbers[number])
        elif number:
            return None
        if len(marks) > 1:
            return None
        exceptions = (tone for pattern, tone in self.unmarked_exceptions if pattern.search(letters))
        tone = min(marks) if marks else next(exceptions, self.unmarked_tone)
        spelling = _rewrite(letters, self.variants)
        for suffix in ("", *self.suffixes):
            if spelling.endswith(suffix) and (split := self._split(spelling.removesuffix(suffix), suffix)):
                return Sound(spelling, *split, suffix, tone, bool(marks), surface)
        return None

    def _split(self, stem: str, suffix: str) -> tuple[str, str] | None:
        if any(pattern.search(stem + suffix) for pattern in self.impossible):
            return None
        sound = _rewrite(stem, self.sounds)
        if sound in self.finals:
            return "", sound
        for initial in sorted(self.initials, key=len, reverse=True):
            final = sound.removeprefix(initial)
            # ger is ge with the suffix r, although er is a final.
            if final != sound and final in self.finals and (suffix or not self._suffixed(final)):
                return initial, final
        return None

    def _suffixed(self, final: str) -> bool:
        return any(final.endswith(s) and final.removesuffix(s) in self.finals for s in self.suffixes)


def _rewrite(text: str, rules: Rewrites) -> str:
    for pattern, replacement in rules:
        text = pattern.sub(replacement, text)
    return text
