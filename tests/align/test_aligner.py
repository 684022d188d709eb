"""The aligner on real speech, against the times that were published with it."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from yunlu.acoustics.frames import compute_frames
from yunlu.align.features import compute_features
from yunlu.align.fit import mismatch, require_fit, require_speech
from yunlu.align.imported.spans import Span
from yunlu.align.model import Scorer, load_aligner
from yunlu.align.recording import analyse_recording
from yunlu.align.times import align_sentence, complete_spans
from yunlu.align.training import train_aligner
from yunlu.align.units import Example
from yunlu.errors import Unusable
from yunlu.formats.archive import Archive, Columns
from yunlu.formats.audio import Audio, AudioSource, read_audio, resample
from yunlu.language.reader import Reader
from yunlu.stages.align import read_transforms
from yunlu.stages.frames import read_ranges
from yunlu.work.folder import Work

EDGES = ("start", "end")


class Csmsc:
    def __init__(self, folder):
        self.work = Work(folder)
        self.sentences = self.work.sentences()
        self.reference = dict(Archive(folder / "exp/align/reference.scp"))
        self.aligner = load_aligner(folder / "exp/align/aligner.json")
        [transform], [self.pitch_range] = read_transforms(self.work).values(), read_ranges(self.work).values()
        self.scorer = Scorer(self.aligner, transform)

    def align(self, frames, sentence):
        require_speech(frames)
        times = align_sentence(self.scorer, frames, sentence)
        require_fit(
            times, sentence, self.scorer.transform.usual_fit, self.work.config["align"]["max_mismatch"]
        )
        return times

    def within_25_ms(self, times):
        errors = [times[utt].select(EDGES) - self.reference[utt].select(EDGES) for utt in times]
        return np.mean(np.abs(np.concatenate(errors)) <= 0.025)


@pytest.fixture(scope="module")
def csmsc(csmsc_work):
    return Csmsc(csmsc_work)


def in_order(times):
    return (np.diff(times.values[:, :3].ravel()) >= 0).all() and (times["end"] > times["final_start"]).all()


def test_boundaries_match_the_published_ones(csmsc):
    assert all(map(in_order, csmsc.work.times.values()))
    assert csmsc.within_25_ms({utt: csmsc.work.times[utt] for utt in csmsc.reference}) > 0.9


def test_pauses_are_found_and_closures_are_not_pauses(csmsc):
    marks = csmsc.work.marks()
    level = np.concatenate([marks[utt][:-1] for utt in csmsc.work.measures])
    paused = np.concatenate([rows["pause"][:-1] > 0 for rows in csmsc.work.measures.values()])
    assert paused[level == 3].mean() > 0.85
    assert paused[level <= 1].mean() < 0.01


@pytest.mark.parametrize("fault", ["swapped", "third", "thrice"])
def test_text_that_does_not_fit_is_refused(csmsc, fault):
    ids = list(csmsc.sentences)
    for utt, other in zip(ids[:20], ids[20:], strict=False):
        own = csmsc.sentences[utt]
        text = {"swapped": csmsc.sentences[other], "third": own[: len(own) // 3], "thrice": own * 3}[fault]
        with pytest.raises(Unusable, match="does not fit"):
            csmsc.align(csmsc.work.frames[utt], text)


@pytest.mark.parametrize("sound", ["noise", "hum"])
def test_a_recording_without_speech_is_refused(csmsc, sound):
    wave = (
        np.random.default_rng(0).standard_normal(32000) if sound == "noise" else np.sin(np.arange(32000) / 12)
    )
    with pytest.raises(Unusable, match="no voice|no speech"):
        analyse_recording(
            csmsc.aligner, Audio(0.1 * wave.astype(np.float32), 16000), csmsc.sentences["000001"][:2]
        )


@pytest.mark.parametrize("damage", ["telephone", "noise"])
def test_poorer_recordings_among_good_ones_are_aligned(csmsc, damage):
    times = {}
    for utt in list(csmsc.reference)[:15]:
        audio = read_audio(csmsc.work.utterances[utt].audio, 16000)
        noise = (
            np.random.default_rng(0).standard_normal(len(audio.samples), np.float32)
            * audio.samples.std()
            / 18
        )
        audio = resample(audio, 8000) if damage == "telephone" else Audio(audio.samples + noise, 16000)
        times[utt] = csmsc.align(compute_frames(audio, csmsc.pitch_range), csmsc.sentences[utt])
    assert csmsc.within_25_ms(times) > 0.8


@pytest.mark.parametrize(("count", "floor"), [(1, 0.6), (35, 0.85)])
def test_one_recording_is_a_corpus(csmsc, count, floor):
    ids = list(csmsc.reference)[:count]
    frames = Columns.stack([csmsc.work.frames[utt] for utt in ids])
    sentence = sum((csmsc.sentences[utt] for utt in ids), ())
    offsets = np.cumsum([0] + [len(csmsc.work.frames[utt]) / 100 for utt in ids])
    truth = np.concatenate(
        [csmsc.reference[utt].select(EDGES) + at for utt, at in zip(ids, offsets, strict=False)]
    )
    units = csmsc.aligner.units
    aligner, transforms = train_aligner(
        units, [Example("she", compute_features(frames), units.graph(sentence))]
    )
    times = align_sentence(Scorer(aligner, transforms["she"]), frames, sentence)
    assert np.mean(np.abs(times.select(EDGES) - truth) <= 0.025) > floor


def test_a_foreign_token_leaves_its_neighbours_in_place(csmsc):
    errors = []
    for utt in list(csmsc.reference)[:30]:
        own = csmsc.sentences[utt]
        times = csmsc.align(
            csmsc.work.frames[utt], (*own[:2], replace(own[2], initial="", final=""), *own[4:])
        )
        errors.append(times["start"][[1, 3]] - csmsc.reference[utt]["start"][[1, 4]])
    assert np.mean(np.abs(errors) < 0.04) > 0.8


def test_imported_word_times_are_kept_exactly(csmsc):
    times = {}
    for utt in list(csmsc.reference)[:20]:
        truth = csmsc.reference[utt]
        spans = [Span(0, 2, truth["start"][0], truth["end"][1], np.nan)]
        spans += [Span(i, 1, truth["start"][i], truth["end"][i], np.nan) for i in range(2, len(truth))]
        frames, sentence = csmsc.work.frames[utt], csmsc.sentences[utt]
        times[utt] = complete_spans(csmsc.scorer, frames, sentence, spans, csmsc.work.pack)
        assert in_order(times[utt])
        assert times[utt]["start"][2:].tolist() == truth["start"][2:].tolist()
        assert times[utt]["end"][1:].tolist() == truth["end"][1:].tolist()
    errors = np.concatenate(
        [times[utt]["final_start"] - csmsc.reference[utt]["final_start"] for utt in times]
    )
    assert np.mean(np.abs(errors) < 0.025) > 0.85


def test_single_words_of_men_fit_a_womans_aligner(csmsc, corpora):
    folder, reader = corpora / "mandarin_speakers", Reader(csmsc.work.pack)
    with open(folder / "transcripts.tsv", encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))[::15]
    mismatches, voiced = [], []
    for row in rows:
        sentence = reader.read(row["text"], row["reading"]).sentence
        audio = read_audio(AudioSource(str(folder / row["audio"])))
        frames, times, measures = analyse_recording(csmsc.aligner, audio, sentence)
        assert in_order(times)
        assert times["start"][0] <= frames["energy"].argmax() / 100 < times["end"][-1]
        mismatches.append(mismatch(times["fit"][0], len(sentence)))
        voiced += list(measures["voiced"])
    assert np.percentile(mismatches, 90) < 1.5
    assert np.median(voiced) > 0.6
