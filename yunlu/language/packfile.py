"""Finding, reading and validating a pack's TOML file. Only initials, finals and tones are required."""

import json
import re
import tomllib
import unicodedata
from dataclasses import fields
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_text
from yunlu.formats.text import read_text
from yunlu.formats.versioned import Format
from yunlu.language.libraries import LIBRARIES
from yunlu.language.pack import (
    MANNERS,
    NO_INITIAL,
    ExportNames,
    NumberWords,
    Pack,
    Question,
    SandhiRule,
    Tone,
    ToneGroups,
    WordList,
)
from yunlu.language.spelling import Speller, guess_manner
from yunlu.language.table import Table
from yunlu.resources import ROOT

FORMAT = Format("language-pack", 1)
DICTIONARIES = ("cc-cedict",)
SEGMENTERS = ("rjieba", "hyphens", "spaces")
DOMAINS = ("word", "cyclic", "tone_group", "phrase")
_KEYS = (
    "format code name library lexicon dictionary initials manners finals tones spelling words sandhi "
    "tone_groups numbers questions export"
)
_SPELLING_KEYS = (
    "unmarked_tone tone_exceptions tone_numbers changed_tones tone_marks neutral_prefix suffixes "
    "unfused variants sounds impossible"
)
_WORD_KEYS = "segmenter attaches_left attaches_left_pos attaches_right attaches_right_pos"
Classes = dict[str, tuple[str, ...]]

_KEY_LINE = re.compile(r"""^[ \t]*["']?lexicon["']?[ \t]*=[ \t]*(?:"[^"\n]+"|'[^'\n]+').*$""", re.MULTILINE)
_LEXICON_ALLOWED = "one of the pack's syllables, with its tone, for each character"


def shipped_codes() -> list[str]:
    return sorted(path.stem for path in (ROOT / "conf/lang").glob("*.toml"))


def pack_path(code_or_path: str | Path) -> Path:
    if str(code_or_path) in shipped_codes():
        return ROOT / "conf/lang" / f"{code_or_path}.toml"
    if not Path(code_or_path).is_file():
        raise YunluError(
            f"no language pack {code_or_path}: give a TOML file or one of {', '.join(shipped_codes())}"
        )
    return Path(code_or_path)


def load_pack(code_or_path: str | Path) -> Pack:
    path = pack_path(code_or_path)
    return parse_pack(read_text(path), path)


def save_pack(pack: Pack, path: Path) -> None:
    """Write a copy that keeps the comments and needs no other file."""
    write_text(path, pack.source)


def parse_pack(source: str, path: Path) -> Pack:
    try:
        document = tomllib.loads(source)
    except (ValueError, RecursionError) as error:
        raise YunluError(f"{path} is not valid TOML: {error}") from error
    version = document.get("format", 1)
    FORMAT.check(path, int(version) if re.fullmatch("[0-9]{1,9}", str(version)) else version)
    top = Table(path, "", document, _KEYS.split())
    initial_classes = {NO_INITIAL: ("",)} | _classes(top, "initials")
    final_classes = _classes(top, "finals")
    initials, finals = (sum(classes.values(), ()) for classes in (initial_classes, final_classes))
    if not finals:
        top.refuse("finals", 'a table of classes, like open = ["a", "e"], or one list')
    tones = _tones(top)
    names = [tone.name for tone in tones]
    spelling, words = top.table("spelling", _SPELLING_KEYS.split()), top.table("words", _WORD_KEYS.split())
    if spelling.text("neutral_prefix") and not any(tone.neutral for tone in tones):
        spelling.refuse("neutral_prefix", "left out, unless a tone has neutral = true")
    speller = _speller(spelling, initials, finals, tones)
    manner = _manners(top, initials)
    lexicon, source = read_lexicon(top, speller, source)
    code = top.text("code", path.stem)
    return Pack(
        code=code,
        name=top.text("name", code),
        initials=initials,
        finals=finals,
        initial_classes=initial_classes,
        final_classes=final_classes,
        initial_manner=manner,
        tones=tones,
        questions=_questions(top.table("questions"), initial_classes, final_classes, manner),
        speller=speller,
        neutral_prefix=spelling.text("neutral_prefix", among=("", "--")),
        unfused=frozenset(spelling.texts("unfused")),
        segmenter=words.text("segmenter", "spaces", SEGMENTERS),
        attaches_left=_word_list(words, "attaches_left"),
        attaches_right=_word_list(words, "attaches_right"),
        sandhi=tuple(_sandhi(rule, names, finals) for rule in top.tables("sandhi", _names(SandhiRule))),
        tone_groups=_tone_groups(top.table("tone_groups", _names(ToneGroups)), speller),
        numbers=_numbers(top.table("numbers", _names(NumberWords))) if "numbers" in document else None,
        library=top.text("library", among=LIBRARIES),
        lexicon=lexicon,
        dictionary=top.text("dictionary", among=DICTIONARIES),
        export=_export_names(top, code),
        source=source,
    )


