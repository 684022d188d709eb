"""Databaker corpora and Kaldi directories further down, as archives unpack and recipes keep them."""

import os
from dataclasses import replace
from pathlib import Path

from yunlu.corpus.entry import Entry, Listing
from yunlu.corpus.layouts.databaker import list_databaker
from yunlu.corpus.layouts.kaldi import list_kaldi
from yunlu.corpus.transcripts.reconcile import listed
from yunlu.corpus.transcripts.source import split_named
from yunlu.corpus.tree import Tree
from yunlu.errors import YunluError
from yunlu.formats.kaldi_table import read_table


def list_nested(tree: Tree) -> Listing | None:
    """One Databaker corpus, or Kaldi directories that agree, such as data/train and data/dev."""
    databaker = {path.parent.parent for path in tree.files if path.parent.name.lower() == "prosodylabeling"}
    databaker -= {tree.root.parent}
    kaldi = {path.parent for path in tree.files if path.name == "wav.scp" and path.with_name("text").exists()}
    kaldi = {folder for folder in kaldi if kaldi.isdisjoint(folder.parents)}  # not the parts in split4/
    if databaker and (kaldi or len(databaker) > 1):
        names = listed([tree.relative(folder) for folder in sorted(databaker | kaldi)])
        raise YunluError(f"{tree.root} holds several corpora, {names}; give --corpus one of them")
    if databaker:
        return list_databaker(tree, databaker.pop())
    for folder in sorted(kaldi):
        if any(value.endswith("|") for value in read_table(folder / "wav.scp", tree.encoding).values()):
            raise YunluError(
                f"{folder}/wav.scp holds commands, which are run only if --corpus names that folder itself"
            )
    listings = {folder: listing for folder in sorted(kaldi) if (listing := list_kaldi(tree, folder))}
    return _joined(listings, tree) if len(listings) > 1 else next(iter(listings.values()), None)


def _joined(listings: dict[Path, Listing], tree: Tree) -> Listing:
    names = {folder: tree.relative(folder) for folder in listings}
    splits = {folder: split_named(name) for folder, name in names.items()}
    has_splits = {"train", "test"} <= set(splits.values())
    held: dict[str, tuple[Entry, Path]] = {}
    heard: dict[object, tuple[str, Path]] = {}
    files: dict[str, tuple[object, Path]] = {}

    def refusal(first: Path, second: Path, cause: str) -> YunluError:
        return YunluError(f"{names[first]} and {names[second]} {cause}; give --corpus one, such as {first}")

    segmented = {any(entry.recording for entry in each.entries): folder for folder, each in listings.items()}
    if len(segmented) > 1:
        raise refusal(segmented[True], segmented[False], "differ in having segments")
    for folder in sorted(listings, key=lambda folder: splits[folder] != "test"):  # held out wins
        for entry in listings[folder].entries:
            first, place = held.get(entry.name, (entry, folder))
            if first.fault or entry.name not in held:
                split = entry.split or (splits[folder] if has_splits else "")
                held[entry.name] = replace(entry, split=split), folder
            elif not entry.fault and _meaning(first) != _meaning(entry):
                raise refusal(place, folder, f"give {entry.name} different texts, speakers or audio")
            if entry.audio and not entry.fault:
                name, place = heard.setdefault(_sound(entry), (entry.name, folder))
                if name != entry.name and place != folder:
                    raise refusal(place, folder, f"give one recording two ids, {name} and {entry.name}")
                file, place = files.setdefault(entry.recording, (_sound(entry)[0], folder))
                if entry.recording and file != _sound(entry)[0]:
                    raise refusal(place, folder, f"give the recording {entry.recording} different files")
    return Listing(
        "Kaldi",
        [entry for entry, _ in held.values()],
        f"the Kaldi directories {listed(list(names.values()))}",
        all(listing.spoken_readings for listing in listings.values()),
        [f"{names[folder]}: {warning}" for folder, each in listings.items() for warning in each.warnings],
    )


def _sound(entry: Entry) -> tuple[object, ...]:
    audio = entry.audio
    return (os.path.normpath(audio.location), audio.start, audio.end) if audio else ()


def _meaning(entry: Entry) -> tuple[object, ...]:
    return entry.text, entry.speaker, _sound(entry)
