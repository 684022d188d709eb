"""Write a corpus that has been read as a data directory."""

import os
from pathlib import Path

from yunlu.corpus.datadir import write_corpus_info, write_data_dir
from yunlu.corpus.layouts import Corpus
from yunlu.corpus.layouts.kaldi import command_words
from yunlu.corpus.stamp import file_stamp, write_outside_files
from yunlu.formats.kaldi_table import write_table


def write_corpus(data_dir: Path, corpus: Corpus, corpus_dir: Path) -> None:
    write_data_dir(data_dir, corpus.utterances)
    formats = {name: f"{h.rate} {h.channels} {h.frames}" for name, h in corpus.headers.items()}
    write_table(data_dir / "reco2format", formats)
    write_table(data_dir / "skipped_text", corpus.skipped_texts)
    files = {location: _files_of(location) for location in corpus.locations}
    stamps = {location: ",".join(map(file_stamp, paths)) for location, paths in files.items()}
    write_table(data_dir / "utt2audio_stamp", {u.id: stamps[u.audio.location] for u in corpus.utterances})
    inside = os.path.join(corpus_dir.absolute(), "")
    paths = {path for group in files.values() for path in group}
    write_outside_files(data_dir, (path for path in paths if not path.startswith(inside) or "/." in path))
    write_corpus_info(data_dir, corpus.info)


def _files_of(location: str) -> list[str]:
    """For a command, those of its words that name files."""
    if not location.endswith("|"):
        return [location]
    words = command_words(location)
    base = words[1] if words[0] == "cd" and len(words) > 1 else "/"
    return [path for word in words if os.path.isfile(path := os.path.join(base, word))]
