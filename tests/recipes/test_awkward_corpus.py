"""One corpus that holds every kind of bad utterance, and names and text that a shell would run."""

import csv
import shutil

import numpy as np
import parselmouth
import pytest
import soundfile
import soxr

ODD_NAME = "a b;$(touch ran)'.wav"
REASONS = {
    "missing": "missing",
    "empty": "empty",
    "silent": "silent",
    "unreadable": "blorp",
    "swapped": "fit",
    "noise": "",
}


def read_table(path):
    with open(path, encoding="utf-8") as table:
        return list(csv.DictReader(table, delimiter="\t"))


@pytest.fixture(scope="module")
def finished(demo_work, run_recipe, tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward") / "語 料 $(touch ran)"
    corpus = shutil.copytree(demo_work / "demo_corpus", folder / "corpus")
    rows = read_table(corpus / "transcripts.tsv")
    by_length = sorted(rows, key=lambda row: len(row["reading"]))
    short, long = by_length[0], by_length[-1]

    shutil.move(corpus / rows[1]["audio"], corpus / ODD_NAME)
    rows[1] |= {"audio": ODD_NAME, "text": f'="{rows[1]["text"]}"'}
    samples, rate = soundfile.read(corpus / rows[2]["audio"])
    stereo = np.column_stack([soxr.resample(samples, rate, 44100)] * 2)
    soundfile.write(corpus / rows[2]["audio"], stereo, 44100, format="FLAC")
    rows[3]["reading"] = ""
    (corpus / "empty.wav").touch()
    soundfile.write(corpus / "silent.wav", np.zeros(rate * 2), rate)
    soundfile.write(corpus / "noise.wav", np.random.default_rng(0).normal(0, 0.1, rate * 3), rate)
    for name in ("unreadable", "swapped"):
        shutil.copy(corpus / long["audio"], corpus / f"{name}.wav")
    bad = [short | {"audio": f"{name}.wav"} for name in REASONS]
    bad[3] |= {"text": "你好", "reading": "ni3 blorp3"}
    with open(corpus / "transcripts.tsv", "w", encoding="utf-8") as table:
        table.writelines(
            "\t".join(cells) + "\n" for cells in [rows[0], *(row.values() for row in rows + bad)]
        )
    run_recipe("csmsc", "--corpus", corpus, "--work", folder / "work")
    return folder / "work", len(rows)


@pytest.mark.parametrize("name", REASONS)
def test_a_bad_utterance_is_set_aside_with_its_reason(finished, name):
    (skip,) = (row for row in read_table(finished[0] / "exp" / "skipped.tsv") if row["utt"].endswith(name))
    assert REASONS[name] in skip["reason"].replace(f"{name}.wav", "")


def test_every_other_utterance_is_labelled(finished):
    work, good = finished
    assert len({row["utt"] for row in read_table(work / "export" / "syllables.tsv")}) == good
    assert len(read_table(work / "exp" / "skipped.tsv")) == len(REASONS)
    grids = [parselmouth.read(str(path)) for path in (work / "export" / "textgrid").iterdir()]
    assert [type(grid) for grid in grids] == [parselmouth.TextGrid] * good


def test_names_and_text_stay_text(finished, root):
    work = finished[0]
    assert not [*work.parent.parent.rglob("ran"), *(root / "egs").glob("*/ran")]
    for table in work.rglob("*.tsv"):
        assert not [cell for row in read_table(table) for cell in row.values() if cell.startswith("=")]
