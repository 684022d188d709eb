import os
import re
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.corpus.datadir import read_corpus_info, read_data_dir
from yunlu.corpus.entry import unique_ids
from yunlu.corpus.layouts import Settings, read_corpus, require_utterances
from yunlu.corpus.prepare import write_corpus
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT
from yunlu.corpus.stamp import corpus_stamp
from yunlu.corpus.summary import describe
from yunlu.corpus.tables import faults
from yunlu.errors import YunluError
from yunlu.formats.audio import read_audio


@pytest.fixture
def read(tmp_path):
    """Reads a corpus, and checks that its data directory is valid, reads back and can be heard."""

    def read_and_check(folder, current_dir=None, max_seconds=300):
        corpus = read_corpus(folder, Settings("auto", max_seconds), current_dir)
        require_utterances(corpus, folder)
        write_corpus(tmp_path / "data", corpus, folder)
        assert read_data_dir(tmp_path / "data") == corpus.utterances
        assert list(faults(tmp_path / "data", ["text", "wav.scp"])) == []
        for utterance in corpus.utterances[:5]:
            assert read_audio(utterance.audio).duration == pytest.approx(utterance.duration, abs=0.03)
        return corpus

    return read_and_check


def kept(corpus, *fields):
    return [tuple(getattr(utterance, field) for field in ("id", *fields)) for utterance in corpus.utterances]


def test_databaker(read, build, tmp_path):
    labels = "01\t你好#4。\r\n\tni2 hao3\r\n02\t好#4\r\n\thao3\r\n04\t对#1了\r\n"
    files = {"Wave/a/01.wav": None, "Wave/03.wav": None, "Wave/04.wav": b"", "ProsodyLabeling/1.txt": labels}
    corpus = read(build(files))
    assert kept(corpus, "text", "reading") == [("01", "你好#4。", "ni2 hao3")]
    assert (corpus.skipped["02"], corpus.skipped["03"]) == (NO_AUDIO, NO_TRANSCRIPT)
    assert corpus.skipped["04"].startswith("empty")
    assert corpus.spoken_readings and corpus.skipped_texts == {"04": "对#1了"}
    summary = describe(
        read_corpus_info(tmp_path / "data"), corpus.utterances, Counter(corpus.skipped.values())
    )
    assert summary.startswith("Databaker layout: kept 1 of 3 utterances")
    assert "1 transcript line with no audio" in summary and "1 recording with no transcript" in summary


def test_table(read, build):
    table = "Audio,Text,Speaker,Split,Age\nx\\世纪.wav,世纪,Yue Tan,Test,3\nx/gone.wav,好,b,train,3\n"
    corpus = read(build({"transcripts.csv": table, "x/世纪.wav": None, "x/extra.wav": None}))
    assert kept(corpus, "speaker", "split", "original_id") == [("Yue_Tan-世纪", "Yue_Tan", "test", "世纪")]
    assert corpus.skipped.pop("b-gone").startswith("missing")
    assert list(corpus.skipped.values()) == [NO_TRANSCRIPT]
    assert "Age" in corpus.warnings[0]


def test_a_relative_path_is_tried_beside_its_table_and_then_in_the_current_directory(read, build):
    elsewhere = build({"a.wav": None, "b.wav": None}, "elsewhere")
    folder = build({"wav.scp": "a a.wav\nb b.wav\nc cat b.wav |", "text": "a 一\nb 二\nc 三", "a.wav": None})
    locations = [utterance.audio.location for utterance in read(folder, elsewhere).utterances]
    assert locations == [f"{folder}/a.wav", f"{elsewhere}/b.wav", f"cd {elsewhere} && cat b.wav |"]


def test_kaldi_segments_and_commands(read, build, tone):
    segments = "a r 0 1.5\nb r 1.5 -1\nc r 2 9\nd bad 0 1\ne nowhere 0 1\nf r 2 1\ng r 2 3.2\n"
    files = {
        "wav.scp": "r echo run >>../runs; cat r.wav |\nbad exit 7 |\nunused r.wav\n",
        "segments": segments,
        "text": "".join(f"{utt} 好\n" for utt in "abcdefgh"),
        "utt2spk": "".join(f"{utt} s\n" for utt in "abcdefgh"),
        "r.wav": tone(3),
    }
    folder = build(files)
    corpus = read(folder, max_seconds=2)
    assert kept(corpus, "duration", "recording") == [("a", 1.5, "r"), ("b", 1.5, "r"), ("g", 1.0, "r")]
    reasons = {"c": "ends at 3.00", "d": "exit code 7", "e": "no recording nowhere", "f": "no span"}
    reasons |= {"h": "no audio", "unused": "no transcript"}
    assert corpus.skipped.keys() == reasons.keys()
    assert all(reason in corpus.skipped[utt] for utt, reason in reasons.items())
    assert (folder.parent / "runs").read_bytes() == b"run\n"


