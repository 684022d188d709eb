"""The formats with a TextGrid for each utterance: Praat's, FastSpeech 2's and KAN-TTS's.

`marked.py` reads the breaks of the first back.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from yunlu.errors import Unusable
from yunlu.export.marking import MARKS, prosodic_words
from yunlu.export.record import PAUSE, SILENCE, STATES, Record
from yunlu.export.writer import Add, Export, open_text
from yunlu.formats.atomic import write_lines
from yunlu.formats.databaker import MarkedLine, format_entry
from yunlu.formats.textgrid import Interval, IntervalTier, TextGrid, write_textgrid
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence, Syllable
from yunlu.language.tokens import has_characters

_GLIDE_SHARE = 0.3  # of its syllable: the aligner does not part a glide from its final


@contextmanager
def write_textgrids(export: Export) -> Iterator[Add]:
    folder = export.folder / "textgrid"
    yield lambda record: write_textgrid(folder / f"{record.id}.TextGrid", textgrid_of(record))


def textgrid_of(record: Record) -> TextGrid:
    tiers = {
        "words": record.words,
        "syllables": record.tier(record.readings),
        "phones": record.phone_tier,
        "characters": record.tier([s.before + s.text + s.after for s in record.sentence]),
        "breaks": record.tier([MARKS[level] for level in record.levels]),
        "break_types": record.tier(record.breaks),
    }
    for name, states in zip(STATES, record.states, strict=True):
        tiers[f"{name}s"] = record.tier(list(map(str, states)))
    return TextGrid(0.0, record.duration, [IntervalTier(name, tier) for name, tier in tiers.items()])


@contextmanager
def write_fastspeech2(export: Export) -> Iterator[Add]:
    folder = export.folder / "fastspeech2"
    export.clips.write(export.utterances)
    symbols: set[str] = set()

    def add(record: Record) -> None:
        name = f"{record.utterance.speaker}/{record.id}"
        export.clips.link(record.utterance, folder / f"raw_data/{name}.wav")
        write_lines(folder / f"raw_data/{name}.lab", [record.marked_text.replace("|", "｜")])
        phones = list(record.phones_with_levels)
        for index, phone in enumerate(phones):
            if index and phone.start == phone.end:  # a TextGrid cannot hold an interval of no length
                phones[index - 1], phones[index] = _lengthened(phones[index - 1], phone, export.frame_seconds)
        symbols.update(phone.label for phone in phones)
        grid = TextGrid(0.0, record.duration, [IntervalTier("phones", phones)])
        write_textgrid(folder / f"TextGrid/{name}.TextGrid", grid)

    yield add
    write_lines(folder / "symbols.txt", sorted(symbols))


def _lengthened(first: Interval, second: Interval, seconds: float) -> tuple[Interval, Interval]:
    """Two neighbours, of which the second lasts `seconds` if half of the first is enough for that."""
    edge = min(second.start, max(second.end - seconds, (first.start + first.end) / 2))
    return first._replace(end=edge), second._replace(start=edge)


@contextmanager
def write_kantts(export: Export) -> Iterator[Add]:
    folder, pack = export.folder / "kantts", export.pack
    export.clips.write(export.utterances)
    with open_text(folder / "prosody" / "prosody.txt") as write:

        def add(record: Record) -> None:
            export.clips.link(record.utterance, folder / "wav" / f"{record.id}.wav")
            words = prosodic_words(record.sentence, record.levels)
            text = "".join(_kantts_word(word, pack) + MARKS[level] for word, level in words)
            reading = " ".join(_kantts_reading(syllable, pack) for syllable in record.sentence)
            write(format_entry(MarkedLine(record.id, text, reading)) + "\n")
            phones = _kantts_phones(record, pack, export.frame_seconds)
            write_lines(folder / "interval" / f"{record.id}.interval", _short_textgrid(record, phones))
            if odd := next((s for s in record.sentence if not _is_character(s)), None):
                lack = "English phones" if odd.foreign else "a character"
                raise Unusable(f"written, but KAN-TTS will skip it: it needs {lack} for {odd.text}")

        yield add


def _is_character(syllable: Syllable) -> bool:
    return not syllable.foreign and has_characters(syllable.text[0]) and syllable.text[0].isalnum()


def _kantts_word(word: Sentence, pack: Pack) -> str:
    """KAN-TTS counts a syllable for each character, and allows a word one more for erhua."""
    pieces = [s.text[0] if _is_character(s) else "".join(s.text.split()) for s in word]
    fused = next((index for index, s in enumerate(word) if s.suffix and _is_character(s)), None)
    if fused is not None:
        pieces[fused] += pack.speller.suffixes[word[fused].suffix][:1]
    return "".join(pieces)


def _kantts_reading(syllable: Syllable, pack: Pack) -> str:
    spelling = "".join(syllable.spelling.split())
    if syllable.foreign:
        return f"/ {spelling.upper()} /"
    for pattern, replacement in pack.export.kantts_spelling:
        spelling = re.sub(pattern, replacement, spelling)
    return spelling + syllable.surface_tone


def _kantts_phones(record: Record, pack: Pack, frame_seconds: float) -> list[Interval]:
    """KAN-TTS matches these to its own phones by count, and trims the first and the last as silence."""
    phones = [Interval(0.0, 0.0, SILENCE)]
    for start, end, name, tone, index in record.phones:
        if index < 0 or (name == PAUSE and not record.levels[index]):
            # It would drop a pause that has no mark, and every later phone would come early.
            phones[-1] = phones[-1]._replace(end=end)
            continue
        syllable = record.sentence[index]
        glide = next(filter(syllable.spelling.startswith, pack.export.kantts_glides), "")
        if glide and tone and not syllable.initial:
            phones.append(Interval(start, start + _GLIDE_SHARE * (end - start), glide))
        phones.append(Interval(phones[-1].end, end, name + tone))
    if phones[-1].label != SILENCE:
        phones.append(Interval(record.duration, record.duration, SILENCE))
    if not phones[0].end:
        edge = min(frame_seconds, phones[1].end / 2)
        phones[:2] = phones[0]._replace(end=edge), phones[1]._replace(start=edge)
    phones[-2:] = _lengthened(phones[-2], phones[-1], frame_seconds)
    return phones


def _short_textgrid(record: Record, phones: list[Interval]) -> Iterator[str]:
    """Praat's short form, which KAN-TTS reads by line number: twelve lines, then three for each phone."""
    span = ("0", f"{record.duration:.6f}")
    yield from ('File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span, "<exists>", "1")
    yield from ('"IntervalTier"', f'"{record.id}.interval"', *span, str(len(phones)))
    for start, end, label in phones:
        yield from (f"{start:.6f}", f"{end:.6f}", f'"{label}"')
