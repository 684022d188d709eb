"""The word models, the hierarchy and prediction, on work folders with planted measurements."""

import itertools
import shutil
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gamma, multivariate_normal, norm

from yunlu.__main__ import main
from yunlu.acoustics.legendre import PITCH
from yunlu.api.predict import predict_prosody
from yunlu.config import load_config
from yunlu.corpus.datadir import Utterance, write_data_dir
from yunlu.errors import YunluError
from yunlu.formats.archive import Columns, write_archive
from yunlu.formats.audio import AudioSource
from yunlu.formats.tsv import read_tsv
from yunlu.labelling.breaks import B1, B2_1, B3, B4
from yunlu.language.coding import encode
from yunlu.language.packfile import load_pack, save_pack
from yunlu.language.reader import Reader
from yunlu.language.sentence import write_sentences
from yunlu.prediction.context import EDGE, Context
from yunlu.prediction.phrasing import predict_breaks, train_phrasing
from yunlu.prediction.predictor import FEATURES
from yunlu.prediction.regression import regress
from yunlu.prediction.sentences.analysis import load_hierarchy, load_state_counts
from yunlu.prediction.words.analysis import load_analysis, load_findings
from yunlu.prediction.words.model import (
    cue_log_likelihood,
    pitch_log_likelihood,
    pitch_terms,
    relabel,
    train_coarticulation,
)
from yunlu.prediction.words.scores import load_scores
from yunlu.stages import factors, hierarchy, label, words
from yunlu.work.folder import Options, Work

PACK = load_pack("cmn")
READER = Reader(PACK)
# Each syllable's duration, and the coarticulation state and the pause in front of it.
SOUNDS = {
    "ma": (0.2, 0, 0.0),
    "li": (0.18, 0, 0.0),
    "sha": (0.3, 1, 0.0),
    "ba": (0.22, 2, 0.04),
    "du": (0.16, 2, 0.04),
}
TONES = {"1": (0.2, 0.0), "2": (0.0, 0.1), "3": (-0.2, -0.05), "4": (0.1, -0.15)}  # a0, a1
FALL, LENGTHENING, CARRY_OVER = 0.04, 0.08, 0.3
VOICES = {"ann": 5.5, "bob": 4.8, "speaker": 5.0}


def spoken(rng, sentence, levels, speaker):
    """Pitch falls through a major phrase, and a minor phrase's last syllable is long."""
    rows, index = [], 0
    for n, syllable in enumerate(sentence):
        a0, a1 = TONES[syllable.surface_tone]
        duration, state_before, _ = SOUNDS[syllable.spelling]
        if index and state_before == 0:
            a0 += CARRY_OVER * sum(TONES[sentence[n - 1].surface_tone])
        _, state, pause = SOUNDS[sentence[(n + 1) % len(sentence)].spelling]
        values = [
            VOICES[speaker] + a0 - FALL * index,
            a1,
            0,
            0,
            duration + LENGTHENING * (levels[n] >= 2),
            -index,
        ]
        values += rng.normal(0, [0.02, 0.01, 0.01, 0.01, 0.01, 0.5])
        cues = [0.3 if levels[n] == 3 else pause, rng.normal(3 + 12 * state, 2), 0.05 * state, 0]
        rows.append([*values, *(cues if n + 1 < len(sentence) else [0, np.nan, np.nan, np.nan])])
        index = 0 if levels[n] >= 3 else index + 1
    return Columns((*FEATURES, "pause", "dip", "f0_gap", "jump"), np.array(rows))