def test_folder(read, build):
    files = {
        "wav/anna/1.wav": None,
        "wav/anna/1.lab": "你好",
        "wav/bo/1.sound": None,
        "wav/bo/1.TXT": "再\n见",
    }
    files |= {"wav/bo/2.wav": None, "wav/bo/3.lab": "三", "wav/bo/._1.wav": b"", "wav/bo/1.TextGrid": ""}
    files |= {"work/yunlu.json": "", "work/x.wav": None, "work/x.lab": "不"}
    folder = build(files)
    (folder / "wav/loop").symlink_to(folder)
    corpus = read(folder)
    assert kept(corpus, "speaker", "text") == [("anna-1", "anna", "你好"), ("bo-1", "bo", "再 见")]
    assert corpus.skipped == {"bo-2": NO_TRANSCRIPT, "bo-3": NO_AUDIO}


def test_short_transcripts_are_decoded_together(read, build):
    texts = ["你好", "一些", "今天的天气很好，我们去公园散步"]
    files = {f"{n}.lab": text.encode("gb18030") for n, text in enumerate(texts)}
    corpus = read(build(files | {f"{n}.wav": None for n in range(3)}))
    assert [utterance.text for utterance in corpus.utterances] == texts


def test_aishell3_alone_and_as_published(read, build):
    files = {"train/content.txt": "S10001.wav\t去 qu4 哪儿 nar3\n", "train/wav/S1/S10001.wav": None}
    folder = build(files | {"test/content.txt": "S20001.wav\t绿 lv4\n", "test/wav/S2/S20001.wav": None})
    first, second = ("S10001", "S1", "去哪儿", "qu4 nar3"), ("S20001", "S2", "绿", "lv4")
    assert kept(read(folder / "train"), "speaker", "text", "reading") == [first]
    assert kept(read(folder), "speaker", "text", "reading", "split") == [(*first, "train"), (*second, "test")]


@pytest.mark.parametrize("ids", [("1-a", "13-a", "1-b"), ("1_a", "13_a", "1_b"), ("a", "b", "c")])
def test_speakers_1_and_13_keep_their_ids_and_kaldis_order(read, build, tmp_path, ids):
    speakers = dict(zip(ids, ("1", "13", "1"), strict=True))
    files = {
        "wav.scp": "{} a.wav\n{} a.wav\n{} a.wav\n".format(*ids),
        "text": "{} 一\n{} 二\n{} 三".format(*ids),
    }
    folder = build(files | {"utt2spk": "".join(f"{u} {s}\n" for u, s in speakers.items()), "a.wav": None})
    assert dict(kept(read(folder), "speaker")) == speakers
    lines = (tmp_path / "data/utt2spk").read_bytes().splitlines()
    assert lines == sorted(lines) == sorted(lines, key=lambda line: (line.split()[1], line))
    assert dict(kept(read_corpus(tmp_path / "data", Settings("auto", 300)), "speaker")) == speakers


def test_file_names_stay_text(read, build, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = ["a b;$(touch x)'.wav", "new\nline.wav", "touch x;.wav |", "长" * 80 + ".wav"]
    files = dict.fromkeys(names) | {f"{os.path.splitext(name)[0]}.lab": '=SUM("好"\t)' for name in names}
    corpus = read(build(files))
    assert [utterance.text for utterance in corpus.utterances] == ['=SUM("好" )'] * 4
    assert not list(tmp_path.rglob("x"))


@given(st.lists(st.text("aA_2 .好") | st.text() | st.just("长" * 99)))
def test_ids_are_distinct_file_names(names):
    ids = unique_ids(names)
    assert len({utt.casefold() for utt in ids}) == len(names)
    assert all(0 < len(utt.encode()) < 240 and not re.search(r"[\s/.|$]", utt) for utt in ids)


def test_a_clean_id_wins_its_clash():
    assert unique_ids(["a b", "a_b", "a_b_2", "世纪-1"]) == ["a_b_3", "a_b", "a_b_2", "世纪-1"]


def test_the_length_limit_holds_for_files_and_endless_commands(build, tone):
    files = {"wav.scp": "a a.wav\nb b.wav\nc cat head /dev/zero |\n", "text": "a 一\nb 二\nc 三\n"}
    folder = build(files | {"a.wav": None, "b.wav": tone(301, 8000), "head": tone()[:40] + b"\xff" * 4})
    skipped = read_corpus(folder, Settings("auto", max_seconds=180)).skipped
    assert all("limit of 0.05 hours (limits.recording_hours)" in skipped[utt] for utt in "bc")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.wav": None}, "found no corpus"),
        ({"a.wav": b"", "a.lab": "好"}, "nothing is usable.*such as a: empty"),
        (
            {"A/ProsodyLabeling/1.txt": "1\t好", "B/ProsodyLabeling/1.txt": "1\t好"},
            "several corpora, A and B",
        ),
        ({"data/wav.scp": "a cat a.wav |", "data/text": "a 好"}, "data/wav.scp holds commands"),
        (
            {
                "a.wav": None,
                "x/wav.scp": "u a.wav",
                "x/text": "u 好",
                "y/wav.scp": "u a.wav",
                "y/text": "u 坏",
            },
            "x and y give u different texts",
        ),
        ({"a.wav": None}, "1 recording and no text"),
        ({"a.wav": None, "all.txt": "b\t好"}, r"such as a.wav.*all.txt starts with 'b\\t好'.*data.columns"),
        ({"transcripts.tsv": "a.wav\t好\n"}, "0 recordings"),
        ({"transcripts.tsv": "audio\ttext\tsplit\na\t好\ttrian\n"}, "line 2: split is 'trian'"),
        ({"wav.scp": "a x\na y\n", "text": "a 好"}, "line 2: a is listed again"),
    ],
)
def test_one_clear_message(read, build, files, message):
    with pytest.raises(YunluError, match=message):
        read(build(files))


