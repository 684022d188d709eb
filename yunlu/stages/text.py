"""Stage 1: transcripts become syllables with readings, words, parts of speech and punctuation."""

from yunlu.corpus.datadir import read_corpus_info
from yunlu.errors import Unusable
from yunlu.language.pack import load_pack, save_pack
from yunlu.language.reader import Reader
from yunlu.language.store import write_marks, write_sentences
from yunlu.work.folder import Work
from yunlu.work.skips import write_skips


def read(work: Work) -> None:
    pack = load_pack(work.config["recipe"]["language"])
    reader = Reader(pack, read_corpus_info(work.data).spoken_readings)
    transcripts, skipped = {}, {}
    for utt, utterance in work.utterances.items():
        try:
            transcripts[utt] = reader.read(utterance.text, utterance.reading)
        except Unusable as error:
            skipped[utt] = str(error)
    folder = work.exp("text")
    save_pack(pack, folder / "pack.toml")
    write_sentences(folder / "sentences.jsonl", {utt: t.sentence for utt, t in transcripts.items()})
    write_marks(folder / "marks.jsonl", {utt: t.marks for utt, t in transcripts.items() if t.marks})
    write_skips(work, "text", skipped)


def summary(work: Work) -> str:
    return f"read {len(work.sentences())} of {len(work.utterances)} utterances"
