"""The labels of real speech, scored here from the exported files, without Yunlu's own scorer."""

import csv
import re
import shutil

import numpy as np
import pytest

LABELS = "ProsodyLabeling/000001-010000.txt"


def read_lines(path):
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    return {
        head.split("\t")[0]: f"{head}\n{reading}\n"
        for head, reading in zip(lines[::2], lines[1::2], strict=True)
    }


def levels(line):
    """After each character but the last."""
    text = line.split("\t")[1]
    return [int(level or 0) for level in re.findall(r"[一-鿿][^一-鿿#]*(?:#(\d))?", text)][:-1]


def f1_scores(work, reference):
    found = read_lines(work / "export" / "prosody.txt")
    ours, theirs = (np.concatenate([levels(lines[utt]) for utt in reference]) for lines in (found, reference))
    return np.array(
        [
            2 * np.sum((ours >= k) & (theirs >= k)) / (np.sum(ours >= k) + np.sum(theirs >= k))
            for k in (1, 2, 3)
        ]
    )


def syllables(work):
    with open(work / "export" / "syllables.tsv", encoding="utf-8") as table:
        return list(csv.DictReader(table, delimiter="\t"))


@pytest.fixture(scope="module")
def published(corpora):
    return read_lines(corpora / "csmsc" / LABELS)


@pytest.fixture(scope="module")
def recorded(published):
    return {utt: line for utt, line in published.items() if int(utt) <= 160}


@pytest.fixture
def calibrated(csmsc_work, run_recipe, tmp_path):
    def run(lines):
        work = shutil.copytree(csmsc_work, tmp_path / "work")
        (tmp_path / "marks.txt").write_text("".join(lines), encoding="utf-8")
        done = run_recipe(
            "csmsc", "--work", work, "--calibrate", tmp_path / "marks.txt", "--stage", 6, "--stop-stage", 7
        )
        return work, done.stdout

    return run


def test_breaks_without_labels(csmsc_work, recorded):
    assert np.all(f1_scores(csmsc_work, recorded) >= [0.86, 0.76, 0.82])


def test_marks_in_the_transcript_reach_no_model(csmsc_work, corpora, recorded, run_recipe, tmp_path):
    (tmp_path / "corpus" / LABELS).parent.mkdir(parents=True)
    (tmp_path / "corpus" / LABELS).write_text(
        re.sub(r"#\d", "", "".join(recorded.values())), encoding="utf-8"
    )
    shutil.copytree(corpora / "csmsc" / "Wave", tmp_path / "corpus" / "Wave")
    run_recipe(
        "csmsc", "--corpus", tmp_path / "corpus", "--work", tmp_path / "w", "--stop-stage", 7, "--nj", 3
    )
    assert syllables(tmp_path / "w") == syllables(csmsc_work)


def test_lines_without_audio_teach_the_text_prior(calibrated, published, recorded):
    work, _ = calibrated(line for utt, line in published.items() if utt not in recorded)
    assert np.all(f1_scores(work, recorded) >= [0.90, 0.80, 0.83])


def test_another_convention_is_learned_and_given_marks_are_kept(calibrated, recorded):
    lines = {utt: re.sub("#3(?=[”]?[，、])", "#2", line) for utt, line in recorded.items()}
    given, rest = (dict(list(lines.items())[half::2]) for half in (0, 1))
    work, printed = calibrated(given.values())
    found = read_lines(work / "export" / "prosody.txt")
    assert list(f1_scores(work, given)) == [1, 1, 1]
    assert np.all(f1_scores(work, rest)[:2] >= [0.86, 0.79])
    at_commas = re.findall(r"#(\d)，", "".join(found[utt] for utt in rest))
    assert at_commas.count("2") >= 0.9 * len(at_commas) > 10
    assert "in 60 utterances" in printed
