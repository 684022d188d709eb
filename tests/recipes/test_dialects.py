"""Each language's recipe on real speech, judged by what is known of its tones. `-s` prints the figures."""

import csv
import re
import subprocess
from collections import defaultdict

import numpy as np
import pytest

from yunlu.formats.audio import Audio, write_wav
from yunlu.work.folder import Work


def read_table(path):
    with open(path, encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))


def write_corpus(folder, rows):
    folder.mkdir(exist_ok=True)
    lines = [rows[0].keys(), *(row.values() for row in rows)]
    (folder / "transcripts.tsv").write_text("".join("\t".join(line) + "\n" for line in lines), "utf-8")
    return folder


def rows_of(corpus):
    return [row | {"audio": str(corpus / row["audio"])} for row in read_table(corpus / "transcripts.tsv")]


@pytest.fixture
def label(run_recipe, tmp_path):
    """Runs a recipe on some rows, and returns the syllables of an export that has at least 97% of them."""

    def run(recipe, rows):
        corpus, config = write_corpus(tmp_path / "corpus", rows), tmp_path / "quick.toml"
        config.write_text('[export]\nformats = ["textgrid"]\n')
        flags = "--corpus", corpus, "--work", tmp_path / "work", "--config", config
        run_recipe(recipe, *flags, "--nj", 1, "--stop-stage", 7)
        syllables = read_table(tmp_path / "work/export/syllables.tsv")
        labelled = len({syllable["utt"] for syllable in syllables})
        print(f"\n{recipe}: labelled {labelled} of {len(rows)} utterances")
        assert labelled >= 0.97 * len(rows)
        assert labelled + len(read_table(tmp_path / "work/exp/skipped.tsv")) == len(rows)
        return syllables

    return run


def pitch_by(column, syllables, speaker):
    groups = defaultdict(list)
    for syllable in syllables:
        if syllable["speaker"] == speaker and syllable["f0_hz"] and syllable[column]:
            groups[syllable[column]].append(float(syllable["f0_hz"]))
    return dict(sorted(groups.items()))


def mean_pitch(syllables, speaker):
    means = {tone: np.mean(hertz) for tone, hertz in pitch_by("surface_tone", syllables, speaker).items()}
    print(f"{speaker}, mean F0 by tone:", ", ".join(f"{tone}: {f0:.0f} Hz" for tone, f0 in means.items()))
    return means


def explained(groups):
    """The share of the variance of log F0 that lies between the groups."""
    logs = [np.log(hertz) for hertz in groups.values()]
    return 1 - sum(len(group) * group.var() for group in logs) / sum(map(len, logs)) / np.hstack(logs).var()


def test_mandarin_words_have_a_high_first_tone_and_a_low_third(corpora, label):
    f0 = mean_pitch(label("mandarin_words", rows_of(corpora / "mandarin_words")[::20]), "yuetan")
    assert f0["1"] > f0["2"] > f0["3"]


def test_cantonese_tones_are_ordered_by_height(corpora, label, root, tmp_path):
    f0 = mean_pitch(label("cantonese_words", rows_of(corpora / "cantonese_words")[::7]), "luilui")
    assert f0["1"] > f0["3"] > f0["6"] > f0["4"]

    page = (root / "docs/new-dialect.md").read_text("utf-8")
    command = re.search(r"^awk .*?\| sort$", page, re.MULTILINE | re.DOTALL)[0]
    printed = subprocess.check_output(["bash", "-c", command], cwd=tmp_path, text=True)
    by_awk = {tone: float(hertz) for _, tone, hertz, *_ in map(str.split, printed.splitlines())}
    assert by_awk == pytest.approx(f0, abs=0.51)


def test_taiwanese_surface_tones_explain_more_than_citation_tones(corpora, label):
    syllables = label("taiwanese", rows_of(corpora / "taiwanese_sentences")[::3])
    speakers = sorted({syllable["speaker"] for syllable in syllables})
    assert len(speakers) == 2
    for speaker in speakers:
        citation, surface = (explained(pitch_by(c, syllables, speaker)) for c in ("tone", "surface_tone"))
        print(f"{speaker}, variance of log F0 explained: {citation:.0%} citation, {surface:.0%} surface")
        assert surface > citation


def test_single_syllables_of_two_speakers(corpora, label):
    rows = [row for row in rows_of(corpora / "mandarin_speakers") if len(row["text"]) == 1]
    syllables = label("mandarin_words", rows)
    assert {(syllable["index"], syllable["level"]) for syllable in syllables} == {("0", "4")}
    assert len(speakers := sorted({syllable["speaker"] for syllable in syllables})) == 2
    for speaker in speakers:
        f0 = mean_pitch(syllables, speaker)
        assert f0["1"] > f0["3"]


def test_a_corpus_in_another_language_stops_at_stage_1(corpora, run_recipe, tmp_path):
    corpus = write_corpus(tmp_path / "corpus", rows_of(corpora / "cantonese_words")[:60])
    done = run_recipe("mandarin_words", "--corpus", corpus, "--work", tmp_path / "work", check=False)
    assert done.returncode != 0
    assert re.search("another language or romanisation.*use the pack yue", done.stderr)
    assert "stage 2" not in done.stdout
    assert not (tmp_path / "work/exp/frames").exists()


def test_a_hakka_corpus_is_read_with_its_sandhi(run_recipe, tmp_path):
    planted = {
        "客家人": ("hagˋ gaˊ nginˇ", "hag2 ga24 ngin11"),
        "新衫": ("xinˊ samˊ", "xin11 sam24"),
        "食飯": ("siid fan", "siid5 fan55"),
        "音樂": ("im24 ngog5", "im11 ngog5"),
    }
    rows = [{"audio": f"{text}.wav", "text": text, "reading": planted[text][0]} for text in planted]
    corpus, config = write_corpus(tmp_path / "corpus", rows), tmp_path / "hakka.toml"
    for row in rows:
        write_wav(corpus / row["audio"], Audio(0.3 * np.sin(np.arange(16000, dtype=np.float32) / 16), 16000))
    config.write_text('[recipe]\nlanguage = "hak"\n')
    flags = "--corpus", corpus, "--work", tmp_path / "work", "--config", config
    assert "4 of 4 utterances as Sixian Hakka" in run_recipe("taiwanese", *flags, "--stop-stage", 1).stdout
    read = {
        "".join(s.text for s in sentence): " ".join(s.spelling + s.surface_tone for s in sentence)
        for sentence in Work(tmp_path / "work").sentences().values()
    }
    assert read == {text: spoken for text, (_, spoken) in planted.items()}
