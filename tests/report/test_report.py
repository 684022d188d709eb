"""Stage 8 on whole work folders, and its page in a browser."""

import html
import re
import shutil
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from yunlu.corpus.reasons import NO_AUDIO
from yunlu.formats.tsv import read_tsv
from yunlu.report import listening, sample
from yunlu.stages import report, tones
from yunlu.tones.scores import Score, Scores, Suspect, save_scores, write_suspects
from yunlu.work import stamps
from yunlu.work.folder import Work

pytest_plugins = ["tests.browser"]
MARKUP = "<i a='&amp;'>"


@pytest.fixture
def work(demo_work, tmp_path):
    shutil.copytree(
        demo_work, tmp_path / "a #work %41", ignore=shutil.ignore_patterns("demo_corpus", "report")
    )
    return Work(tmp_path / "a #work %41")


def written(work):
    report.write(work)
    return read_page(work.path)


def read_page(folder):
    page = (folder / "report/index.html").read_text(encoding="utf-8")
    assert not re.search(r"\b(nan|inf|None)\b", re.sub('"data:[^"]*"', "", page))
    return page


def words_of(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def files(work):
    return {path: path.read_bytes() for path in (work.path / "report").rglob("*.*")}


def test_the_page_plays_from_disk_and_fits_a_phone(work, open_tab):
    written(work)
    tab = open_tab((work.path / "report/index.html").as_uri(), width=360)
    page = tab.page
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("figure").count() == page.locator("figcaption p:not(:empty)").count() > 20
    page.wait_for_function("[...document.querySelectorAll('audio')].every(audio => audio.duration > 1)")
    syllable = page.locator("article .syllable").nth(2)
    assert re.fullmatch("[\u4e00-\u9fff]", syllable.text_content())
    syllable.click()
    page.wait_for_function(
        "(audio => audio.played.length && audio.played.start(0) > 0.3)(document.querySelector('audio'))"
    )
    assert not tab.errors
    assert all(url.startswith((work.path.as_uri() + "/report/", "data:")) for url in tab.requests)


def test_the_page_agrees_with_the_export(work):
    page, rows = words_of(written(work)), list(read_tsv(work.export / "syllables.tsv"))
    assert f"Labelled {len(work.labels)} of {len(work.utterances)}" in page
    inner = Counter(row["break"] for row, after in zip(rows, rows[1:], strict=False) if after["index"] != "0")
    for name, count in inner.items():
        assert re.search(rf"{name}, [a-z ]+ {count} ", page)
    least = min(rows, key=lambda row: float(row["confidence"]))
    assert f"{least['utt']} One of the least certain breaks" in page


def test_lines_with_no_audio_stay_out_of_the_shares(work):
    work.write_skips("data", {f"line{number}": NO_AUDIO for number in range(500)})
    page = words_of(written(work))
    assert "500 transcript lines with no audio" in page
    assert "Skipped 0 0.0%" in page
    assert "Warning" not in page


def test_a_review_list_saved_by_a_spreadsheet_gives_the_same_choice(work):
    before, path = listening.choose(work, 12), work.export / "review.tsv"
    path.write_text(path.read_text(encoding="utf-8"), encoding="utf-16", newline="\r\n")
    assert listening.choose(work, 12) == before


def test_a_large_corpus_gets_a_sample_and_short_clips(work, monkeypatch):
    monkeypatch.setattr(sample, "_MOST_SYLLABLES", 100)
    monkeypatch.setattr(listening, "_LONGEST_CLIP", 1.0)
    work.config["report"]["utterances"] = 3
    assert "a fixed sample of" in written(work)
    assert [round(soundfile.info(clip).duration) for clip in work.path.glob("report/audio/*")] == [1, 1, 1]


def test_a_clip_holds_its_part_of_a_segment(work, tmp_path):
    (utt, *_), rate = listening.choose(work, 1)[0], 16000
    utterance = work.utterances[utt]
    beep = 0.5 * np.sin(np.arange(round(rate * utterance.duration)) * 2 * np.pi * 440 / rate)
    soundfile.write(tmp_path / "long.wav", np.concatenate([np.zeros(5 * rate), beep, np.zeros(rate)]), rate)
    audio = replace(utterance.audio, location=str(tmp_path / "long.wav"), start=5, end=5 + utterance.duration)
    work.utterances[utt] = replace(utterance, audio=audio)
    written(work)
    samples, _ = soundfile.read(work.path / "report/audio/001.mp3")
    assert samples.std() == pytest.approx(beep.std(), rel=0.1)


def test_a_missing_recording_loses_only_its_player(work, tmp_path):
    utt = listening.choose(work, 1)[0].utt
    gone = replace(work.utterances[utt].audio, location=str(tmp_path / "gone.wav"))
    work.utterances[utt] = replace(work.utterances[utt], audio=gone)
    page = written(work)
    assert "missing audio file" in page
    assert page.count("<audio") == page.count("<article") - 1


def test_tones_show_only_while_current_and_add_no_file(work):
    written(work)
    before, folder = files(work), work.exp("tones")
    stamps.begin(work, tones.STAGE)
    save_scores(
        folder, Scores(("1", "2"), "test rows", {"default": Score(np.array([[6, 2], [0, 0]]), False)}, 1)
    )
    write_suspects(folder, [Suspect(next(iter(work.labels)), 1, 0.5, MARKUP, "tian", "1", "2", 0.01, 0.9)])
    page = written(work)
    assert "Tones 75.0%" in words_of(page)
    assert f"{MARKUP} should have tone 1, but sounds like tone 2" in words_of(page)
    assert "data:audio/mpeg" in page
    assert files(work).keys() == before.keys()
    work.config["tones"]["folds"] += 1
    Work.create(work.path, work.options, work.config)
    written(work)
    assert files(work) == before


def small_corpus(folder, demo_work, count):
    """Some of the demo, and a recording that is no audio."""
    folder.mkdir()
    rows = list(read_tsv(demo_work / "demo_corpus/transcripts.tsv"))[:count]
    lines = ["audio\ttext\treading", f"{MARKUP}.wav\t你好\tni3 hao3"]
    (folder / f"{MARKUP}.wav").write_text("no audio", encoding="utf-8")
    for number, row in enumerate(rows):
        shutil.copy(demo_work / "demo_corpus" / row["audio"], folder / f"句{number}.wav")
        lines.append(f"句{number}.wav\t<{row['text']}>\t{row['reading']}")
    (folder / "transcripts.tsv").write_text("\n".join(lines), encoding="utf-8")
    return folder


@pytest.mark.parametrize("recipe", ["csmsc", "mandarin_words"])
def test_two_utterances_are_enough(demo_work, run_recipe, tmp_path, recipe):
    borrowed = ("--model", demo_work) if recipe == "csmsc" else ()
    corpus = small_corpus(tmp_path / MARKUP, demo_work, 2)
    run_recipe(recipe, "--corpus", corpus, "--work", tmp_path / "work", "--nj", 1, *borrowed)
    page = read_page(tmp_path / "work")
    assert "<i " not in page
    for expected in (
        f"Prosody of {MARKUP}",
        "Labelled 2 of 3",
        "unreadable audio (stage data) 1 33.3%",
        "Warning: 33.3% of the utterances were skipped",
        "Training Borrowed" if borrowed else "Position in the word",
        "Warning: " if borrowed else "Warning: stage align (kept 2 of 2 utterances",
    ):
        assert expected in words_of(page)
