"""A first pack for an unknown language, from the romanised syllables of its corpus."""

import json
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from yunlu.errors import YunluError
from yunlu.language.pack import Pack
from yunlu.language.packfile import FORMAT
from yunlu.language.spelling import (
    CHECKED,
    TONE_NUMBERS,
    guess_final_class,
    guess_initial_class,
    guess_manner,
    narrow,
    normal_form,
    split_syllable,
)
from yunlu.language.survey import Transcripts, romanisations
from yunlu.language.tokens import Kind, is_arpabet

_ACCENTS = "\u0304\u0301\u0300\u0302\u030c\u030d\u030b\u0306ˉˊˇˋ˙"
_NEUTRAL_PREFIX = "--"
_NEUTRAL = "0"
_MOST_TONES = 12  # a higher tone number spells its own contour
_USUAL = 0.02  # a habit, rather than a slip, shows in this share of the syllables


@dataclass
class _Inventory:
    # Letters and their tone as written: a number, an accent or nothing.
    syllables: Counter[tuple[str, str]] = field(default_factory=Counter)
    hyphenated: int = 0
    neutral: int = 0
    characters: bool = False


def draft_pack(transcripts: Transcripts, code: str) -> str:
    """The text of a commented pack that parses the corpus."""
    found = _inventory(transcripts)
    if not any(tone for _, tone in found.syllables):
        raise YunluError(
            "the corpus has no romanised syllables with tone numbers or accents: "
            "give it a `reading` column, written like ma3, ma213 or mǎ"
        )
    initials: Counter[str] = Counter()
    finals: Counter[str] = Counter()
    for (letters, _), count in found.syllables.items():
        initial, final = split_syllable(letters)
        initials[initial] += count
        finals[final] += count
    del initials[""]
    hyphens = found.hyphenated > _USUAL * found.syllables.total()
    lines = [
        "# Drafted by `yunlu draft`. It runs as it is, but its classes are guesses from the letters.",
        "# docs/language-packs.md describes every key.",
        f"format = {FORMAT.version}",
        f"code = {_quoted(code)}",
        f"name = {_quoted(code)}",
        "\n# Each initial, in one class. The models share what they learn within a class.",
        *_rare(initials),
        "[initials]",
        *_classes(initials, lambda initial: guess_initial_class(initial, initials)),
        "\n# Each initial is a stop, affricate, fricative or sonorant: the aligner starts from this.",
        "[manners]",
        *_classes(initials, lambda initial: guess_manner(initial, initials)),
        "\n# Each final, in one class.",
        *_rare(finals),
        "[finals]",
        *_classes(finals, guess_final_class),
        *_tones(found),
        "\n[words]",
        '# Words come from the reading\'s "hyphens", the text\'s "spaces", or the dictionary of "rjieba".',
        f'segmenter = "{"hyphens" if hyphens else "rjieba" if found.characters else "spaces"}"',
        "# Particles and the like, which lean on the word before them or after them.",
        "attaches_left = []",
        "attaches_right = []",
        "\n# Add one of these for each sandhi rule, unless the readings are as spoken.",
        '# [[sandhi]]\n# change = { 3 = "2" }\n# before_tones = ["3"]\n# domain = "word"',
    ]
    return "\n".join(lines) + "\n"


def missing_parts(unparsed: Iterable[str], pack: Pack) -> dict[str, list[str]]:
    """The initials, finals and tones that a draft would find in these syllables, and the pack lacks."""
    syllables = [(*split_syllable(letters), tone) for run in unparsed for letters, tone in _syllables(run)]
    missing = {
        "initials": {initial for initial, _, _ in syllables} - set(pack.initials),
        "finals": {final for _, final, _ in syllables} - set(pack.finals),
        "tones": {tone for *_, tone in syllables if tone.isdigit()} - set(pack.speller.tone_numbers),
    }
    return {table: sorted(parts) for table, parts in missing.items() if parts}


def _syllables(run: str) -> Iterator[tuple[str, str]]:
    """Each syllable's letters and written tone; twice where its tone is shown to change."""
    for letters, number, changed in re.findall(rf"([^\d'’]+){TONE_NUMBERS}", normal_form(run)):
        accents = "" if number else "".join(c for c in letters if c in _ACCENTS)
        bare = unicodedata.normalize("NFC", "".join(c for c in letters if c not in accents))
        spelt = all(unicodedata.category(c)[0] in "LM" for c in bare)
        if bare and spelt and len(accents) <= 1 and len(number) <= 3:
            yield bare, number or accents
            if changed:
                yield bare, changed