def test_a_big5_transcript_among_gbk_ones_is_read_as_big5(read, build):
    texts = {f"a{n}": ("今天天气很好，我们出去走走。", "gbk") for n in range(9)}
    texts |= {"b": ("我們明天再來看看。", "big5"), "c": ("饕餮", "gbk")}
    files = {f"{name}.txt": text.encode(codec) for name, (text, codec) in texts.items()}
    corpus = read(build(files | {f"{name}.wav": None for name in texts}))
    assert kept(corpus, "text") == [(name, text) for name, (text, _) in texts.items()]


def test_a_transcript_that_starts_with_its_id_is_not_read_as_a_number(read, build):
    texts = {"001": "001\t你好", "002": "002.wav 你好", "2024": "2024 年", "ni3": "ni3\thao3"}
    files = {f"{name}.txt": text for name, text in texts.items()} | {f"{name}.wav": None for name in texts}
    assert [u.text for u in read(build(files)).utterances] == ["你好", "你好", "2024 年", "ni3 hao3"]


def test_the_stamp_follows_the_corpus_and_its_audio_but_not_the_work_folder(read, build, tmp_path, tone):
    outside = build({"a.wav": None, "b.wav": None}, "outside")
    scp = f"a {outside}/a.wav\nb cat {outside}/b.wav |\nc {outside}/c.wav"
    folder = build({"wav.scp": scp, "text": "a 一\nb 二\nc 三"})

    def stamp():
        return corpus_stamp(folder, tmp_path / "data", folder / "work")

    stamps = [stamp()]
    read(folder)
    build({"work/log": "anything"})
    assert stamp() == stamps[0]
    for path in (outside / "a.wav", outside / "b.wav", outside / "c.wav", folder / "new.wav"):
        path.write_bytes(tone(1))
        stamps.append(stamp())
    assert len(set(stamps)) == 5


@pytest.mark.parametrize(
    ("name", "layout", "count", "lines_without_audio"),
    [
        ("csmsc", "Databaker", 120, 8840),
        ("taiwanese_sentences", "table", 420, 0),
        ("aligned/kaldi", "Kaldi", 28, 0),
        ("aligned/mfa", "folder", 5, 0),
    ],
)
def test_published_corpora(read, corpora, name, layout, count, lines_without_audio):
    corpus = read(corpora / name)
    assert (corpus.layout, len(corpus.utterances)) == (layout, count)
    assert list(corpus.skipped.values()) == [NO_AUDIO] * lines_without_audio


def test_databaker_one_folder_down(read, build):
    corpus = read(build({"BZ/ProsodyLabeling/1.txt": "01\t好#4\n\thao3\n", "BZ/Wave/01.wav": None}))
    assert (corpus.layout, kept(corpus, "text")) == ("Databaker", [("01", "好#4")])


def test_kaldi_directories_further_down_are_one_corpus(read, build):
    files = {"wav/a.wav": None, "wav/b.wav": None}
    for folder, utt, path in [
        ("train", "u1", "wav/a.wav"),
        ("train/split2/1", "u1", "wav/a.wav"),
        ("dev", "u2", "/old/wav/b.wav"),
    ]:
        tables = {"wav.scp": path, "text": "好", "utt2spk": "anna"}
        files |= {f"data/{folder}/{name}": f"{utt} {value}\n" for name, value in tables.items()}
    assert kept(read(build(files)), "split") == [("u1", "train"), ("u2", "test")]


def test_a_moved_wav_scp_is_matched_but_never_by_guess(read, build):
    paths = {"a1": "anna/1", "b1": "bo/1", "b2": "bo/2", "c2": "cai/2"}
    files = {
        "wav.scp": "".join(f"{utt} /old/{path}.wav\n" for utt, path in paths.items()),
        "text": "".join(f"{utt} 好\n" for utt in paths),
    }
    corpus = read(build(files | {"anna/1.wav": None, "anna/2.wav": None}))
    assert kept(corpus, "text") == [("a1", "好")]
