"""Draft a language pack from the romanised syllables of a corpus."""

import argparse
import shlex
from pathlib import Path

from yunlu.commands.check import add_corpus_arguments, show_corpus, transcripts_of
from yunlu.config import load_config
from yunlu.errors import YunluError
from yunlu.language.draft import draft_pack
from yunlu.language.packfile import parse_pack, save_pack


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_corpus_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="TOML", help="the pack to write")


def run(args: argparse.Namespace) -> None:
    if args.output.exists():
        raise YunluError(f"{args.output} exists, and may hold your edits: remove it or name another file")
    written = transcripts_of(show_corpus(args.corpus, load_config(filter(None, [args.config]))))
    pack = parse_pack(draft_pack(written, args.output.stem), args.output)
    save_pack(pack, args.output)
    sizes = f"{len(pack.initials) - 1} initials, {len(pack.finals)} finals, {len(pack.tones)} tones"
    print(f"wrote {args.output}: {sizes}")
    print("next: " + shlex.join(["yunlu", "check", "--corpus", str(args.corpus), "--lang", str(args.output)]))
