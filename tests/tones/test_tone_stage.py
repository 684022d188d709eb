"""Stage 9 and `yunlu tones`, on copies of the demo's work folder."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from yunlu.__main__ import main
from yunlu.api.tones import recognise_tones
from yunlu.errors import YunluError
from yunlu.formats.audio import Audio, read_audio, write_wav
from yunlu.formats.tsv import read_tsv
from yunlu.language.sentence import write_sentences
from yunlu.stages import tones as stage
from yunlu.tones.scores import PUBLISHED, load_scores, read_suspects
from yunlu.work.folder import Work

TRAIN, TEST = 40, 8


@pytest.fixture(scope="module")
def run_stage(demo_work, tmp_path_factory):
    """On the demo's first utterances, of which the first `test` are test rows."""

    def run(count=TRAIN + TEST, test=TEST, edit=lambda number, sentence: sentence, model="", **settings):
        path = tmp_path_factory.mktemp("tones") / "work"
        shutil.copytree(demo_work, path, ignore=shutil.ignore_patterns("*.wav", "*.TextGrid", "*.lab"))
        index = path / "exp/syllables/measures.scp"
        index.write_bytes(b"".join(index.read_bytes().splitlines(keepends=True)[:count]))
        work = Work(path)
        Work.create(path, replace(work.options, model=str(model)), work.config)
        splits = (f"{utt} {'test' if n < test else 'train'}\n" for n, utt in enumerate(work.utterances))
        (path / "data/utt2split").write_text("".join(splits), encoding="utf-8")
        sentences = {utt: edit(n, sentence) for n, (utt, sentence) in enumerate(work.sentences().items())}
        write_sentences(path / "exp/text/sentences.jsonl", sentences)
        work = Work(path)
        work.config["tones"] |= {"folds": 2, **settings}
        work.exp("tones").mkdir(exist_ok=True)
        stage.train(work)
        return work

    return run


@pytest.fixture(scope="module")
def trained(run_stage):
    return run_stage()


def predictions(work):
    return list(read_tsv(work.exp("tones") / "predictions.tsv"))


def answers(rows):
    return {(row["utt"], row["index"], row["recogniser"]): row["recognised"] for row in rows}


def retone(syllable, tone):
    return replace(syllable, tone=tone, surface_tone=tone)


def test_scores_are_those_of_the_test_rows_and_oracles_predict_nothing(trained):
    rows, scores = predictions(trained), load_scores(trained.exp("tones")).recognisers
    assert list(scores) == ["default", *PUBLISHED]
    assert {row["recogniser"] for row in rows} == {name for name, each in scores.items() if not each.oracle}
    for name in {row["recogniser"] for row in rows}:
        own = [row for row in rows if (row["recogniser"], row["split"]) == (name, "test")]
        assert {row["utt"] for row in own} == set(list(trained.measures)[:TEST])
        assert scores[name].accuracy == np.mean([row["reference"] == row["recognised"] for row in own])
    assert scores["default"].accuracy > 0.85
    assert f"{scores['default'].accuracy:.1%}" in stage.summary(trained)


def test_scrambling_the_test_rows_changes_no_answer(trained, run_stage):
    random = np.random.default_rng(0)

    def scramble(number, sentence):
        changed = (
            replace(retone(each, str(random.integers(1, 6))), text="某", word=0, pos="") for each in sentence
        )
        return tuple(changed) if number < TEST else sentence

    scrambled = run_stage(edit=scramble)
    assert answers(predictions(scrambled)) == answers(predictions(trained))
    assert load_scores(scrambled.exp("tones")).recognisers["default"].accuracy < 0.4


