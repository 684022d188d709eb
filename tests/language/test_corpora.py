import csv
import re

import pytest

from yunlu.__main__ import main
from yunlu.errors import YunluError
from yunlu.formats.databaker import read_databaker
from yunlu.language.packfile import load_pack, shipped_codes
from yunlu.language.reader import Reader
from yunlu.language.survey import require_fit

TABLES = {"mandarin_speakers": "cmn", "cantonese_words": "yue", "taiwanese_sentences": "nan"}


def table(corpora, name):
    with open(corpora / name / "transcripts.tsv", encoding="utf-8") as stream:
        return {row["audio"]: (row["text"], row["reading"]) for row in csv.DictReader(stream, delimiter="\t")}


@pytest.fixture(scope="module")
def csmsc(corpora):
    return read_databaker(corpora / "csmsc/ProsodyLabeling/000001-010000.txt")


def test_every_csmsc_line_is_read_and_written_back(csmsc):
    reader = Reader(load_pack("cmn"), spoken_readings=True)
    for line in csmsc:
        sentence = reader.read(line.text, line.reading).sentence
        assert "".join(s.before + s.text + s.after for s in sentence) == re.sub(r"#\d", "", line.text)
        native = [s.spelling + s.surface_tone for s in sentence if not s.foreign]
        assert native == line.reading.split() or re.search("[Ａ-Ｚ]", line.text)


def test_csmsc_without_its_readings(corpora, csmsc):
    """A sentence with another number of syllables counts as wholly wrong."""
    reader, recorded = Reader(load_pack("cmn")), {path.stem for path in (corpora / "csmsc/Wave").rglob("*")}
    right = total = 0
    for line in (line for line in csmsc if line.id in recorded):
        published, ours = re.findall("[a-z]+", line.reading), reader.read(line.text).sentence
        total += len(published)
        if len(ours) == len(published):
            right += sum(s.spelling == spelling for s, spelling in zip(ours, published, strict=True))
    print(f"{right} of {total} syllables have the published spelling")
    assert right >= 0.97 * total


@pytest.mark.parametrize(("name", "own"), TABLES.items())
def test_only_its_own_pack_takes_a_corpus(corpora, name, own):
    written = table(corpora, name)
    reader = Reader(load_pack(own))
    require_fit(written, reader.pack)
    assert all(reader.read(*pair).sentence for pair in written.values())
    for code in sorted(set(shipped_codes()) - {own}):
        with pytest.raises(YunluError, match=f"another language.*use the pack {own}"):
            require_fit(dict(list(written.items())[::10]), load_pack(code))


@pytest.mark.parametrize("name", ["cantonese_words", "taiwanese_sentences"])
def test_a_draft_passes_the_check(corpora, name, tmp_path, capsys):
    corpus, pack = ["--corpus", str(corpora / name)], str(tmp_path / "my.toml")
    assert main(["draft", *corpus, "-o", pack]) == 0
    assert main(["check", *corpus, "--lang", pack]) == 0
    assert re.search(r"read (\d+) of \1 utterances", capsys.readouterr().out)
    assert main(["draft", *corpus, "-o", pack]) == 1


def test_check_lists_unparsed_syllables_and_rare_finals(corpora, tmp_path, capsys):
    load = load_pack("nan").source.replace(' "iok",', "")
    (tmp_path / "my.toml").write_text(load, encoding="utf-8")
    corpus = corpora / "taiwanese_sentences"
    assert main(["check", "--corpus", str(corpus), "--lang", str(tmp_path / "my.toml")]) == 1
    count = sum(len(re.findall(r"(?i)\btsiok\b", r)) for _, r in table(corpora, corpus.name).values())
    output = capsys.readouterr().out
    assert re.search(rf"\n  tsiok\t{count}\tbook\d-", output)
    assert re.search(r"Finals too rare.*iauh \(1\)", output)


def test_sentences_in_bare_pinyin_are_warned_about(corpora, run_recipe, tmp_path):
    flags = "--corpus", corpora / "aligned/mfa", "--work", tmp_path / "work", "--nj", 1, "--stop-stage", 1
    done = run_recipe("csmsc", *flags)
    assert "warning: the transcripts show no words" in done.stdout + done.stderr