def plant(
    path, count, lengths=(1, 2, 2, 3), speakers=("ann",), split=None, style="words", method="shih", model=""
):
    rng, config = np.random.default_rng(1), load_config()
    config["recipe"]["style"], config["words"]["method"] = style, method
    work = Work.create(path, Options(model=str(model)), config)
    utterances, sentences = [], {}
    with (
        write_archive(work.exp("syllables") / "measures.scp") as measures,
        write_archive(work.exp("label") / "labels.scp") as labels,
    ):
        for n in range(count):
            utt, speaker, length = f"u{n:04}", speakers[n % len(speakers)], rng.choice(lengths)
            text = " ".join(rng.choice(list(SOUNDS)) + rng.choice(list(TONES)) for _ in range(length))
            sentences[utt] = READER.read(text).sentence
            levels = rng.choice([0, 0, 0, 1, 1, 2, 3], length) * (style == "sentences")
            levels[-1] = 4
            measures.add(utt, spoken(rng, sentences[utt], levels, speaker))
            states = {
                f"{name}_state": rng.integers(16, size=length) for name in ("pitch", "duration", "energy")
            }
            labels.add(
                utt,
                Columns.of({"break": np.array([B1, B1, B2_1, B3, B4])[levels], "level": levels, **states}),
            )
            utterances.append(
                Utterance(utt, speaker, AudioSource("x.wav"), 1.0, text, split=split(n) if split else "")
            )
    write_data_dir(work.data, utterances)
    write_sentences(work.exp("text") / "sentences.jsonl", sentences)
    save_pack(PACK, work.exp("text") / "pack.toml")
    return work


def trained(work):
    factors.train_words(work)
    label.train_hierarchy(work)
    return work


def predictions(work):
    return list(read_tsv(work.exp("words") / "predictions.tsv"))


def rewrite_measures(work, change):
    changed = {utt: change(utt, Columns(own.names, own.values.copy())) for utt, own in work.measures.items()}
    with write_archive(work.exp("syllables") / "measures.scp") as out:
        for utt, columns in changed.items():
            out.add(utt, columns)
    return Work(work.path)


@pytest.fixture(scope="module")
def word_work(tmp_path_factory):
    return trained(plant(tmp_path_factory.mktemp("words"), 700, method="extended"))


@pytest.fixture(scope="module")
def sentence_work(tmp_path_factory):
    return trained(
        plant(tmp_path_factory.mktemp("sentences"), 150, (8, 12), ("ann", "bob"), style="sentences")
    )


@pytest.mark.parametrize("method", ["extended", "shih", "rocling"])
def test_each_method_predicts_a_held_out_tenth_nearly_to_the_noise(tmp_path, method):
    work = trained(plant(tmp_path, 500, speakers=("ann", "bob"), method=method))
    rows = [row for row in predictions(work) if row["split"] == "test"]
    assert len({row["utt"] for row in rows}) == 50
    scores = {score.feature: score for score in load_scores(work.exp("words")) if score.split == "test"}
    for feature, noise in (("a0", 0.02), ("a1", 0.01), ("duration", 0.01), ("energy", 0.5)):
        pairs = np.array(
            [(float(r["measured"]), float(r["predicted"])) for r in rows if r["feature"] == feature]
        )
        assert scores[feature].r == pytest.approx(np.corrcoef(pairs.T)[0, 1], abs=1e-4)
        assert scores[feature].rmse < 1.6 * noise


@pytest.mark.parametrize("method", ["extended", "shih"])
def test_test_rows_reach_no_prediction(tmp_path, method):
    def split(n):
        return "train" if n % 3 and n % 4 else "test"  # bob has only test rows

    def spoil(utt, columns):
        return replace(columns, values=columns.values * 3) if split(int(utt[1:])) == "test" else columns

    work = trained(plant(tmp_path, 90, speakers=("bob", "ann", "ann"), split=split, method=method))
    before = [row["predicted"] for row in predictions(work)]
    assert predict_prosody(work.path, "ma1", speaker="bob")[0].contour[0] == pytest.approx(5.0, abs=0.05)
    assert [row["predicted"] for row in predictions(trained(rewrite_measures(work, spoil)))] == before


def test_a_split_without_train_rows_warns_and_scores_nothing(tmp_path):
    work = trained(plant(tmp_path, 30, split=lambda n: "test"))
    assert predictions(work) == []
    assert words.describe(work).startswith("warning: the split has no train rows")
    assert predict_prosody(work.path, "ma1")


