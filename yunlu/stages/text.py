"""Stage 1: transcripts become syllables with readings, words, parts of speech and punctuation."""

import logging
from collections import Counter

from yunlu.corpus.datadir import read_corpus_info
from yunlu.corpus.summary import counted
from yunlu.errors import Unusable, YunluError
from yunlu.language.packfile import load_pack, save_pack
from yunlu.language.sentence import write_marks, write_sentences
from yunlu.work.folder import Work
from yunlu.work.progress import track
from yunlu.work.stamps import Stage

STAGE = Stage(
    number=1,
    name="text",
    main_output="exp/text/sentences.jsonl",
    requires=("data",),
    files=("data/text", "data/reading", "data/corpus.json", "conf/pack.toml"),
    settings=("text", "limits.utterance_syllables"),
)
_SYLLABLES_IN_A_WORD = 4  # utterances that are longer on average hold several words
_log = logging.getLogger(__name__)


def read(work: Work) -> None:
    from yunlu.language.reader import Reader
    from yunlu.language.survey import require_fit

    pack = load_pack(work.requested_pack)
    written = {utt: (utterance.text, utterance.reading) for utt, utterance in work.utterances.items()}
    require_fit(written, pack)
    reader = Reader(pack, _spoken_readings(work), work.config["limits"]["utterance_syllables"])
    transcripts, skipped = {}, {}
    for utt, (text, reading) in track(written.items(), len(written)):
        try:
            transcripts[utt] = reader.read(text, reading)
        except Unusable as error:
            skipped[utt] = str(error)
            _log.info("skipped %s: %s", utt, error)
    _log.info("read %d of %d transcripts, and skipped %d", len(transcripts), len(written), len(skipped))
    work.write_skips("text", skipped)
    if skipped and not transcripts:
        reason = Counter(skipped.values()).most_common(1)[0][0]
        example = next(utt for utt in skipped if skipped[utt] == reason)
        raise YunluError(
            f"none of the {len(skipped)} transcripts can be read as {pack.name}; {example}: {reason}"
        )
    folder = work.exp("text")
    save_pack(pack, folder / "pack.toml")
    write_sentences(folder / "sentences.jsonl", {utt: t.sentence for utt, t in transcripts.items()})
    write_marks(folder / "marks.jsonl", {utt: t.marks for utt, t in transcripts.items() if t.marks})


def summary(work: Work) -> str:
    sentences = work.sentences().values()
    syllables = sum(map(len, sentences))
    words = sum(sentence[-1].word + 1 for sentence in sentences)
    line = (
        f"read {len(sentences):,} of {counted(len(work.utterances), 'utterance')} as {work.pack.name}: "
        f"{counted(syllables, 'syllable')} in {counted(words, 'word')}"
    )
    if words == syllables > _SYLLABLES_IN_A_WORD * len(sentences):
        line += "\nwarning: the transcripts show no words, so #1 is less sure; give them in characters"
    return line


def _spoken_readings(work: Work) -> bool:
    setting = work.config["text"]["readings"]
    return read_corpus_info(work.data).spoken_readings if setting == "auto" else setting == "spoken"
