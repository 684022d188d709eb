"""Make, check and rearrange Kaldi data directories, with the arguments of Kaldi's scripts."""

import argparse
from collections import Counter
from pathlib import Path

from yunlu.config import load_config
from yunlu.corpus import sampling, tables
from yunlu.corpus.datadir import by_speaker, read_corpus_info
from yunlu.corpus.layouts import Settings, read_corpus, require_utterances
from yunlu.corpus.prepare import write_corpus
from yunlu.corpus.summary import counted, describe
from yunlu.errors import YunluError
from yunlu.formats.kaldi_table import read_entries
from yunlu.formats.tsv import write_tsv

_SUBSETS = {
    "--first": "the first N",
    "--last": "the last N",
    "--shortest": "the N shortest",
    "--per-spk": "N of each speaker",
    "--speakers": "whole speakers, until there are N utterances",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    def action(function: object, name: str, *folders: str) -> argparse.ArgumentParser:
        own = actions.add_parser(
            name, help=function.__doc__, description=function.__doc__, allow_abbrev=False
        )
        own.set_defaults(action=function)
        for folder in folders:
            own.add_argument(folder, type=Path)
        return own

    action(_prepare, "prepare", "corpus", "data").add_argument(
        "--config", type=Path, help="a file of settings"
    )
    action(_fix, "fix", "data")
    action(_combine, "combine", "destination").add_argument("sources", type=Path, nargs="+")
    validate = action(_validate, "validate", "data")
    for name, table in (("feats", "feats.scp, which is never needed"), ("text", "text"), ("wav", "wav.scp")):
        validate.add_argument(f"--no-{name}", action="store_true", help=f"do without {table}")
    for flag in ("--no-spk-sort", "--non-print"):
        validate.add_argument(flag, action="store_true", help="accepted for Kaldi's scripts; changes nothing")
    split = action(_split, "split", "data")
    split.add_argument("parts", type=positive_number)
    split.add_argument("--per-utt", action="store_true", help="a speaker may be divided among parts")
    subset = action(_subset, "subset", "source")
    subset.add_argument("count", metavar="N", type=positive_number, nargs="?")
    subset.add_argument("destination", type=Path)
    ways = subset.add_mutually_exclusive_group()
    for flag, meaning in _SUBSETS.items():
        ways.add_argument(flag, dest="way", action="store_const", const=flag, help=meaning)
    ways.add_argument("--utt-list", type=Path, metavar="FILE", help="these utterances, with no N")
    ways.add_argument("--spk-list", type=Path, metavar="FILE", help="these speakers, with no N")


def positive_number(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number above 0")
    return int(text)


def run(args: argparse.Namespace) -> None:
    print(args.action(args))


def _prepare(args: argparse.Namespace) -> str:
    """Turn a corpus in any layout into a data directory, as stage 0 does."""
    _require_distinct(args.data, args.corpus)
    corpus = read_corpus(args.corpus, Settings.of(load_config(filter(None, [args.config]))))
    require_utterances(corpus, args.corpus)
    write_corpus(args.data, corpus, args.corpus)
    write_tsv(args.data / "skipped.tsv", ("utt", "reason"), corpus.skipped.items())
    return describe(read_corpus_info(args.data), corpus.utterances, Counter(corpus.skipped.values()))


def _validate(args: argparse.Namespace) -> str:
    """Check that the tables are sorted and agree. Nothing is changed."""
    required = ["text"] * (not args.no_text) + ["wav.scp"] * (not args.no_wav)
    if faults := list(tables.faults(args.data, required)):
        raise YunluError(
            "\n  ".join([f"{args.data} is not valid; fix_data_dir.sh mends most faults:", *faults])
        )
    return f"{args.data} is a valid data directory"


def _fix(args: argparse.Namespace) -> str:
    """Sort the tables, and keep the utterances that all of them have."""
    kept, total = tables.fix(args.data)
    return f"kept {kept} of {counted(total, 'utterance')}; the old files are in {args.data / '.backup'}"


def _split(args: argparse.Namespace) -> str:
    """Divide into DATA/splitN/1 to DATA/splitN/N."""
    whole = tables.read_movable(args.data)
    folder = args.data / f"split{args.parts}{'utt' if args.per_utt else ''}"
    for number, share in enumerate(sampling.split(whole.speakers, args.parts, args.per_utt), 1):
        tables.write_tables(folder / str(number), whole.only(share))
    return f"split {counted(len(whole.speakers), 'utterance')} into {counted(args.parts, 'part')} in {folder}"


def _subset(args: argparse.Namespace) -> str:
    """Copy some of the utterances: by default N, evenly spread."""
    _require_distinct(args.destination, args.source)
    whole = tables.read_movable(args.source)
    if (args.count is None) == (args.utt_list is None and args.spk_list is None):
        raise YunluError("give either a number of utterances, or --utt-list or --spk-list")
    chosen = _listed(args, whole) if args.count is None else _counted_subset(args.way, args.count, whole)
    tables.write_tables(args.destination, whole.only(chosen))
    return f"kept {len(chosen)} of {counted(len(whole.speakers), 'utterance')} in {args.destination}"


def _listed(args: argparse.Namespace, whole: tables.Tables) -> list[str]:
    listed = {key for _, key, _ in read_entries(args.utt_list or args.spk_list)}
    names = whole.files.get("utt2name", {})
    chosen = [
        utt
        for utt, speaker in whole.speakers.items()
        if listed & ({utt} if args.utt_list else {speaker, names.get(utt)})
    ]
    if not chosen:
        raise YunluError(f"{args.utt_list or args.spk_list} names nothing that is in {args.source}")
    return chosen


def _counted_subset(way: str | None, count: int, whole: tables.Tables) -> list[str]:
    ids = sorted(whole.speakers)
    if way == "--per-spk":
        return [utt for group in by_speaker(whole.speakers).values() for utt in sampling.spread(group, count)]
    if count > len(ids):
        raise YunluError(f"cannot take {count} of {counted(len(ids), 'utterance')}")
    if way == "--speakers":
        return sampling.whole_speakers(whole.speakers, count)
    if way == "--shortest":
        return sorted(ids, key=tables.durations(whole).__getitem__)[:count]
    return (
        ids[:count] if way == "--first" else ids[-count:] if way == "--last" else sampling.spread(ids, count)
    )


def _combine(args: argparse.Namespace) -> str:
    """Join data directories."""
    _require_distinct(args.destination, *args.sources)
    combined, dropped = tables.combine([tables.read_movable(source) for source in args.sources])
    tables.write_tables(args.destination, combined)
    note = f"; left out {', '.join(dropped)}, which not all share" if dropped else ""
    return f"combined {counted(len(combined.speakers), 'utterance')} in {args.destination}{note}"


def _require_distinct(destination: Path, *sources: Path) -> None:
    if destination.resolve() in map(Path.resolve, sources):
        raise YunluError(f"{destination} is read, so it cannot also be written; name a new directory")
