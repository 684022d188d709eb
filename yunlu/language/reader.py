"""From a transcript, and maybe its reading, to syllables in words."""

import re
from dataclasses import dataclass, replace

from yunlu.errors import Unusable
from yunlu.language.pack import Pack
from yunlu.language.sentence import Marks, Sentence, Syllable


@dataclass(frozen=True)
class Transcript:
    sentence: Sentence
    marks: Marks | None


class Reader:
    def __init__(self, pack: Pack, spoken_readings: bool = False, max_syllables: int = 2000) -> None:
        self.pack = pack

    def read(self, text: str, reading: str = "") -> Transcript:
        import rjieba

        plain = re.sub(r"#\d|\s", "", text)
        tags = [(n, pos) for n, (w, pos) in enumerate(rjieba.tag(plain)) for c in w if c.isalpha()]
        units = re.findall(r"([^\W\d])(?:#(\d))?([^\w#]*)(?:#(\d))?", text)
        if not reading:
            from pypinyin import Style, lazy_pinyin

            reading = " ".join(lazy_pinyin(plain, Style.TONE3, errors="ignore"))
        syllables, marks, at = [], [], 0
        for written in reading.split():
            s = self.pack.speller.parse(written)
            if s is None or at + bool(s.suffix) >= len(units):
                raise Unusable(f"{written} is no syllable of the text")
            own = units[at : at + 1 + bool(s.suffix)]
            chars = "".join(unit[0] for unit in own)
            parts = (s.spelling, s.initial, s.final, s.suffix, s.tone, s.tone)
            syllables.append(Syllable(chars, *parts, *tags[at], "", own[-1][2].strip()))
            marks.append(int(own[-1][1] or own[-1][3] or 0))
            at += len(own)
        if at != len(units) or not units:
            raise Unusable(f"{len(units)} characters but {len(syllables)} syllables")
        numbers = {word: n for n, word in enumerate(dict.fromkeys(s.word for s in syllables))}
        sentence = tuple(replace(s, word=numbers[s.word]) for s in syllables)
        return Transcript(sentence, tuple(marks) if any(marks) else None)

    def read_toneless(self, text: str) -> Sentence:
        return self.read(text).sentence