def test_the_findings_are_the_planted_ones(word_work):
    found = {(each.finding, each.subject): each.value for each in load_findings(word_work.exp("words"))}
    semitones = 12 / np.log(2)
    assert found["largest backward effect's slope, a1", "tones 3 3"] > 0.08 * semitones
    assert found["carry-over", "without sandhi"] > 2 * found["anticipation", "without sandhi"]
    assert found["pitch, last syllable less first", "3 syllables"] == pytest.approx(
        -2 * FALL * semitones, abs=0.3
    )
    assert found["duration, last syllable less first", "2 syllables"] == pytest.approx(
        1000 * LENGTHENING, abs=4
    )


def test_the_tables_and_trees_are_the_planted_ones(word_work):
    analysis = load_analysis(word_work.exp("words"))
    pauses = dict(zip(analysis.initial_classes, analysis.pause_table[1, 0], strict=True))
    assert (pauses["sonorant"], pauses["plain_stop"]) == pytest.approx((0, 0.04))
    assert np.isnan(pauses["aspirated_stop"])
    forward = analysis.effects["pitch"].forward[..., 0]
    after_high_less_after_low = forward[:, 0, 0] - forward[:, 2, 0]
    assert after_high_less_after_low[0] > 0.08 > 0.04 > abs(after_high_less_after_low[2])
    assert np.diff([step.train for step in analysis.error_left["duration"]]).max() <= 1e-12
    said = predict_prosody(word_work.path, "ma1 li1 sha1 du1")
    assert [s.coarticulation for s in said[:3]] == ["tight", "normal", "loose"]
    assert [s.pause for s in said] == pytest.approx([0, 0, 0.04, 0])


def word_rows(work):
    sentences = work.sentences()
    coded = encode(sentences.values(), PACK)
    return words.gather(work, sentences, coded, np.zeros_like(coded.tone))[0]


def test_relabelling_finds_the_best_of_all_state_sequences(tmp_path):
    rows = word_rows(plant(tmp_path, 80, (1, 2, 3, 4)))
    rng, values = np.random.default_rng(0), rows.values(PITCH)
    pitch = regress(values, rows.context.with_states(rng.integers(3, size=len(values))), pitch_terms(1.0))
    cues = rng.normal(size=(len(values), 3)) * (rows.context["next_tone"] != EDGE)[:, None]
    found, total = relabel(pitch_log_likelihood(pitch, rows.context, values), cues, rows.context)
    density, best = multivariate_normal(cov=pitch.model.covariance), 0.0
    for first in np.flatnonzero(rows.context["word_index"] == 0):
        own = first + np.arange(rows.context["word_length"][first])
        scores = {}
        for inner in itertools.product(range(3), repeat=len(own) - 1):
            errors = values[own] - pitch.predict(rows.context.rows(own).with_states(np.array([*inner, 0])))
            scores[inner] = np.sum(density.logpdf(errors)) + cues[own, [*inner, 0]].sum()
        assert scores[tuple(found[own[:-1]])] == pytest.approx(max(scores.values()))
        best += max(scores.values())
    assert total == pytest.approx(best)


def test_the_cues_are_gaussian_and_the_pause_gamma():
    cues = np.random.default_rng(0).gamma(2.0, 0.02, (300, 4))
    scores = cue_log_likelihood(cues, np.zeros(300, int), np.ones(300, bool))
    expected = sum(norm.logpdf(cue, *norm.fit(cue)) for cue in cues.T[:3])
    expected += gamma.logpdf(cues[:, 3], *gamma.fit(cues[:, 3], floc=0))
    np.testing.assert_allclose(scores[:, 0], expected, atol=0.05)


def test_the_objective_never_falls(tmp_path):
    def blur(utt, columns):
        columns["dip"][:] += np.random.default_rng(int(utt[1:])).normal(0, 12, len(columns))
        columns["f0_gap"][:] = columns["f0_gap"] > 0
        columns["pause"][:] = 0
        return columns

    rows = word_rows(rewrite_measures(plant(tmp_path, 300), blur))
    objective = train_coarticulation(rows, pitch_terms(0.0)).objective
    assert len(objective) > 2 and np.diff(objective).min() > -1e-3