def _export_names(top: Table, code: str) -> ExportNames:
    """A pack without the table, such as a work folder's older copy, takes the shipped pack's."""
    if top.raw("export") is None and code in shipped_codes():
        top = Table(pack_path(code), "", tomllib.loads(read_text(pack_path(code))), None)
    table = top.table("export", _names(ExportNames))
    language = table.text("language", re.sub(r"[^\w-]", "_", code).upper() or "_")
    if not re.fullmatch(r"[\w-]+", language):
        table.refuse("language", 'a code of letters, like "ZH"')
    return ExportNames(language, table.rewrites("kantts_spelling"), tuple(table.texts("kantts_glides")))


def _names(record: type) -> list[str]:
    return [field.name for field in fields(record)]


def _classes(top: Table, key: str) -> Classes:
    """A table of classes, or a bare list, which is one class."""
    table, names = (top, [key]) if isinstance(top.raw(key), list) else (top.table(key), list(top.table(key)))
    classes: Classes = {}
    seen = set()
    for name in names:
        # Every pack has the empty initial, so listing it changes nothing.
        members = [unicodedata.normalize("NFC", m).lower() for m in table.texts(name) if m or key == "finals"]
        for member in members:
            if not re.fullmatch(r"[^\W\d_]+", re.sub("[\u0300-\u036f]", "", member)):
                table.refuse(name, "spelt in letters alone", member)
            if member in seen:
                table.refuse(name, f"free of repeats: each of the {key} is in one class", member)
            seen.add(member)
        if members and key == "initials" and name == NO_INITIAL:
            table.refuse(name, "named otherwise: this class is that of syllables with no initial")
        if members:
            classes[name] = tuple(members)
    return classes


def _manners(top: Table, initials: tuple[str, ...]) -> dict[str, str]:
    table = top.table("manners", MANNERS)
    given: dict[str, str] = {}
    for manner in table:
        for initial in table.texts(manner, initials[1:]):
            if given.setdefault(initial, manner) != manner:
                table.refuse(manner, f"free of initials listed under {given[initial]}", initial)
    return {"": NO_INITIAL} | {
        initial: given.get(initial) or guess_manner(initial, initials) for initial in initials[1:]
    }


def _tones(top: Table) -> tuple[Tone, ...]:
    if isinstance(top.raw("tones"), list):
        top = Table(top.path, "", {"tones": {str(name): {} for name in top.raw("tones")}}, None)
    table, tones = top.table("tones"), []
    for name in table:
        if not re.fullmatch("[0-9]{1,3}", name):
            top.refuse("tones", "named by numbers, as in 1 = { contour = [5, 5] }", name)
        tone = table.table(name, ("contour", "checked", "neutral"))
        allowed = "a list of Chao's numbers, each from 1 to 5, like [3, 5]"
        contour = tone.items("contour", allowed)
        if not all(type(level) is int and 1 <= level <= 5 for level in contour):
            tone.refuse("contour", allowed)
        tones.append(Tone(name, tuple(contour) or (3, 3), tone.flag("checked"), tone.flag("neutral")))
    return tuple(tones) or top.refuse("tones", "a table of tones, like 1 = { contour = [5, 5] }")


def _speller(
    table: Table, initials: tuple[str, ...], finals: tuple[str, ...], all_tones: tuple[Tone, ...]
) -> Speller:
    tones = [tone.name for tone in all_tones]
    numbers, marks, suffixes = (table.table(key) for key in ("tone_numbers", "tone_marks", "suffixes"))
    changed = table.table("changed_tones")
    changed_tones = {}
    for number in changed:
        pair = changed.texts(number, tones)
        if len(pair) != 2:
            changed.refuse(number, "two tones: before and after sandhi")
        changed_tones[number] = (pair[0], pair[1])
    for mark in marks:
        if len(mark) != 1 or unicodedata.category(mark) not in ("Mn", "Lm", "Sk"):
            table.refuse("tone_marks", r'keyed by single accents, like "\u0301"', mark)
    if "" in list(suffixes):
        table.refuse("suffixes", 'keyed by letters, like { r = "儿" }')
    return Speller(
        initials=initials[1:],
        finals=frozenset(finals),
        tone_numbers={tone: tone for tone in tones} | {n: numbers.text(n, among=tones) for n in numbers},
        changed_tones=changed_tones,
        tone_marks={mark: marks.text(mark, among=tones) for mark in marks},
        unmarked_tone=table.text("unmarked_tone", among=tones),
        tone_exceptions=table.rewrites("tone_exceptions", tones),
        neutral_tones=tuple(tone.name for tone in all_tones if tone.neutral),
        suffixes={suffix: suffixes.text(suffix) for suffix in suffixes},
        variants=table.rewrites("variants"),
        sounds=table.rewrites("sounds"),
        impossible=tuple(table.pattern("impossible", pattern) for pattern in table.texts("impossible")),
    )


