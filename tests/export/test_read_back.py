"""Each format is read as its toolkit reads it, and compared with syllables.tsv and the corpus's samples."""

import csv
import io
import itertools
import json
import re
import subprocess
from pathlib import Path

import kaldi_native_io
import numpy as np
import parselmouth
import pytest
import soundfile
import tgt
from parselmouth.praat import call

from yunlu.corpus.tables import faults
from yunlu.formats.kaldi_table import read_table
from yunlu.formats.tsv import read_tsv

STATES = ("pitch_state", "duration_state", "energy_state")
BREAKS = ["B0", "B1", "B2-1", "B2-2", "B2-3", "B3", "B4"]
RATE, HOP = 24000, 300


class Truth:
    """One utterance's rows of syllables.tsv, as columns."""

    def __init__(self, rows, sentence, samples):
        self.rows, self.samples, self.speaker = rows, samples, rows[0]["speaker"]
        self.texts, self.breaks = self.column("text"), self.column("break")
        self.levels = self.column("level", int)
        self.starts, self.ends = self.column("start", float), self.column("end", float)
        self.readings = [r["syllable"] + r["surface_tone"] if r["tone"] else r["text"].upper() for r in rows]
        self.marked = "".join(
            text + f"#{n}" * (n > 0) for text, n in zip(self.texts, self.levels, strict=True)
        )
        self.phones = [  # of each syllable
            ["spn"] if s.foreign else [*filter(None, [s.initial]), s.final + s.suffix + row["surface_tone"]]
            for s, row in zip(sentence, rows, strict=True)
        ]

    def column(self, name, kind=str):
        return [kind(row[name]) for row in self.rows]

    def check_labels(self, fields):
        assert (fields["levels"], fields["breaks"]) == (self.levels, self.breaks)
        assert fields["reading"].split() == self.readings
        assert [fields[f"{name}s"] for name in STATES] == [self.column(name, int) for name in STATES]

    def check_syllables(self, intervals, labels):
        starts, ends, found = zip(*intervals, strict=True)
        assert list(found) == labels
        np.testing.assert_allclose([starts, ends], [self.starts, self.ends], atol=1e-3)

    def check_words(self, intervals):
        """Each word spans the syllables that spell it."""
        for start, end, word in intervals:
            inside = [t for t, time in zip(self.texts, self.starts, strict=True) if start < time + 0.01 < end]
            assert "".join(inside) == word and np.isclose(end, self.ends, atol=1e-3).any()
        assert "".join(word for _, _, word in intervals) == "".join(self.texts)

    def check_phones(self, intervals, with_levels=False, tolerance=1e-3):
        rest = [interval for interval in intervals if interval[2] not in ("sil", "sp")]
        for phones, start, end, level in zip(self.phones, self.starts, self.ends, self.levels, strict=True):
            names = phones + [f"sp{level}"] * (with_levels and level > 0)
            own, rest = rest[: len(names)], rest[len(names) :]
            assert [name for _, _, name in own] == names
            assert (own[0][0], own[len(phones) - 1][1]) == pytest.approx((start, end), abs=tolerance)
        assert not rest

    def check_frames(self, phones, frames):
        edges = np.cumsum([0, *frames]) * HOP / RATE
        self.check_phones(zip(edges[:-1], edges[1:], phones, strict=True), True, 0.51 * HOP / RATE)

    def check_wav(self, path):
        info = soundfile.info(path)
        assert (info.format, info.subtype, info.channels) == ("WAV", "PCM_16", 1)
        np.testing.assert_array_equal(soundfile.read(path)[0], self.samples)


@pytest.fixture
def export(mixed):
    return mixed[0].export


@pytest.fixture
def truths(mixed):
    work, samples = mixed
    sentences = work.sentences()
    with open(work.export / "syllables.tsv", encoding="utf-8") as table:
        groups = itertools.groupby(csv.DictReader(table, delimiter="\t"), lambda row: row["utt"])
        found = {utt: Truth(list(rows), sentences[utt], samples[utt]) for utt, rows in groups}
    assert list(found) == list(samples)
    return found


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


def bare(text):
    """Without punctuation or spaces, but with its marks."""
    return "".join(re.findall(r"#[1-4]|\w", text))


def spans(tier):
    return [(float(interval.start_time), float(interval.end_time), interval.text) for interval in tier]


def databaker_entries(path):
    entries = zip(lines(path)[::2], lines(path)[1::2], strict=True)
    return {first.split("\t")[0]: (first.split("\t")[1], second.strip()) for first, second in entries}


