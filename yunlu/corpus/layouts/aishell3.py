"""content.txt and wav/SPEAKER/; or, as AISHELL-3 is published, train/ and test/ with one each."""

import re
from collections.abc import Iterator
from pathlib import Path

from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.corpus.entry import Entry
from yunlu.corpus.layouts.listing import AUDIO_SUFFIXES, Listing, Tree, pair_by_stem, suffix
from yunlu.formats.kaldi_table import read_entries

_PINYIN = re.compile("[A-Za-z\u00c0-\u036f:]+[0-9]?")


def list_aishell3(tree: Tree) -> Listing | None:
    parts = {"": tree.root}
    if not _is_part(tree, tree.root):
        folders = {split: tree.find(split) for split in ("train", "test")}
        parts = {split: folder for split, folder in folders.items() if folder and _is_part(tree, folder)}
    if not parts:
        return None
    lines: list[Entry] = []
    recordings = {}
    for split, folder in parts.items():
        content, wav = tree.find("content.txt", folder=folder), tree.find("wav", folder=folder)
        assert content and wav
        lines += _lines(content, tree.encoding, split)
        for path in tree.below(wav, AUDIO_SUFFIXES):
            recordings[path] = DEFAULT_SPEAKER if path.parent == wav else path.relative_to(wav).parts[0]
    return Listing(pair_by_stem(lines, recordings), spoken_readings=True)


def _is_part(tree: Tree, folder: Path) -> bool:
    return folder.is_dir() and all(tree.find(name, folder=folder) for name in ("content.txt", "wav"))


def _lines(content: Path, encoding: str, split: str) -> Iterator[Entry]:
    """`SSB00050001.wav 广 guang3 州 zhou1`. A token that no pinyin follows, such as a comma, is text."""
    for _, name, value in read_entries(content, encoding):
        stem = Path(name).stem if suffix(Path(name)) in AUDIO_SUFFIXES else name
        text, reading, awaits_pinyin = "", [], False
        for token in value.split():
            if awaits_pinyin and _PINYIN.fullmatch(token):
                reading.append(token)
                awaits_pinyin = False
            else:
                text += " " + token if token.isascii() and text[-1:].isascii() and text else token
                awaits_pinyin = True
        yield Entry(stem, stem, text=text, reading=" ".join(reading), split=split)