@pytest.mark.parametrize("method", ["extended", "shih", "rocling"])
def test_single_syllables_teach_the_tones_of_longer_words(tmp_path, method):
    work = trained(plant(tmp_path, 100, (1,), method=method))
    said = predict_prosody(work.path, "zhuang1 qiong4 xue3 ren2 sha1")
    np.testing.assert_allclose([s.contour[1] for s in said], [TONES[t][1] for t in "14321"], atol=0.015)
    assert all(0.2 < s.duration < 0.4 for s in said)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("style", ["words", "sentences"])
@pytest.mark.parametrize(("count", "length", "voiced"), [(1, 1, True), (1, 5, True), (12, 2, False)])
def test_tiny_or_voiceless_corpora_still_predict(tmp_path, style, count, length, voiced):
    def whisper(utt, columns):
        columns.values[:, :4] += 0 if voiced else np.nan
        return columns

    work = trained(
        rewrite_measures(plant(tmp_path, count, (length,), style=style, method="extended"), whisper)
    )
    assert "nan" not in words.describe(work) + hierarchy.describe(work)
    for s in predict_prosody(work.path, "我们用 iPhone 打电话，好吗？"):
        assert np.isfinite([*s.contour, s.energy_db, s.pause]).all() and s.duration > 0


@given(st.integers(1, 12), st.integers(1, 8))
def test_a_long_word_keeps_its_ends(length, longest):
    word = Context({"word_length": np.full(length, length), "word_index": np.arange(length)}).within(longest)
    index, kept = word["word_index"], min(length, longest)
    assert sorted(set(index)) == list(range(kept)) and (np.diff(index) >= 0).all()
    assert kept < 3 or (index[1] > 0 and index[-2] < index[-1])


@pytest.mark.parametrize("style", ["words", "sentences"])
def test_a_borrowed_model_learns_only_new_speakers(tmp_path, style):
    lengths = (2, 3) if style == "words" else (9,)
    first = trained(plant(tmp_path / "first", 80, lengths, ("ann",), style=style))
    second = trained(
        plant(tmp_path / "second", 30, lengths, ("bob", "bob", "ann"), style=style, model=first.path)
    )
    text = "ma1 ba4 li2"
    ann, bob = predict_prosody(first.path, text), predict_prosody(second.path, text)
    assert predict_prosody(second.path, text, speaker="ann") == ann
    shift = [b.contour[0] - a.contour[0] for a, b in zip(ann, bob, strict=True)]
    assert np.ptp(shift) < 1e-9 and shift[0] == pytest.approx(VOICES["bob"] - VOICES["ann"], abs=0.03)
    assert load_analysis(second.exp("words")) or load_hierarchy(second.exp("hierarchy"))


def test_an_unnamed_speaker_is_new_to_a_model_of_either_style(tmp_path):
    def raise_pitch(utt, columns):
        columns["a0"][:] += 0.5
        return columns

    first = trained(plant(tmp_path / "first", 40, (9,), ("speaker",), style="sentences"))
    second = trained(
        rewrite_measures(plant(tmp_path / "second", 30, speakers=("speaker",), model=first.path), raise_pitch)
    )
    old, new = (predict_prosody(work.path, "ma1")[0].contour[0] for work in (first, second))
    assert new - old == pytest.approx(0.5, abs=0.05)


def test_the_hierarchy_finds_the_planted_patterns(sentence_work):
    found = load_hierarchy(sentence_work.exp("hierarchy"))
    minor = found.patterns["duration"]["minor phrase"].effect[2, :3]
    assert minor[2] - minor[0] == pytest.approx(LENGTHENING, abs=0.015)
    assert (np.diff(found.patterns["pitch"]["major phrase"].effect[7, [0, 3, 7]]) < 0).all()
    for steps in (found.published["duration"], found.shrunk["duration"]):
        left = {step.factor: step.held_out for step in steps}
        assert left["minor phrase"] < 2 * 0.01**2 < left["prosodic word"] < left["tone"]


