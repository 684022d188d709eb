"""A pack's lexicon: a table in the pack, or a file beside it."""

import json
import re

from yunlu.errors import YunluError
from yunlu.formats.text import read_text
from yunlu.language.spelling import Speller
from yunlu.language.table import Table

_KEY_LINE = re.compile(r"""^[ \t]*["']?lexicon["']?[ \t]*=[ \t]*(?:"[^"\n]+"|'[^'\n]+').*$""", re.MULTILINE)
_ALLOWED = "one of the pack's syllables, with its tone, for each character"


def read_lexicon(top: Table, speller: Speller, source: str) -> tuple[dict[str, str], str]:
    """Each word's syllables, and the pack's text with a file's entries in place of its name."""
    if not isinstance(top.raw("lexicon"), str):
        table = top.table("lexicon")
        return {w: _reading(w, table.text(w), speller) or table.refuse(w, _ALLOWED) for w in table}, source
    path = top.path.parent / top.text("lexicon")
    if not path.is_file() or not _KEY_LINE.search(source):
        top.refuse("lexicon", "a table of words, or the name of a file beside the pack")
    lexicon: dict[str, str] = {}
    for number, line in enumerate(read_text(path).splitlines(), 1):
        cells = re.findall(r'[^\s,;"]+', line)
        if cells and not line.startswith("#"):
            if not (reading := _reading(cells[0], " ".join(cells[1:]), speller)):
                raise YunluError(f"{path}, line {number}: {line[:60]!r} must be a word, and then {_ALLOWED}")
            lexicon.setdefault(cells[0], reading)  # a word's first reading wins
    lines = (" = ".join(json.dumps(part, ensure_ascii=False) for part in entry) for entry in lexicon.items())
    return lexicon, "\n".join([_KEY_LINE.sub("", source, count=1), "[lexicon]", *lines, ""])


def _reading(word: str, written: str, speller: Speller) -> str:
    """The syllables, parted by spaces; nothing unless they fit the word."""
    syllables = written.replace("-", " ").split()
    fits = len(syllables) == len(word.partition("/")[0])
    return " ".join(syllables) if fits and all((s := speller.parse(x)) and s.tone for x in syllables) else ""
