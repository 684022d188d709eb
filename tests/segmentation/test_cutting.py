"""Long recordings through the recipe: the demo's sentences, whose true times are known, and real speech."""

import re
import shutil

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call

from yunlu.benchmark.joined import join, score
from yunlu.formats.audio import read_audio
from yunlu.formats.databaker import read_databaker
from yunlu.formats.tsv import read_tsv
from yunlu.language.tokens import strip_marks
from yunlu.work.folder import Work

LIMIT = 3.0  # seconds, so that many sentences must be cut at a comma
FOOTNOTE = "这个注释没有人会读出来。"
NAME = "第1章 $(x)'"


def clock(seconds):
    return f"00:{int(seconds // 60):02}:{seconds % 60:06.3f}".replace(".", ",")


@pytest.fixture(scope="module")
def chapters(demo_work, run_recipe, tmp_path_factory):
    """The run, and for each recording its written syllables as (character, start, end)."""
    demo, folder = Work(demo_work), tmp_path_factory.mktemp("chapters") / "corpus"
    folder.mkdir()
    utterances, sentences, truth = list(demo.utterances.values()), demo.sentences(), {}
    planted = list(read_tsv(demo_work / "demo_corpus" / "planted.tsv"))

    def write(name, own, unwritten=()):
        sounds = [read_audio(each.audio) for each in own]
        soundfile.write(folder / f"{name}.flac", np.concatenate([s.samples for s in sounds]), sounds[0].rate)
        starts = np.cumsum([0, *(each.duration for each in own)])
        written = [(each, starts[n]) for n, each in enumerate(own) if n not in unwritten]
        truth[re.sub(r"\W", "_", name)] = [
            (
                sentences[each.id][int(row["index"])].text,
                start + float(row["start"]),
                start + float(row["end"]),
            )
            for each, start in written
            for row in planted
            if row["utt"] == each.id
        ]
        return [(strip_marks(each.text)[0], start, start + each.duration) for each, start in written]

    texts = [text for text, *_ in write(NAME, utterances[:24], unwritten={0, 9})]
    (folder / f"{NAME}.txt").write_text("\n".join([*texts[:15], FOOTNOTE, *texts[15:]]), encoding="gb18030")
    cues = enumerate(write("film", utterances[24:38]), 1)
    late = (
        f"{n}\n{clock(start + 0.7 * n)} --> {clock(end + 0.7 * n)}\n{text}\n\n"
        for n, (text, start, end) in cues
    )
    (folder / "film.srt").write_text("".join(late), encoding="utf-8")
    write("other", utterances[38:48])
    (folder / "other.txt").write_text("".join(texts[:10]), encoding="utf-8")
    short = min(utterances, key=lambda each: each.duration)
    assert short.duration < LIMIT
    (folder / "short.txt").write_text(write("short", [short])[0][0], encoding="utf-8")
    said = run_recipe("csmsc", "--corpus", folder, "--work", folder.parent / "work", "--cut", LIMIT).stdout
    del truth["other"]
    return Work(folder.parent / "work"), truth, said


def exported(work):
    """Each recording's rows of syllables.tsv, with times in the recording."""
    segments, rows = {row["utt"]: row for row in read_tsv(work.export / "segments.tsv")}, {}
    for row in read_tsv(work.export / "syllables.tsv"):
        segment = segments[row["utt"]]
        times = {edge: float(segment["start"]) + float(row[edge]) for edge in ("start", "end")}
        rows.setdefault(segment["recording"], []).append(row | times)
    return rows


def test_every_written_and_spoken_syllable_comes_out_in_its_place(chapters):
    work, truth, _ = chapters
    found = exported(work)
    assert found.keys() == truth.keys()
    for name, syllables in truth.items():
        texts, *times = zip(*syllables, strict=True)
        assert [row["text"] for row in found[name]] == list(texts)
        errors = np.abs(np.array([[row["start"], row["end"]] for row in found[name]]).T - times)
        assert np.mean(errors < 0.06) > 0.97


def test_pieces_are_short_numbered_and_end_in_their_own_punctuation(chapters):
    rows = list(read_tsv(chapters[0].export / "segments.tsv"))
    assert list(rows[0]) == ["utt", "recording", "start", "end", "text"]
    film = [row for row in rows if row["recording"] == "film"]
    assert [row["utt"] for row in film] == [f"film-{n:04}" for n in range(1, len(film) + 1)]
    assert all(float(row["end"]) - float(row["start"]) <= LIMIT for row in rows)
    assert np.mean([row["text"][-1] in "，。？！" for row in rows]) > 0.85
    assert [row["start"] for row in rows if row["utt"] == "short"] == ["0.000"]


