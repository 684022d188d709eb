"""Show how a corpus is read; with a language pack, also what does not parse or is too rare to train."""

import argparse
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from yunlu.config import Config, load_config
from yunlu.corpus.layouts import Corpus, Settings, read_corpus, require_utterances
from yunlu.corpus.reasons import NO_AUDIO
from yunlu.corpus.sampling import spread
from yunlu.corpus.summary import counted, describe
from yunlu.errors import Unusable
from yunlu.language.draft import missing_parts
from yunlu.language.pack import Pack
from yunlu.language.packfile import load_pack
from yunlu.language.reader import ANY_LENGTH, Reader
from yunlu.language.sentence import Syllable
from yunlu.language.survey import Transcripts, require_fit, survey

# Below these counts, the models fall back on the mean or on the final's class.
_RARE_TONE = 20
_RARE_FINAL = 5
_EXAMPLES = 3


def add_corpus_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--corpus", type=Path, required=True, metavar="DIR", help="a corpus in any layout")
    parser.add_argument("--config", type=Path, metavar="FILE", help="settings, as for run.sh")


def show_corpus(folder: Path, config: Config) -> Corpus:
    """Says what stage 0 would."""
    corpus = read_corpus(folder, Settings.of(config))
    require_utterances(corpus, folder)
    print(describe(corpus.info, corpus.utterances, Counter(corpus.skipped.values())))
    if long := sum(each.duration > config["limits"]["utterance_seconds"] for each in corpus.utterances):
        print(f"run.sh will cut {counted(long, 'long recording')} into sentences")
    return corpus


def transcripts_of(corpus: Corpus) -> Transcripts:
    return {utterance.id: (utterance.text, utterance.reading) for utterance in corpus.utterances}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_corpus_arguments(parser)
    parser.add_argument(
        "--lang", metavar="CODE_OR_TOML", help="a shipped pack, or your own, to read the text by"
    )


def run(args: argparse.Namespace) -> int:
    pack, config = args.lang and load_pack(args.lang), load_config(filter(None, [args.config]))
    corpus = show_corpus(args.corpus, config)
    _print_examples(corpus)
    return _check_text(transcripts_of(corpus), pack, config) if pack else 0


def _print_examples(corpus: Corpus) -> None:
    """A glance at these shows a column that was taken for the wrong thing."""
    by_id = {utterance.id: utterance for utterance in corpus.utterances}
    print("\nExamples (id, speaker, text, reading):")
    for each in map(by_id.__getitem__, spread(list(by_id), _EXAMPLES)):
        print(f"  {each.id}\t{each.speaker}\t{each.text[:60]}\t{each.reading[:60]}".rstrip())
    kinds = {reason.partition(":")[0]: utt for utt, reason in corpus.skipped.items() if reason != NO_AUDIO}
    if kinds:
        print("\nSkipped, one of each kind:")
    for utt in list(kinds.values())[: 3 * _EXAMPLES]:
        print(f"  {utt}: {corpus.skipped[utt]}")


def _check_text(written: Transcripts, pack: Pack, config: Config) -> int:
    found, reader = survey(written, pack), Reader(pack, max_syllables=ANY_LENGTH)
    syllables: list[Syllable] = []
    unread = {}
    for utt, (text, reading) in written.items():
        try:
            syllables += reader.read(text, reading).sentence
        except Unusable as error:
            unread[utt] = str(error)
    print(f"\nread {len(written) - len(unread)} of {len(written)} utterances as {pack.name}")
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
