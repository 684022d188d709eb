"""A work folder made by hand up to stage 6, so that the right export is known, and then exported."""

import numpy as np
import pytest
import soundfile

from yunlu.config import load_config
from yunlu.formats.archive import Columns, write_archive
from yunlu.language.packfile import load_pack, save_pack
from yunlu.language.reader import Reader
from yunlu.language.sentence import write_marks, write_sentences
from yunlu.stages import data, export
from yunlu.work.folder import Options, Work

# The text with the corpus's own marks, its reading, and the levels that the model is taken to have found.
UTTERANCES = {
    "a": ("你好#2，“这儿#1”很美#4。", "ni3 hao3 zher4 hen3 mei3", [0, 3, 1, 0, 4]),
    "b": ("我#1用#1iPhone#1看书#4", "", [0, 1, 2, 0, 4]),
    "c": ('="安#1|$全"%', "an1 quan2", [1, 4]),
    "d": ("ni3 hao3 ma5", "", [0, 1, 4]),
    "lost": ("没#1有#3，了#4", "", None),
}
SECONDS = 2.55


def planted(utt, sentence, levels):
    """Syllables of 0.2 s from 0.1 s, with a pause of 0.1 s a level after #2 and #3."""
    count = len(levels)
    pauses = np.array([0.1 * level if level in (2, 3) else 0 for level in levels])
    starts = 0.1 + 0.2 * np.arange(count) + np.r_[0, pauses[:-1].cumsum()]
    ones, steps = np.ones(count), np.arange(count)
    final_starts = starts + [0.08 * bool(syllable.initial) for syllable in sentence]
    fit = {"b": -3.0, "d": np.nan}.get(utt, -1.0)
    return {
        "align/times": {"start": starts, "final_start": final_starts, "end": starts + 0.2, "fit": fit * ones},
        "syllables/measures": {"f0_hz": np.r_[np.nan, 200 + steps[1:]], "energy": 60 * ones, "pause": pauses},
        "label/labels": {
            "break": np.take([1, 2, 3, 5, 6], levels),
            "level": levels,
            "confidence": np.where(steps == 1, {"a": 0.3, "b": 0.5}.get(utt, 0.01), 0.9),
            "given": ones * (utt == "d"),
            "pitch_state": steps,
            "duration_state": steps + 1,
            "energy_state": steps + 2,
            "misfit": steps * (utt == "c"),
        },
    }


def make_work(folder, segments):
    corpus = folder / "my corpus"
    corpus.mkdir()
    noise = np.random.default_rng(0).normal(0, 0.1, round(SECONDS * 16000))
    soundfile.write(corpus / "a.wav", np.tile(noise, 5 if segments else 1), 16000)
    tables = {
        "wav.scp": ["rec cat a.wav |"] if segments else [f"{utt} a.wav" for utt in UTTERANCES],
        "text": [f"{utt} {text}" for utt, (text, _, _) in UTTERANCES.items()],
        "reading": [f"{utt} {reading}" for utt, (_, reading, _) in UTTERANCES.items()],
        "utt2spk": [f"{utt} anna" for utt in UTTERANCES],
    }
    if segments:
        tables["segments"] = [
            f"{u} rec {n * SECONDS:.2f} {(n + 1) * SECONDS:.2f}" for n, u in enumerate(UTTERANCES)
        ]
    for name, lines in tables.items():
        (corpus / name).write_text("\n".join(lines), encoding="utf-8")
    work = Work.create(folder / "work", Options(corpus=str(corpus)), load_config())
    data.prepare(work)
    pack = load_pack("cmn")
    read = {utt: Reader(pack).read(u.text, u.reading) for utt, u in work.utterances.items()}
    save_pack(pack, work.exp("text") / "pack.toml")
    write_sentences(work.exp("text") / "sentences.jsonl", {utt: t.sentence for utt, t in read.items()})
    write_marks(work.exp("text") / "marks.jsonl", {utt: t.marks for utt, t in read.items() if t.marks})
    rows = {utt: planted(utt, read[utt].sentence, row[2]) for utt, row in UTTERANCES.items() if row[2]}
    for name in rows["a"]:
        with write_archive(work.path / f"exp/{name}.scp") as archive:
            for utt, matrices in rows.items():
                archive.add(utt, Columns.of(matrices[name]))
    with write_archive(work.exp("align") / "reference.scp") as archive:
        times = rows["a"]["align/times"]
        archive.add(
            "a", Columns.of({"start": times["start"] + 0.025, "end": times["end"] + [0, 0, 0, 0, 0.1]})
        )
    export.write(work)
    return work


@pytest.fixture(scope="session")
def work(tmp_path_factory):
    return make_work(tmp_path_factory.mktemp("export"), segments=False)


@pytest.fixture(scope="session")
def segmented_work(tmp_path_factory):
    return make_work(tmp_path_factory.mktemp("segmented"), segments=True)