def _questions(
    table: Table, initial_classes: Classes, final_classes: Classes, manner: dict[str, str]
) -> tuple[Question, ...]:
    """The pack's own questions, then one for each class and manner that they leave out."""
    initials, finals = sum(initial_classes.values(), ()), sum(final_classes.values(), ())
    asked = []
    for name in table:
        entry = table.table(name, ("initials", "finals"))
        asked.append((name, entry.texts("initials", initials), entry.texts("finals", finals)))
        if bool(asked[-1][1]) == bool(asked[-1][2]):
            table.refuse(name, "a table with either initials or finals")
    asked += [(f"initial_{name}", members, ()) for name, members in initial_classes.items()]
    asked += [(f"manner_{name}", tuple(i for i in initials if manner[i] == name), ()) for name in MANNERS]
    asked += [(f"final_{name}", (), members) for name, members in final_classes.items()]
    questions: dict[tuple[frozenset[str], frozenset[str]], Question] = {}
    for name, some_initials, some_finals in asked:
        sets = frozenset(some_initials), frozenset(some_finals)
        if any(sets) and all(question.name != name for question in questions.values()):
            questions.setdefault(sets, Question(name, *sets))
    return tuple(questions.values())


def _word_list(words: Table, key: str) -> WordList:
    return WordList(frozenset(words.texts(key)), frozenset(words.texts(f"{key}_pos")))


def _sandhi(rule: Table, tones: list[str], finals: tuple[str, ...]) -> SandhiRule:
    change = rule.table("change", tones)
    if not list(change):
        rule.refuse("change", 'a table from tone to tone, like { 3 = "2" }')
    return SandhiRule(
        change={tone: change.text(tone, among=tones) for tone in change},
        domain=rule.text("domain", "word", DOMAINS),
        before_tones=frozenset(rule.texts("before_tones", tones)),
        finals=frozenset(_matching(rule, finals)),
        characters=rule.text("characters"),
        not_word_final=rule.flag("not_word_final"),
        before=rule.text("before"),
        not_before=rule.text("not_before"),
        not_after=rule.text("not_after"),
    )


def _matching(rule: Table, finals: tuple[str, ...]) -> list[str]:
    if not isinstance(rule.raw("finals"), str):
        return list(rule.texts("finals", finals))
    pattern = rule.pattern("finals", rule.raw("finals"))
    return list(filter(pattern.search, finals)) or rule.refuse("finals", "a pattern that some final fits")


def _tone_groups(table: Table, speller: Speller) -> ToneGroups:
    def name(word: str) -> str:
        """A romanised word in the standard spelling, with numbers."""
        sounds = [speller.parse(syllable) for syllable in word.split("-")]
        return "-".join(sound.spelling + sound.tone for sound in sounds if sound) if all(sounds) else word

    length, *lists = _names(ToneGroups)
    return ToneGroups(table.count(length), *(frozenset(map(name, table.texts(key))) for key in lists))


def _numbers(table: Table) -> NumberWords:
    words = NumberWords(*(table.text(key) for key in _names(NumberWords)))
    if len(words.digits) != 10:
        table.refuse("digits", "ten characters, for 0 to 9")
    if len(words.powers) != 5:
        table.refuse("powers", "five characters, for 10, 100, 1000, 10,000 and 100,000,000")
    for key, slots in (("percent", 1), ("fraction", 2), ("date", 3), ("time", 2)):
        try:
            if re.search(r"\{[^}]*[^}\d][^}]*\}", table.text(key)):
                raise ValueError
            table.text(key).format(*[""] * slots)
        except (ValueError, IndexError):
            table.refuse(key, f"text with at most {slots} of {{}}")
    return words


def read_lexicon(top: Table, speller: Speller, source: str) -> tuple[dict[str, str], str]:
    """Each word's syllables, and the pack's text with a file's entries in place of its name."""
    if not isinstance(top.raw("lexicon"), str):
        table = top.table("lexicon")
        return {
            w: _lexicon_reading(w, table.text(w), speller) or table.refuse(w, _LEXICON_ALLOWED) for w in table
        }, source
    path = top.path.parent / top.text("lexicon")
    if not path.is_file() or not _KEY_LINE.search(source):
        top.refuse("lexicon", "a table of words, or the name of a file beside the pack")
    lexicon: dict[str, str] = {}
    for number, line in enumerate(read_text(path).splitlines(), 1):
        cells = re.findall(r'[^\s,;"]+', line)
        if cells and not line.startswith("#"):
            if not (reading := _lexicon_reading(cells[0], " ".join(cells[1:]), speller)):
                raise YunluError(
                    f"{path}, line {number}: {line[:60]!r} must be a word, and then {_LEXICON_ALLOWED}"
                )
            lexicon.setdefault(cells[0], reading)  # a word's first reading wins
    lines = (" = ".join(json.dumps(part, ensure_ascii=False) for part in entry) for entry in lexicon.items())
    return lexicon, "\n".join([_KEY_LINE.sub("", source, count=1), "[lexicon]", *lines, ""])


def _lexicon_reading(word: str, written: str, speller: Speller) -> str:
    """The syllables, parted by spaces; nothing unless they fit the word."""
    syllables = written.replace("-", " ").split()
    fits = len(syllables) == len(word.partition("/")[0])
    return " ".join(syllables) if fits and all((s := speller.parse(x)) and s.tone for x in syllables) else ""
