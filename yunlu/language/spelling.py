"""From a syllable as someone wrote it to its standard spelling, initial, final and tone.

Where a pack says nothing, the `guess_` functions go by what letters usually stand for.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

Rewrites = tuple[tuple[re.Pattern[str], str], ...]
_NARROW = {0x3000: 0x20} | {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F) if chr(code) != "，"}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
# A tone number, and maybe the tone that it changes to: waa6*2, ma213-21.
TONE_NUMBERS = r"(?:(\d+)(?:[*-](\d+))?)?"

CHECKED = "(?:[ptkbdhqʔ]|(?<!n)g)\u031a?$"  # a final that ends in a stop, maybe marked unreleased
_VOWELS = "aeiouüêëïöäãẽĩõũɑɒɐɔəɚɛɜɘɤɨɪɯɿʅʮʯʉʊʌʏɵøœæᴀᴇ"


def narrow(text: str) -> str:
    """Full-width letters, digits and signs as ASCII, one for one. A Chinese comma never joins digits."""
    return text.translate(_NARROW)


def normal_form(written: str) -> str:
    """Decomposed, with plain digits, in lower case. A capital after a small letter is meant: POJ's saN."""
    text = unicodedata.normalize("NFD", narrow(written).translate(_RAISED))
    return re.sub("^[^a-z]+", lambda capitals: capitals[0].lower(), text)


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

    @property
    def stem(self) -> str:
        return self.spelling.removesuffix(self.suffix)


@dataclass(frozen=True, eq=False)
class Speller:
    initials: tuple[str, ...]
    finals: frozenset[str]
    tone_numbers: Mapping[str, str]  # every tone's own name too
    changed_tones: Mapping[str, tuple[str, str]]
    tone_marks: Mapping[str, str]
    unmarked_tone: str
    tone_exceptions: Rewrites
    neutral_tones: tuple[str, ...]
    suffixes: Mapping[str, str]  # a fused coda, and the characters that write it
    variants: Rewrites
    sounds: Rewrites
    impossible: tuple[re.Pattern[str], ...]
    needs_tones: bool = True  # before letters that are run together count as several syllables
    _known: dict[str, Sound | None] = field(default_factory=dict, repr=False)

    def parse(self, written: str) -> Sound | None:
        """The syllable that `written` spells, if it is one."""
        if written not in self._known:
            if len(self._known) > 100_000:  # a server sees no end of text
                self._known.clear()
            self._known[written] = self._parse(written)
        return self._known[written]

    def _parse(self, written: str) -> Sound | None:
        decomposed = normal_form(written)
        accents = "".join(c for c in decomposed if c in self.tone_marks)
        bare = unicodedata.normalize("NFC", "".join(c for c in decomposed if c not in self.tone_marks))
        parts = re.fullmatch(rf"(\D+){TONE_NUMBERS}(\D*)", bare)
        if not parts or len(accents) > 1 or (parts[4] and parts[4] not in self.suffixes):
            return None
        letters, number, changed = parts[1] + parts[4], parts[2], parts[3]
        if number:
            tone, surface = self.changed_tones.get(number) or (self.tone_numbers.get(number, ""), "")
            if not tone or self.tone_marks.get(accents, tone) != tone:
                return None
            if changed and not (surface := self.tone_numbers.get(changed, "")):
                return None
        else:
            exceptions = (tone for pattern, tone in self.tone_exceptions if pattern.search(letters + accents))
            tone, surface = next(exceptions, self.tone_marks.get(accents, self.unmarked_tone)), ""
        spelling = _rewrite(letters, self.variants)
        for suffix in ("", *self.suffixes):
            if spelling.endswith(suffix) and (split := self._split(spelling.removesuffix(suffix), suffix)):
                return Sound(spelling, *split, suffix, tone, bool(number or accents), surface)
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


def guess_manner(initial: str, inventory: Collection[str]) -> str:
    if initial == "j" and "q" in inventory:  # as in pinyin; elsewhere it is a glide
        return "affricate"
    if re.match("[tʈ][scɕʂʃθ]|[dɖ][zjʑʐʒ]|pf|[cqʦʧʨʣʤʥ]|zh?$", initial):
        return "affricate"
    if re.match("[bpdtgkɡɓɗʈɖȶȡʔ]", initial):
        return "stop"
    return "fricative" if re.match("[fsxhzɕʂʃʑʐʒɦɣɬθɸχ]", initial) else "sonorant"


def guess_initial_class(initial: str, inventory: Collection[str]) -> str:
    manner = guess_manner(initial, inventory)
    if manner not in ("stop", "affricate"):
        return manner
    # Either h marks aspiration (p, ph), or the voiceless letters do (b, p).
    if any(stop + h in inventory for stop in "ptk" for h in "hʰ"):
        if re.match("[bdgjɡɓɗɖȡʣʤʥ]", initial):
            return "voiced_obstruent"
        aspirated = "ʰ" in initial or (initial.endswith("h") and initial[:-1] in inventory)
    else:
        aspirated = re.match("[ptkcq]", initial) is not None
    return f"{'aspirated' if aspirated else 'plain'}_{manner}"


def guess_final_class(final: str) -> str:
    if not re.search(f"[{_VOWELS}yv]", final):
        return "syllabic_consonant"
    if re.search(CHECKED, final):
        return "glottal_coda" if final[-1] in "hqʔ" else "stop_coda"
    if re.search("nn$|ⁿ$|[ãẽĩõũ\u0303]", final):
        return "nasal_vowel"
    if re.search("(m|n|ng|ŋ)$", final):
        return "nasal_coda"
    return "vowel" if len(set(final) - {"ː"}) == 1 else "diphthong"


def split_syllable(letters: str) -> tuple[str, str]:
    """The initial and the final. y and v are vowels unless they come first."""
    if nucleus := re.search(f"[{_VOWELS}]|(?<=.)[yv]", letters) or re.search(
        "(m|ng|n|ŋ)[h\u0329\u030d]?$", letters
    ):
        return letters[: nucleus.start()], letters[nucleus.start() :]
    return letters[:-1], letters[-1:]