def _inventory(transcripts: Transcripts) -> _Inventory:
    found = _Inventory()
    for _, tokens, text in romanisations(transcripts, _NEUTRAL_PREFIX):
        found.characters |= bool(text)
        foreign = {narrow(token.text) for token in text if token.kind is Kind.LETTERS}
        for token in tokens:
            run = narrow(token.text)
            if token.kind is not Kind.LETTERS or run in foreign or is_arpabet(run):
                continue
            found.hyphenated += token.joined
            found.neutral += token.neutral
            found.syllables.update(_syllables(run))
    unmarked = {key: count for key, count in found.syllables.items() if not key[1]}
    if sum(unmarked.values()) < _USUAL * found.syllables.total():
        found.syllables -= Counter(unmarked)  # foreign words, or slips
    return found


def _tones(found: _Inventory) -> list[str]:
    """The tones and spelling tables. Accents are given the numbers that the corpus does not use."""
    counts: Counter[str] = Counter()
    checked: Counter[str] = Counter()
    accented = any(tone and not tone.isdigit() for _, tone in found.syllables)
    for (letters, tone), count in found.syllables.items():
        is_checked = re.search(CHECKED, letters) is not None
        written = tone or ("unmarked checked" if is_checked and accented else "unmarked")
        counts[written] += count
        checked[written] += count * is_checked
    free = (str(number) for number in range(1, 1000) if str(number) not in counts)
    order = sorted(counts, key=lambda tone: (not tone.startswith("unmarked"), tone.zfill(3)))
    names = {tone: tone if tone.isdigit() else next(free) for tone in order}
    chao = any(re.fullmatch("[1-5]{2,3}", tone) and int(tone) > _MOST_TONES for tone in counts)
    lines = [
        "\n# Add each tone's contour in Chao's numbers, from 1 (low) to 5 (high): 1 = { contour = [5, 5] }",
        "[tones]",
    ]
    for tone in sorted(names, key=lambda tone: int(names[tone])):
        traits = [f"contour = [{', '.join(tone)}]"] * (chao and re.fullmatch("[1-5]+", tone) is not None)
        traits += ["checked = true"] * (checked[tone] > (1 - _USUAL) * counts[tone])
        traits += ["neutral = true"] * (tone == _NEUTRAL)
        shown = "" if tone.isdigit() else f", {tone}" if len(tone) > 1 else f", as in a{tone}"
        table = f"{{ {', '.join(traits)} }}" if traits else "{}"
        lines.append(f"{names[tone]} = {table}  # {counts[tone]} syllables{shown}")
    if found.neutral and _NEUTRAL not in names:
        lines.append(f"{_NEUTRAL} = {{ neutral = true }}")
    lines += [
        "\n[spelling]",
        "# [pattern, replacement], for other ways to write a syllable.",
        "variants = []",
    ]
    if marks := [f'"\\u{ord(tone):04X}" = "{names[tone]}"' for tone in names if tone in _ACCENTS]:
        lines += ["# The numbers of these marks are arbitrary.", f"tone_marks = {{ {', '.join(marks)} }}"]
    if "unmarked" in names:
        lines += [
            "# The tone of a syllable with neither number nor mark.",
            f'unmarked_tone = "{names["unmarked"]}"',
        ]
    if "unmarked checked" in names:
        exception = f'tone_exceptions = [["{CHECKED}", "{names["unmarked checked"]}"]]'
        lines += ["# Unmarked syllables that end in a stop have a tone of their own.", exception]
    if found.neutral:
        lines += ["# What follows this has the neutral tone.", f'neutral_prefix = "{_NEUTRAL_PREFIX}"']
    return lines


def _classes(members: Iterable[str], class_of: Callable[[str], str]) -> list[str]:
    classes: dict[str, list[str]] = {}
    for member in sorted(members):
        classes.setdefault(class_of(member), []).append(member)
    return [
        textwrap.fill(
            f"{name} = {_quoted(classes[name])}", 110, subsequent_indent="    ", break_long_words=False
        )
        for name in sorted(classes)
    ]


def _rare(counts: Counter[str]) -> list[str]:
    once = " ".join(sorted(name for name, count in counts.items() if count == 1))
    return [f"# Seen only once, and so perhaps slips: {once}"] if once else []


def _quoted(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