def test_state_counts_equal_a_plain_count(sentence_work):
    counts = load_state_counts(sentence_work.exp("hierarchy"))
    pairs, around, crossed = Counter(), Counter(), Counter()
    for labels in sentence_work.labels.values():
        states, breaks = labels["duration_state"].tolist(), labels["break"].tolist()
        pairs.update(itertools.pairwise(states))
        around.update(zip([B4, *breaks], states, breaks, strict=False))
        crossed.update(zip(labels["pitch_state"].tolist(), states, strict=True))
    tables = counts.bigram["duration"], counts.between_breaks["duration"], counts.duration_by_pitch
    for table, expected in zip(tables, (pairs, around, crossed), strict=True):
        assert {cell: count for cell, count in np.ndenumerate(table) if count} == expected


def test_marks_win_and_shape_the_prosody(sentence_work):
    plain = predict_prosody(sentence_work.path, "妈妈#1里巴#1妈妈")
    marked = predict_prosody(sentence_work.path, "妈妈#1里巴#3妈妈")
    assert [s.level for s in marked] == [0, 1, 0, 3, 0, 4]
    assert marked[3].pause == pytest.approx(0.3, abs=0.01)
    assert marked[3].duration - plain[3].duration == pytest.approx(LENGTHENING, abs=0.02)
    assert marked[4].f0_hz > plain[4].f0_hz
    assert [s.level for s in predict_prosody(sentence_work.path, "我们#3明天学习，好吗")] == [
        0,
        3,
        0,
        1,
        0,
        3,
        0,
        4,
    ]
    assert [s.level for s in predict_prosody(sentence_work.path, "你好。再见")] == [0, 4, 0, 4]


def test_phrasing_learns_a_habit_and_otherwise_keeps_the_rules():
    rng, vocabulary = np.random.default_rng(0), ["我们", "今天", "学习", "但是", "朋友", "喜欢"]
    sentences = [READER.read("".join(rng.choice(vocabulary, 4))).sentence for _ in range(150)]
    coded, texts = encode(sentences, PACK), np.array([s.text for each in sentences for s in each])
    rule, held_out = predict_breaks(sentences, coded, None), np.arange(len(texts)) < 240
    habit = np.where(texts == "是", np.maximum(rule, 3), rule)
    learned = predict_breaks(sentences, coded, train_phrasing(sentences, coded, habit, held_out))
    assert np.mean(learned == habit) > 0.99 > np.mean(rule == habit)
    assert train_phrasing(sentences, coded, rule, held_out) is None


def test_the_command_prints_a_table_and_names_what_is_wrong(word_work, tmp_path, capsys):
    def run(*arguments, work=word_work.path):
        return main(["predict", "--work", str(work), *arguments]), *capsys.readouterr()

    status, out, _ = run("长度", "--reading", "zhang3 du3")
    header, *rows = (line.split("\t") for line in out.splitlines())
    assert status == 0 and [row[:4] for row in rows] == [["长", "zhang", "3", "2"], ["度", "du", "3", "3"]]
    assert len(header) == len(rows[0])
    for arguments, named in (
        (["你\U0002ebe0"], "\U0002ebe0"),
        (["你", "--speaker", "anne"], "ann"),
        ([""], "empty"),
    ):
        status, out, error = run(*arguments)
        assert status == 1 and not out and named in error
    shutil.copytree(word_work.path, tmp_path / "early", ignore=shutil.ignore_patterns("words"))
    with pytest.raises(YunluError, match="--stop-stage 5"):
        predict_prosody(tmp_path / "early", "你")


def test_on_real_sentences_the_hierarchy_holds_on_held_out_speech(csmsc_work):
    found = load_hierarchy(Work(csmsc_work).exp("hierarchy"))
    for steps in found.shrunk.values():
        left = {step.factor: step.held_out for step in steps}
        assert left["major phrase"] < left["base syllable"] < left["none"]
    said = predict_prosody(csmsc_work, "今天天气很好，我们出去走走。")
    assert said[5].pause > 0.1 and said[0].f0_hz > said[-1].f0_hz