def test_databaker(export, truths):
    found = {utt: (bare(t), r.split()) for utt, (t, r) in databaker_entries(export / "prosody.txt").items()}
    assert found == {utt: (truth.marked, truth.readings) for utt, truth in truths.items()}


def test_aishell3(export, truths):
    rows = [line.split("|") for line in lines(export / "aishell3/label_train-set.txt")[5:]]
    for (name, reading, text), (utt, truth) in zip(rows, truths.items(), strict=True):
        marks = ["%" if level == 1 else "$" * (level > 1) for level in truth.levels]
        assert name == utt
        for found, syllables in ((reading, truth.readings), (text, truth.texts)):
            assert found.replace(" ", "") == "".join(map(str.__add__, syllables, marks))


def test_wetts(export, truths):
    for line, truth in zip(lines(export / "wetts/prosody.txt"), truths.values(), strict=True):
        words, marks = line.split()[::2], line.split()[1::2]
        assert all(re.fullmatch("#[0-4]", mark) for mark in marks) and all(map(str.isalpha, words))
        assert "".join(w + m for w, m in zip(words, marks, strict=True)).replace("#0", "") == truth.marked


def test_file_lists(export, truths):
    marked, punctuated = (
        [line.split("|") for line in lines(export / f"filelist/{name}.list")]
        for name in ("marked", "punctuated")
    )
    for (path, speaker, language, text), other, truth in zip(
        marked, punctuated, truths.values(), strict=True
    ):
        assert other[:-1] == [path, truth.speaker, "ZH"] == [path, speaker, language]
        assert Path(path).is_absolute() and path.endswith(".wav")
        truth.check_wav(path)
        assert bare(text) == truth.marked and not re.search("#(?![1-4])", text) and "#" not in other[-1]
        phrases = [bare(phrase) for phrase in re.split("[，。！？、；：]", other[-1]) if bare(phrase)]
        assert phrases == re.split("#[34]", re.sub("#[12]", "", truth.marked))[:-1]
    assert len({Path(row[0]).name for row in marked}) == len(marked)


def test_audio_is_written_once_and_a_plain_file_is_listed_in_place(mixed, export, truths):
    files = {path.stat().st_ino for path in export.rglob("*.wav")}
    assert len(files) == len(truths) and not any(path.is_symlink() for path in export.rglob("*"))
    source = mixed[0].utterances["a"].audio
    assert lines(export / "filelist/marked.list")[0].startswith(source.location) == (source.start is None)


