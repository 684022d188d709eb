"""Read a corpus against a language pack: what does not parse, and what is too rare to train."""

import argparse
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from yunlu.config import Config, load_config
from yunlu.corpus.layouts import Settings, read_corpus, require_utterances
from yunlu.errors import Unusable
from yunlu.language.draft import missing_parts
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader
from yunlu.language.sentence import Syllable
from yunlu.language.survey import Transcripts, require_fit, survey

# Below these counts, the models fall back on the mean or on the final's class.
_RARE_TONE = 20
_RARE_FINAL = 5


def add_corpus_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--corpus", type=Path, required=True, metavar="DIR", help="a corpus in any layout")
    parser.add_argument("--config", type=Path, metavar="FILE", help="settings, as for run.sh")


def read_transcripts(folder: Path, config: Config) -> Transcripts:
    corpus = read_corpus(folder, Settings.of(config))
    require_utterances(corpus, folder)
    return {utterance.id: (utterance.text, utterance.reading) for utterance in corpus.utterances}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_corpus_arguments(parser)
    parser.add_argument("--lang", required=True, metavar="CODE_OR_TOML", help="a shipped pack, or your own")


def run(args: argparse.Namespace) -> int:
    pack, config = load_pack(args.lang), load_config(filter(None, [args.config]))
    written = read_transcripts(args.corpus, config)
    found, reader = survey(written, pack), Reader(pack, max_syllables=config["limits"]["utterance_syllables"])
    syllables: list[Syllable] = []
    unread = {}
    for utt, (text, reading) in written.items():
        try:
            syllables += reader.read(text, reading).sentence
        except Unusable as error:
            unread[utt] = str(error)
    print(f"read {len(written) - len(unread)} of {len(written)} utterances as {pack.name}")
    if found.total:
        print(f"{found.parsed} of {found.total} romanised syllables parse")
    if found.unparsed:
        print("\nUnparsed syllables (syllable, count, example):")
    for syllable, count in found.unparsed.most_common():
        utt = found.examples[syllable]
        print(f"  {syllable}\t{count}\t{utt}: {' '.join(' '.join(written[utt]).split())[:100]}")
    for table, parts in missing_parts(found.unparsed, pack).items():
        print(f"Unless these are slips, [{table}] may lack: {' '.join(parts)}")
    if others := {
        utt: reason for utt, reason in unread.items() if not reason.endswith(f"{pack.name} syllable")
    }:
        print("\nOther utterances that cannot be read:")
        print("\n".join(f"  {utt}: {reason}" for utt, reason in others.items()))
    _print_rare(
        "Tones",
        (tone.name for tone in pack.tones),
        (t for s in syllables for t in {s.tone, s.surface_tone}),
        _RARE_TONE,
    )
    _print_rare("Finals", pack.finals, (syllable.final for syllable in syllables), _RARE_FINAL)
    require_fit(written, pack)
    return 1 if unread else 0


def _print_rare(title: str, names: Iterable[str], seen: Iterable[str], least: int) -> None:
    counts = Counter(seen)
    rare = sorted((name for name in names if counts[name] < least), key=lambda name: -counts[name])
    listed = ", ".join(f"{name} ({counts[name]})" for name in rare)
    print(f"\n{title} too rare to train, under {least} syllables: {listed or 'none'}")
