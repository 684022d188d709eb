"""The demo corpus holds what it says it planted, by Praat's measure; and recovery is scored rightly."""

import numpy as np
import parselmouth
import pytest

from yunlu.corpus.layouts import Settings, read_corpus
from yunlu.demo.corpus import PLANTED, write_demo_corpus
from yunlu.demo.plan import load_material
from yunlu.demo.recovery import describe_recovery, measure_recovery
from yunlu.errors import YunluError
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    write_demo_corpus(folder, sentences=16)
    return folder


def test_the_sentences_hold_every_initial_final_and_tone():
    material = load_material()
    pack = load_pack(material.pack)
    reader = Reader(pack)
    syllables = [syllable for pair in material.sentences for syllable in reader.read(*pair).sentence]
    assert {each.initial for each in syllables} == set(pack.initials) == set(material.initials)
    assert {each.final for each in syllables} == set(pack.finals) == set(material.finals)
    assert {each.surface_tone for each in syllables} == set(material.tones)


def test_it_is_a_table_corpus_with_the_planted_ids(corpus):
    utterances = read_corpus(corpus, Settings("auto", 300)).utterances
    assert {each.id for each in utterances} == {row["utt"] for row in read_tsv(corpus / PLANTED)}
    assert {each.split for each in utterances} == {"train", "test"}


def test_the_seed_decides_the_sound(corpus, tmp_path):
    for seed in (0, 1):
        write_demo_corpus(tmp_path, sentences=1, seed=seed)
        assert ((tmp_path / "wav/0001.wav").read_bytes() == (corpus / "wav/0001.wav").read_bytes()) == (
            not seed
        )


def test_praat_hears_the_planted_pitch(corpus):
    rows = list(read_tsv(corpus / PLANTED))
    pitch = {
        f"demo-{path.stem}": parselmouth.Sound(str(path)).to_pitch(pitch_floor=90)
        for path in corpus.glob("wav/*")
    }
    heard = []
    for row in rows:
        times, f0 = pitch[row["utt"]].xs(), pitch[row["utt"]].selected_array["frequency"]
        heard.append(
            np.log(f0[(times > float(row["final_start"])) & (times < float(row["end"])) & (f0 > 0)]).mean()
        )
    planted = [float(row["tone_pitch"]) + float(row["phrase_pitch"]) for row in rows]
    assert np.corrcoef(heard, planted)[0, 1] > 0.97


def export_the_truth(corpus, work, keep=lambda row: True, delay=0.0):
    header = ["utt", "index", "syllable", "surface_tone", "start", "end", "f0_hz", "level", "pitch_state"]
    rows = [
        (
            *(row[column] for column in ("utt", "index", "syllable", "tone")),
            float(row["start"]) + delay,
            row["end"],
            200 * 2 ** ((float(row["tone_pitch"]) + float(row["phrase_pitch"])) / 12),
            row["level"],
            round(4 * float(row["phrase_pitch"])),
        )
        for row in filter(keep, read_tsv(corpus / PLANTED))
    ]
    write_tsv(work / "export/syllables.tsv", header, rows)


def test_a_perfect_export_recovers_everything(corpus, tmp_path):
    export_the_truth(corpus, tmp_path)
    found = measure_recovery(corpus, tmp_path)
    assert (found.boundaries, found.break_f1) == (1, (1, 1, 1))
    assert min(found.tone_pitch, found.phrase_pitch) > 0.99
    assert found.base_duration > 0.9
    assert "100.0%" in describe_recovery(corpus, tmp_path)


def test_late_starts_and_skipped_utterances_count_as_missed(corpus, tmp_path):
    export_the_truth(corpus, tmp_path, lambda row: row["utt"] != "demo-0002", delay=0.03)
    found = measure_recovery(corpus, tmp_path)
    assert found.boundaries == pytest.approx(found.exported / found.planted / 2)
    assert found.exported < found.planted
    assert max(found.break_f1) < 1


def test_a_run_with_no_export(corpus, tmp_path):
    with pytest.raises(YunluError, match="stage 7"):
        describe_recovery(corpus, tmp_path)
