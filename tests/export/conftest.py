"""A work folder made by hand up to stage 6, so that the right export is known, and then exported."""

import numpy as np
import pytest
import soundfile

from yunlu.config import load_config
from yunlu.export.formats import OPTIONAL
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
# The same after a recording's name, which says what is odd about it.
MIXED = {
    "a": ("plain.wav", *UTTERANCES["a"]),
    "b": ("right.wav", *UTTERANCES["b"]),
    "c": ("cancel.wav", *UTTERANCES["c"]),
    "d": ("apart.wav", "雨停了，我们去玩儿、看花儿。", "", [0, 0, 2, 0, 3, 0, 1, 0, 4]),
    "e": ("piped.wav", "共1,000元。走吧！", "", [1, 0, 0, 4, 0, 4]),
    "f": ("flac.wav", "用big data学C#吧", "", [1, 0, 2, 1, 0, 4]),
    "g": ("x.flac", "小孩儿玩儿球", "xiao3 hair2 wanr2 qiu2", [0, 0, 0, 4]),
    "h": ("a|b.wav", "鱼", "", [4]),
    "i": ("unsized.wav", "好啊", "", [0, 4]),
    "test_1": ("one/same.wav", "他来了", "", [1, 0, 4]),
    "test_2": ("two/same.wav", "她走了", "", [3, 0, 4]),
}
MIXED_RATE = 44100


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


def make_work(folder, rows, tables, **settings):
    """The corpus's audio must be in folder/my corpus. `tables` are its Kaldi files, other than the text."""
    corpus = folder / "my corpus"
    tables = tables | {
        "text": [f"{utt} {text}" for utt, (text, _, _) in rows.items()],
        "reading": [f"{utt} {reading}" for utt, (_, reading, _) in rows.items()],
    }
    for name, lines in tables.items():
        (corpus / name).write_text("\n".join(lines), encoding="utf-8")
    config = load_config()
    config["export"] |= settings
    work = Work.create(folder / "work", Options(corpus=str(corpus)), config)
    data.prepare(work)
    pack = load_pack("cmn")
    read = {utt: Reader(pack).read(u.text, u.reading) for utt, u in work.utterances.items()}
    save_pack(pack, work.exp("text") / "pack.toml")
    write_sentences(work.exp("text") / "sentences.jsonl", {utt: t.sentence for utt, t in read.items()})
    write_marks(work.exp("text") / "marks.jsonl", {utt: t.marks for utt, t in read.items() if t.marks})
    rows = {utt: planted(utt, read[utt].sentence, row[2]) for utt, row in rows.items() if row[2]}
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


def noise(samples, seed=0):
    """Exact in 16 bits, so that copies can be compared sample by sample."""
    return np.random.default_rng(seed).integers(-4000, 4000, samples) * 2 / 32768


def make_simple_work(folder, segments):
    (folder / "my corpus").mkdir()
    soundfile.write(folder / "my corpus/a.wav", np.tile(noise(40800), 5 if segments else 1), 16000)
    tables = {
        "wav.scp": ["rec cat a.wav |"] if segments else [f"{utt} a.wav" for utt in UTTERANCES],
        "utt2spk": [f"{utt} anna" for utt in UTTERANCES],
    }
    if segments:
        tables["segments"] = [
            f"{u} rec {n * SECONDS:.2f} {(n + 1) * SECONDS:.2f}" for n, u in enumerate(UTTERANCES)
        ]
    return make_work(folder, UTTERANCES, tables)


@pytest.fixture(scope="session")
def work(tmp_path_factory):
    return make_simple_work(tmp_path_factory.mktemp("export"), segments=False)


@pytest.fixture(scope="session")
def segmented_work(tmp_path_factory):
    return make_simple_work(tmp_path_factory.mktemp("segmented"), segments=True)


@pytest.fixture(scope="session", params=["segments", "files"])
def mixed(request, tmp_path_factory):
    """Every format, from every kind of audio: the work folder, and each utterance's mono samples."""
    folder, segments = tmp_path_factory.mktemp("mixed"), request.param == "segments"
    tables, samples = {"wav.scp": [], "utt2spk": [], "segments": []}, {}
    for number, (utt, (name, _, _, _)) in enumerate(MIXED.items()):
        # In floating point, 0.35 s is just under sample 15435, so rounding and truncating differ.
        start, end = (0.35, 3.35 + number / 80) if segments else (0, 3 + number / 80)
        one, other = (noise(round((end + start) * MIXED_RATE), seed) for seed in (number, 99))
        channels, mono = {
            "right.wav": ([0 * one, one], one / 2),
            "cancel.wav": ([one, -one], one),
            "apart.wav": ([one, other], (one + other) / 2),
        }.get(name, ([one], one))
        path = folder / "my corpus" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        kind = "FLAC" if "flac" in name else "WAV"
        soundfile.write(path, (np.transpose(channels) * 32768).astype(np.int16), MIXED_RATE, format=kind)
        if name == "unsized.wav":  # like M4A, it is audio to Yunlu and not to plain libsndfile
            path.write_bytes(path.read_bytes()[:40] + bytes(4) + path.read_bytes()[44:])
        samples[utt] = mono[round(start * MIXED_RATE) : round(end * MIXED_RATE)]
        location = f"cat {name} |" if name == "piped.wav" else name
        tables["wav.scp"].append(f"{'rec-' * segments}{utt} {location}")
        tables["utt2spk"].append(f"{utt} {'anna' if number < 4 else '李|四'}")
        tables["segments"] += [f"{utt} rec-{utt} {start} {end:.4f}"] * segments
    rows = {utt: row[1:] for utt, row in MIXED.items()}
    tables = {name: lines for name, lines in tables.items() if lines}
    return make_work(folder, rows, tables, formats=list(OPTIONAL)), samples