def test_a_break_at_a_cut_is_judged_from_its_pause(chapters):
    work = chapters[0]
    rows, commas = exported(work)["film"], 0
    for row, following in zip(rows, rows[1:], strict=False):
        if row["utt"] != following["utt"]:
            assert float(row["pause"]) == pytest.approx(following["start"] - row["end"], abs=0.002)
            is_sentence = work.utterances[row["utt"]].text[-1] in "。？！"
            assert (row["level"] == "4") == is_sentence and row["level"] >= "2"
            commas += not is_sentence
    assert commas > 3 and rows[-1]["level"] == "4"


def test_what_is_left_out_has_its_place_and_reason(chapters):
    work, truth, said = chapters
    name = next(iter(truth))
    reasons = [row["reason"] for row in read_tsv(work.path / "exp/skipped.tsv")]
    opening, middle, footnote, wrong = sorted(reasons, key=lambda reason: reason.startswith("the text"))
    start, end = map(
        float, re.fullmatch(rf"speech with no text: (\S+) to (\S+) s of {name}", opening).groups()
    )
    assert start < 0.6 and truth[name][0][1] - 1.5 < end < truth[name][0][1]
    assert middle.startswith("speech with no text")
    assert re.fullmatch(
        rf"text with no speech: near \S+ s of {name}, line 16 of its text: {FOOTNOTE}", footnote
    )
    assert "belong to another recording" in wrong and "warning: other was not cut" in said
    assert f"exported {len(work.labels)} of {len(work.labels) + 1} utterances" in said


def test_the_recordings_textgrid_and_timeline_show_the_pieces(chapters):
    work, truth, _ = chapters
    name = next(iter(truth))
    grid = parselmouth.read(str(work.export / "recordings" / f"{name}.TextGrid"))
    for row in (row for row in read_tsv(work.export / "segments.tsv") if row["recording"] == name):
        interval = call(grid, "Get interval at time", 1, float(row["start"]) + 0.01)
        assert call(grid, "Get label of interval", 1, interval) == row["utt"]
        assert call(grid, "Get end time of interval", 1, interval) == pytest.approx(float(row["end"]))
    assert (
        call(grid, "Get label of interval", 3, call(grid, "Get interval at time", 3, 1.0))
        == "speech with no text"
    )
    assert FOOTNOTE in call(grid, "Get label of point", 4, 1)
    page = (work.path / "report/index.html").read_text(encoding="utf-8")
    assert page.count("the timeline of") == 2 and FOOTNOTE in page


def test_trainers_get_each_piece_as_audio_of_its_own(chapters):
    work = chapters[0]
    lines = (work.export / "filelist/marked.list").read_text(encoding="utf-8").splitlines()
    durations = [soundfile.info(line.split("|")[0]).duration for line in lines]
    assert durations == pytest.approx([work.utterances[utt].duration for utt in work.labels], abs=0.001)


def test_without_the_flag_only_what_is_past_a_limit_is_cut(chapters, demo_work, run_recipe, tmp_path):
    corpus = shutil.copytree(
        chapters[0].options.corpus, tmp_path / "corpus", ignore=lambda *_: ["film.srt", "film.flac"]
    )
    flags = ("--corpus", corpus, "--work", tmp_path / "w", "--stop-stage", 0, "--model", demo_work)
    assert "--cut 20 cuts them" in run_recipe("csmsc", *flags).stdout
    assert len(Work(tmp_path / "w").utterances) == 3
    (tmp_path / "low.toml").write_text("[limits]\nutterance_syllables = 200", encoding="utf-8")
    assert (
        "cut 1 recording into 22 pieces"
        in run_recipe("csmsc", *flags, "--config", tmp_path / "low.toml").stdout
    )
    assert "(up to date)" in run_recipe("csmsc", *flags, "--config", tmp_path / "low.toml").stdout


def test_csmsc_as_one_recording_with_a_faulty_text(csmsc_work, run_recipe, tmp_path):
    separate = Work(csmsc_work)
    placed = join(separate, tmp_path / "corpus", seed=1)
    run_recipe("csmsc", "--corpus", tmp_path / "corpus", "--work", tmp_path / "work", "--stop-stage", 7)
    found = score(Work(tmp_path / "work"), separate, placed)
    assert found.recall > 0.97 and found.precision > 0.98
    assert np.all(np.array(found.f1) > [0.87, 0.81, 0.85])


def test_a_rerun_remembers_the_cut_with_the_corpus_and_takes_the_export_as_corrections(
    chapters, run_recipe, tmp_path
):
    work = shutil.copytree(chapters[0].path, tmp_path / "work")
    said = run_recipe("csmsc", "--work", work, "--stop-stage", 0, "--calibrate", work / "export").stdout
    assert "(up to date)" in said
    assert len(read_databaker(Work(work).calibration_lines)) == len(chapters[0].labels)