def test_wrong_tones_in_training_rows_top_the_suspects_and_reach_the_review_list(run_stage):
    def spoil(number, sentence):
        wrong = retone(sentence[1], "4" if sentence[1].surface_tone == "2" else "2")
        return (sentence[0], wrong, *sentence[2:]) if number % 6 == 0 else sentence

    work = run_stage(test=0, edit=spoil, compare=[])
    planted = {(utt, 1) for utt in list(work.measures)[::6]}
    suspects = list(read_suspects(work.exp("tones")))
    assert len(planted & {(each.utt, each.index) for each in suspects[: 2 * len(planted)]}) >= 7
    review = list(read_tsv(work.export / "review.tsv"))
    first = next(row for row in review if row["kind"] == "tone")
    assert (first["utt"], int(first["index"])) == suspects[0][:2]
    assert any(row["kind"] == "juncture" for row in review)


def test_cross_validation_never_judges_an_utterance_by_its_own_tones(run_stage):
    def spoil(number, sentence):
        return tuple(retone(each, "1") for each in sentence) if number == 0 else sentence

    settings = {"count": 6, "test": 0, "compare": ["pair_legendre", "joint_4"]}
    plain, spoiled = (predictions(run_stage(**settings, **extra)) for extra in ({}, {"edit": spoil}))
    assert len({row["utt"] for row in plain}) == 6
    assert {row["split"] for row in plain} == {"test"}
    own = [[row for row in rows if row["utt"] == plain[0]["utt"]] for rows in (plain, spoiled)]
    assert answers(own[0]) == answers(own[1])


def test_a_borrowed_model_is_used_as_it_is(trained, run_stage):
    work = run_stage(model=trained.path, edit=lambda _, sentence: tuple(retone(s, "1") for s in sentence))
    expected = answers(row for row in predictions(trained) if row["split"] == "test")
    assert expected.items() <= answers(predictions(work)).items()


def test_a_model_without_stage_9_is_named(demo_work, run_stage):
    with pytest.raises(YunluError, match="--stop-stage 9"):
        run_stage(model=demo_work)


def test_utterances_beyond_the_training_sample_are_judged_too(run_stage):
    work = run_stage(count=12, test=0, training_minutes=0.1, compare=[])
    assert len(predictions(work)) == sum(map(len, work.measures.values()))


def test_one_utterance_trains_but_is_not_scored(run_stage):
    work = run_stage(count=1, test=0)
    assert not predictions(work)
    assert "recognised no tones" in stage.summary(work)


def test_the_command_hears_the_tones_of_a_test_recording(trained, tmp_path, capsys):
    utt, sentence = next(iter(trained.sentences().items()))
    path = tmp_path / "你好 $(x).wav"
    write_wav(path, read_audio(trained.utterances[utt].audio))
    assert (
        main(["tones", "--work", str(trained.path), str(path), " ".join(s.spelling for s in sentence)]) == 0
    )
    rows = [line.split("\t") for line in capsys.readouterr().out.splitlines()[1:]]
    assert np.mean([row[1] == each.surface_tone for row, each in zip(rows, sentence, strict=True)]) >= 0.75
    toned = recognise_tones(trained.path, path, [each.spelling + "1" for each in sentence])
    assert [each.tone for each in toned] == [row[1] for row in rows]


@pytest.mark.parametrize(
    ("name", "syllables", "cause"),
    [
        ("silent.wav", "ma", "silent"),
        ("absent.wav", "ma", "absent.wav"),
        ("silent.wav", "", "syllables"),
        ("true |", "ma", "command"),
    ],
)
def test_bad_input_is_refused_with_its_cause(trained, tmp_path, name, syllables, cause):
    write_wav(tmp_path / "silent.wav", Audio(np.zeros(8000, np.float32), 16000))
    with pytest.raises(YunluError, match=cause):
        recognise_tones(trained.path, tmp_path / name, syllables)


def test_real_sentences_reach_the_floor(csmsc_work, tmp_path):
    shutil.copytree(csmsc_work, tmp_path / "work")
    work = Work(tmp_path / "work")
    work.config["tones"]["compare"] = []
    work.exp("tones").mkdir(exist_ok=True)
    stage.train(work)
    assert load_scores(work.exp("tones")).recognisers["default"].accuracy >= 0.89