def test_audiofolder(export, truths, tmp_path, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    monkeypatch.setenv("HF_HOME", str(tmp_path))
    datasets = pytest.importorskip("datasets")
    # Its Audio type needs torchcodec and FFmpeg, so the rows are streamed with the audio as a path.
    loaded = datasets.load_dataset("audiofolder", data_dir=str(export / "audiofolder"), streaming=True)
    assert list(loaded) == ["train"]
    assert isinstance(loaded["train"].features["audio"], datasets.Audio)
    rows = loaded["train"].cast_column("audio", datasets.Value("string"))
    listed = lines(export / "filelist/punctuated.list")
    for row, line, (utt, truth) in zip(rows, listed, truths.items(), strict=True):
        assert (row["id"], row["speaker"], bare(row["marked_text"])) == (utt, truth.speaker, truth.marked)
        assert bare(row["text"]) == "".join(truth.texts)
        assert row["punctuated_text"].replace("|", "｜") == line.split("|")[3]
        assert row["duration"] == pytest.approx(soundfile.info(row["audio"]).duration, abs=1e-4)
        truth.check_wav(row["audio"])
        truth.check_labels(row)
        truth.check_syllables(zip(row["starts"], row["ends"], row["syllables"], strict=True), truth.texts)


def test_textgrids(export, truths):
    for utt, truth in truths.items():
        tiers = {t.name: spans(t) for t in tgt.read_textgrid(str(export / f"textgrid/{utt}.TextGrid")).tiers}
        truth.check_words(tiers["words"])
        truth.check_phones(tiers["phones"])
        truth.check_syllables(tiers["syllables"], truth.readings)
        truth.check_syllables([(*span, bare(text)) for *span, text in tiers["characters"]], truth.texts)
        truth.check_syllables(tiers["break_types"], truth.breaks)
        for name in STATES:
            truth.check_syllables(tiers[f"{name}s"], truth.column(name))
        marked = zip(truth.starts, truth.ends, truth.levels, strict=True)
        assert tiers["breaks"] == [(start, end, f"#{level}") for start, end, level in marked if level]


def test_fastspeech2(export, truths):
    folder = export / "fastspeech2"
    for utt, truth in truths.items():
        name = f"{truth.speaker}/{utt}"
        tier = spans(tgt.read_textgrid(str(folder / f"TextGrid/{name}.TextGrid")).get_tier_by_name("phones"))
        truth.check_phones(tier, with_levels=True, tolerance=1.01 * HOP / RATE)
        assert all(round(end * RATE / HOP) > round(start * RATE / HOP) for start, end, _ in tier)
        assert all(left[1] == right[0] for left, right in itertools.pairwise(tier))
        assert {phone for _, _, phone in tier} <= set(lines(folder / "symbols.txt"))
        assert bare(*lines(folder / f"raw_data/{name}.lab")) == truth.marked
        truth.check_wav(folder / f"raw_data/{name}.wav")


def test_kantts(export, truths):
    folder = export / "kantts"
    entries = databaker_entries(folder / "prosody/prosody.txt")
    foreign = [utt for utt, truth in truths.items() if ["spn"] in truth.phones]
    assert [(r["format"], r["utt"]) for r in read_tsv(export / "problems.tsv")] == [
        ("kantts", u) for u in foreign
    ]
    for utt, truth in truths.items():
        (text, reading), path = entries[utt], folder / f"interval/{utt}.interval"
        truth.check_wav(folder / f"wav/{utt}.wav")
        assert text.replace("儿", "") == truth.marked.replace("儿", "")
        readings = reading.replace("/", "").split()
        assert readings == [re.sub("^([jqxy])u", r"\1v", syllable) for syllable in truth.readings]
        body = lines(path)[12:]
        phones = list(zip(map(float, body[::3]), map(float, body[1::3]), body[2::3], strict=True))
        assert call(parselmouth.read(str(path)), "Get number of intervals", 1) == len(phones)
        assert phones[0][2] == phones[-1][2] == '"sil"'
        if utt in foreign:
            continue
        # It gives each character a reading, and each of its own phones the next interval.
        index, phones = 0, phones[1:-1]
        for word in re.split("#[1-4]", text)[:-1]:
            left = len(word)
            while left:
                if re.fullmatch(r"(?!er\d).*r\d", readings[index]) and "儿" in word:
                    word, left = word.replace("儿", ""), left - 1
                count = 1 if readings[index][0] in "aoe" else 2
                own, phones = phones[:count], phones[count:]
                assert (own[0][0], own[-1][1]) == (truth.starts[index], truth.ends[index])
                index, left = index + 1, left - 1
            phones = phones[1:] if phones and phones[0][2] == '"sp"' else phones
        assert (index, phones) == (len(readings), [])


def test_espnet(export, truths):
    seen = []
    for folder in (export / "espnet").iterdir():
        assert list(faults(folder, ["text", "wav.scp"])) == []
        table = {path.name: read_table(path) for path in folder.iterdir()}
        for utt, durations in table["durations"].items():
            truth, (*frames, end_token) = truths[utt], map(int, durations.split())
            recording, *span = table["segments"][utt].split() if "segments" in table else [utt]
            source = table["wav.scp"][recording]
            if source.endswith("|"):
                source = io.BytesIO(subprocess.check_output(source[:-1], shell=True))
            samples, rate = soundfile.read(source)
            samples = samples[int(float(span[0]) * rate) : int(float(span[1]) * rate)] if span else samples
            assert samples.ndim == 1 and abs(len(samples) - len(truth.samples)) <= 1
            assert any(np.array_equal(samples[shift:][:9999], truth.samples[:9999]) for shift in (0, 1))
            assert (sum(frames), end_token) == (int(len(samples) * RATE / rate) // HOP + 1, 0)
            assert table["utt2spk"][utt] == truth.speaker
            truth.check_frames(table["text"][utt].split(), frames)
            seen.append(utt)
    assert sorted(seen) == list(truths)


def test_paddlespeech(export, truths):
    for line, (utt, truth) in zip(lines(export / "paddlespeech/durations.txt"), truths.items(), strict=True):
        name, speaker, pairs = line.split("|")
        assert (name, speaker) == (utt, truth.speaker)
        truth.check_frames(pairs.split()[::2], map(int, pairs.split()[1::2]))


def test_hts(export, truths):
    hts = pytest.importorskip("nnmnkwii.io.hts")
    for utt, truth in truths.items():
        phones, contexts = [], []
        for start, end, label in hts.load(str(export / f"hts/labels/{utt}.lab")):
            fields = dict(re.findall(r"/(\w+):(\w+)", label))
            name = re.search(r"-(\w+)\+", label)[1]
            is_final = any(np.isclose(end / 1e7, truth.ends)) and name not in ("sil", "sp")
            phones.append((start / 1e7, end / 1e7, name + fields["tone"].strip("x") * is_final))
            contexts += [fields] * is_final
        truth.check_phones(phones)
        tones = [tone or "x" for tone in truth.column("surface_tone")]
        breaks, size = [name.replace("-", "_") for name in truth.breaks], len(tones)
        expected = {name: truth.column(name) for name in STATES}
        expected |= {"tone": tones, "prev_tone": ["x", *tones[:-1]], "next_tone": [*tones[1:], "x"]}
        for name, values in (("level", truth.levels), ("break", breaks)):
            expected |= {f"{name}_after": values, f"{name}_before": ["x", *values[:-1]]}
        words = tgt.read_textgrid(str(export / f"textgrid/{utt}.TextGrid")).get_tier_by_name("words")
        lasts = {"word": [truth.ends.index(word.end_time) for word in words], "utt": [size - 1]}
        for least, unit in enumerate(("pword", "minor", "major"), 1):
            lasts[unit] = [index for index, level in enumerate(truth.levels) if level >= least]
        for unit, ends in lasts.items():
            expected[f"{unit}_bw"] = [min(end for end in ends if end >= i) - i + 1 for i in range(size)]
            expected[f"{unit}_fw"] = [i - max(end for end in [-1, *ends] if end < i) for i in range(size)]
        for name, values in expected.items():
            assert [context[name] for context in contexts] == list(map(str, values)), (utt, name)


def test_lhotse(export, truths):
    lhotse = pytest.importorskip("lhotse")
    manifests = [
        lhotse.load_manifest(export / f"lhotse/{n}.jsonl.gz") for n in ("recordings", "supervisions")
    ]
    lhotse.validate_recordings_and_supervisions(*manifests, read_data=True)
    assert [supervision.id for supervision in manifests[1]] == list(truths)
    assert manifests[1]["b"].channel == 1
    for cut in lhotse.CutSet.from_manifests(*manifests).trim_to_supervisions():
        supervision = manifests[1][cut.supervisions[0].id]
        truth, (samples,) = truths[supervision.id], cut.load_audio()
        assert abs(len(samples) - len(truth.samples)) <= 1
        assert np.corrcoef(samples[:9999], truth.samples[:9999])[0, 1] > 0.999
        assert (supervision.speaker, bare(supervision.text)) == (truth.speaker, truth.marked)
        assert bare(supervision.normalized_text) == "".join(truth.texts)
        truth.check_labels(supervision.custom)
        tiers = {
            name: [
                (item.start - supervision.start, item.end - supervision.start, item.symbol) for item in items
            ]
            for name, items in supervision.alignment.items()
        }
        truth.check_words(tiers["word"])
        truth.check_syllables(tiers["syllable"], truth.readings)
        truth.check_phones(tiers["phone"])


def test_kaldi(export, truths):
    columns = {utt: {} for utt in truths}
    for name in ("times", "measures", "labels"):
        names = json.loads((export / f"kaldi/{name}.columns.json").read_bytes())["columns"]
        with kaldi_native_io.SequentialFloatMatrixReader(f"scp:{export}/kaldi/{name}.scp") as reader:
            for utt, matrix in reader:
                columns[utt] |= zip(names, np.array(matrix).T, strict=True)
    for utt, truth in truths.items():
        found = columns[utt] | {"energy_db": columns[utt]["energy"]}
        for name in ("start", "end", "f0_hz", "energy_db", "pause", "confidence", "level", *STATES):
            np.testing.assert_allclose(
                found[name], truth.column(name, lambda c: float(c or "nan")), atol=1e-2
            )
        assert [BREAKS[int(number)] for number in found["break"]] == truth.breaks
        ctm = {}
        for name in ("words", "syllables", "phones"):
            rows = [line.split() for line in lines(export / f"kaldi/{name}.ctm")]
            ctm[name] = [(float(t), float(t) + float(n), label) for key, _, t, n, label in rows if key == utt]
        truth.check_words(ctm["words"])
        truth.check_syllables(ctm["syllables"], truth.readings)
        truth.check_phones(ctm["phones"])
