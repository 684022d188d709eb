"""Lists, tables, manifests and sidecars as other tools write them."""

import gzip
import io
import json
import time
import unicodedata
import zipfile
from collections import Counter

import parselmouth
import pytest
from parselmouth.praat import call

from yunlu.__main__ import main
from yunlu.align.imported.find import find_alignments
from yunlu.corpus.datadir import read_data_dir
from yunlu.corpus.layouts import Settings, read_corpus, require_utterances
from yunlu.corpus.prepare import write_corpus
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT
from yunlu.corpus.stamp import corpus_files
from yunlu.corpus.tables import faults
from yunlu.corpus.transcripts import list_transcripts
from yunlu.corpus.tree import Tree
from yunlu.errors import YunluError
from yunlu.formats.textgrid import Interval, IntervalTier, TextGrid, format_textgrid, read_textgrid

TEXTS = {"a001": "今天天气很好。", "a002": "我们明天去公园。", "a003": "她买了3本书。"}
READINGS = {
    "a001": "jin1 tian1 tian1 qi4 hen3 hao3",
    "a002": "wo3 men5 ming2 tian1 qu4 gong1 yuan2",
    "a003": "ta1 mai3 le5 san1 ben3 shu1",
}
PHONES = "_ j in t ian t ian q i h en h ao . _"
AUDIO = {f"wavs/{stem}.wav": None for stem in TEXTS}


def rows(form, header="", stems=TEXTS):
    """A line for each recording, in which $S is its stem, $T its text, $R its reading and $N its number."""
    return header + "".join(
        form.replace("$S", stem)
        .replace("$T", TEXTS[stem])
        .replace("$R", READINGS[stem])
        .replace("$N", stem[-1])
        + "\n"
        for stem in stems
    )


def each(name, form):
    return {name.replace("$S", stem): rows(form, stems=[stem]) for stem in TEXTS}


def workbook(*cells):
    def cell(value):
        return (
            f'<c t="inlineStr"><is><t>{value}</t></is></c>'
            if isinstance(value, str)
            else f"<c><v>{value}</v></c>"
        )

    body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in cells)
    space = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = f'<Relationships><Relationship Id="r" Type="{space}/{{}}" Target="{{}}"/></Relationships>'
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as book:
        book.writestr("_rels/.rels", link.format("officeDocument", "xl/workbook.xml"))
        book.writestr(
            "xl/workbook.xml",
            f'<workbook xmlns:r="{space}"><sheets><sheet name="S" r:id="r"/></sheets></workbook>',
        )
        book.writestr("xl/_rels/workbook.xml.rels", link.format("worksheet", "worksheets/s.xml"))
        book.writestr("xl/worksheets/s.xml", f"<worksheet><sheetData>{body}</sheetData></worksheet>")
    return stream.getvalue()


def textgrid(**tiers):
    made = [IntervalTier(name, [Interval(*item) for item in items]) for name, items in tiers.items()]
    return format_textgrid(TextGrid(0, 3, made))


@pytest.fixture
def read(build, tmp_path):
    def read_and_check(files, **settings):
        folder = build(files) if isinstance(files, dict) else files
        corpus = read_corpus(folder, Settings("auto", 300, **settings), tmp_path)
        require_utterances(corpus, folder)
        write_corpus(tmp_path / "data", corpus, folder)
        assert read_data_dir(tmp_path / "data") == corpus.utterances
        assert list(faults(tmp_path / "data", ["text", "wav.scp"])) == []
        return corpus

    return read_and_check


def texts(corpus):
    return {each.audio.location.rpartition("/")[2].partition(".")[0]: each.text for each in corpus.utterances}


def spans(corpus):
    return [(each.audio.start, each.audio.end, each.text) for each in corpus.utterances]


CUT = {
    "start": 0.1,
    "duration": 0.4,
    "type": "MonoCut",
    "recording": {"id": "r$N", "sources": [{"type": "file", "source": "/old/$S.wav"}]},
}
CUT["supervisions"] = [
    {"id": "$S", "recording_id": "r$N", "start": 0, "duration": 0.4, "text": "$T", "speaker": "anna"}
]
# The files beside AUDIO, and the speaker that they give.
LAYOUTS = {
    "GPT-SoVITS": ({"output/asr_opt/x.list": rows(r"D:\GPT\slicer\$S.wav|派蒙|ZH|$T")}, "派蒙"),
    "Bert-VITS2": (
        {
            "esd.list": rows("./data/v/$S.wav|anna|ZH|$T"),
            "esd.list.cleaned": rows(f"./data/v/$S.wav|anna|ZH|别的$N字.|{PHONES}|0 1 1 0|1 2 2 1"),
            "train.list": rows(f"./data/v/$S.wav|anna|ZH|别的$N字.|{PHONES}|0 1 1 0|1 2 2 1"),
        },
        "anna",
    ),
    "ESD": ({"0001.txt": rows("$S\t$T\t生气").replace("生气", "快乐", 1)}, "speaker"),
    "an emotion before the speaker": ({"x.txt": rows("$S|happy|anna|$T")}, "anna"),
    "a sample rate": ({"x.txt": rows("$S|22050|$T")}, "speaker"),
    "FLEURS": (
        {"x.tsv": "".join(f"7\t{s}.wav\t{t}\t{' | '.join(t[:-1])} |\n" for s, t in TEXTS.items())},
        "speaker",
    ),
    "Festival": ({"etc/txt.done.data": rows('( $S "$T" )')}, "speaker"),
    "Primewords": ({"x.jsonl": rows('{"file": "$S.wav", "user_id": 12, "text": "$T"}')}, "12"),
    "WenetSpeech4TTS": (each("txts/$S.txt", "$S\t$T\n\t[[0, 120], [120, 300]]"), "speaker"),
    "Kaldi's tables with no wav.scp": ({"text": rows("$S $T"), "utt2spk": rows("$S anna")}, "anna"),
    "cleaned alone": ({"train.list": rows(f"$S.wav|anna|ZH|$T|{PHONES}|0 1 1 0|1 2 2 1")}, "anna"),
    "VITS": (
        {
            "f/all.txt": rows("DUMMY1/$S.wav|7|[ZH]$T[ZH]"),
            "f/short.txt": rows("DUMMY1/$S.wav|7|tʃ⁼in→tʰjɛn→$N"),
        },
        "7",
    ),
    "zhuyin twin": ({"a.txt": rows("$S.wav|$T"), "b.txt": rows("$S.wav|ㄐㄧㄣˉㄊㄧㄢˉ$N")}, "speaker"),
    "LJSpeech with a gap": (
        {"metadata.csv": rows("$S|$T|$T").replace("公园。\n", "\n").replace("|我们明天去\n", "|\n")},
        "speaker",
    ),
    "Piper": ({"metadata.csv": rows("$S|$T")}, "speaker"),
    "Piper with speakers": ({"metadata.csv": rows("$S|小明|$T")}, "小明"),
    "speaker last": ({"list": rows("$S.wav|$T|0")}, "0"),
    "text first": ({"x.dat": rows("$T\t$S.mp3")}, "speaker"),
    "numbered rows": ({"x.csv": rows("$N,$S,1.$N,$T")}, "speaker"),
    "duration": ({"x.txt": rows("$S.wav|15$N0|$T")}, "speaker"),
    "emotion and gender": ({"x.txt": rows("$S.wav|女|anna|$T|高兴")}, "anna"),
    "spaces": ({"x.txt": rows("$S anna 0.5$N $T")}, "anna"),
    "duration last": ({"x.txt": rows("$S $T 0.5$N")}, "speaker"),
    "colon and title": (
        {"录音文本.txt": rows("$S：$T", "第一批录音\n# 注\n\n").encode("gb18030")},
        "speaker",
    ),
    "tabs and spaces": ({"text": rows("$S\t$T").replace("2\t", "2 ")}, "speaker"),
    "sclite": ({"all.transcription": rows("<s> $T </s> ($S)")}, "speaker"),
    "F5-TTS": ({"metadata.csv": rows("/mnt/x/wavs/$S.wav|$T", "audio_file|text\n")}, "speaker"),
    "Chinese headings": (
        {"表.csv": rows("$N,$S.wav,小明,$T,无$N", "清单,,\n序号,文件名,说话人,文本（必填）,备注\n")},
        "小明",
    ),
    "unknown headings": ({"t.tsv": rows("$S\t$T", "Clip No.\tWhat was said\n")}, "speaker"),
    "one known heading": ({"t.csv": rows("$S.wav,$T,译文$N", "file,said,translation\n")}, "speaker"),
    "MagicData": (
        {"TRANS.txt": rows("$S.wav\t14_3466\t$T", "UtteranceID\tSpeakerID\tTranscription\n")},
        "14_3466",
    ),
    "workbook": (
        {
            "语料.xlsx": workbook(
                ["标题"], ["音频", "发音人", "内容"], *([s, 12, t] for s, t in TEXTS.items())
            )
        },
        "12",
    ),
    "bare workbook": ({"x.xlsx": workbook(*TEXTS.items())}, "speaker"),
    "NeMo": (
        {"m.json": rows('{"audio_filepath": "/x/$S.wav", "duration": 9, "text": "$T", "speaker": 3}')},
        "3",
    ),
    "WeNet": ({"data.list": rows('{"key": "k$N", "wav": "wavs/$S.wav", "txt": "$T"}')}, "speaker"),
    "FunASR": ({"x.jsonl": rows('{"key": "k$N", "source": "$S.wav", "target": "<|zh|>$T"}')}, "speaker"),
    "nested": (
        {"x.jsonl": rows('{"audio": {"path": "$S.wav"}, "sentence": "$T", "words": [{"w": "x"}]}')},
        "speaker",
    ),
    "array": (
        {"x.json": json.dumps({"data": [{"id": s, "text": t} for s, t in TEXTS.items()]}, indent=1)},
        "speaker",
    ),
    "mapping": ({"x.json": json.dumps(TEXTS)}, "speaker"),
    "SpeechBrain": (
        {"x.json": json.dumps({s: {"length": 1, "words": t} for s, t in TEXTS.items()})},
        "speaker",
    ),
    "cuts": ({"m/cuts.jsonl.gz": gzip.compress(rows(json.dumps(CUT)).encode())}, "anna"),
    "lhotse": (
        {
            "m/recordings.jsonl": rows(json.dumps(CUT["recording"])),
            "m/supervisions.jsonl": rows(json.dumps(CUT["supervisions"][0])),
        },
        "anna",
    ),
    "beside other files": (
        {
            "x.txt": rows("$S $T"),
            "README.txt": rows("$S.wav 是第$N段录音"),
            "notes.txt": "这批录音的情况：\na001 有噪音\n其余的都很好。\n下周再录。\n",
            "who.txt": rows("$S 张三"),
            "lengths.tsv": rows("$S.wav\t1500", "clip\tduration[ms]\n"),
            "config.json": '{"data": {"rate": 1}}',
            "wavs/a001.spec.pt": b"\0\1\2",
        },
        "speaker",
    ),
    "sibling folder": (
        each("txt/$S.txt", "$T") | each("phones/$S.txt", PHONES) | each("py/$S.txt", "$R"),
        "speaker",
    ),
    "second suffix": (each("wavs/$S.normalized.txt", "$T") | each("wavs/$S.original.txt", "$T "), "speaker"),
    "audio suffix": (each("wavs/$S.wav.txt", "$S.wav\t$T"), "speaker"),
    "row in a sidecar": (each("text/$S.lab", r"D:\x\$S.wav|小明|ZH|$T"), "speaker"),
    "JSON sidecar": (
        each("wavs/$S.json", '{"id": "$S", "text": "$T", "speaker": "anna", "duration": 5}'),
        "anna",
    ),
    "two languages": (
        each("wavs/$S.zh-CN.srt", "1\n00:00:00,000 --> 00:00:00,500\n$T")
        | each("wavs/$S.en.srt", "1\n00:00:00,000 --> 00:00:00,500\nIt is fine."),
        "speaker",
    ),
    "a name and a space": ({"x.txt": rows("$S 小明 $T")}, "小明"),
    "text on the next line": ({"x.txt": rows("$S.wav\n$T\n")}, "speaker"),
    "AISHELL-2": ({"wav.scp": rows("$S wavs/$S.wav"), "trans.txt": rows("$S\t$T")}, "speaker"),
    "ids under text": ({"x.csv": rows("$S.wav,$S,$T", "audio,text,content\n")}, "speaker"),
    "phones under text": ({"x.csv": rows(f"$S.wav,{PHONES},$T", "audio,text,raw_text\n")}, "speaker"),
    "id and comma": (each("t/$S.txt", "$S,$T"), "speaker"),
    "id above": (each("t/$S.txt", "$S\n$T"), "speaker"),
    "id last": (each("t/$S.txt", "$T ($S)"), "speaker"),
    "columns in a cue": (each("t/$S.txt", "[0.100,0.400]\tG1\tfemale,普通话\t$T"), "G1"),
    "a diarised cue": (each("t/$S.srt", "1\n00:00:00,000 --> 00:00:00,500\n[SPEAKER_00]: $T"), "SPEAKER_00"),
    "a stray sidecar": ({"x.list": rows("$S|$T"), "wavs/a001.txt": TEXTS["a001"]}, "speaker"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_same_texts(read, name):
    files, speaker = LAYOUTS[name]
    corpus = read(AUDIO | files)
    assert texts(corpus) == TEXTS
    assert [utterance.speaker for utterance in corpus.utterances] == [speaker] * 3
    assert NO_TRANSCRIPT not in corpus.skipped.values()


@pytest.mark.parametrize(
    "files",
    [
        {"x.txt": rows("$S|$R|$T")},
        {"x.txt": rows("$S\t$T\n$R")},
        {"x.csv": rows("$S,$R,$T", "audio,text,hanzi\n")},
        {"x.txt": rows(f"$S|$T|{PHONES}|$R")},
        {"x.txt": rows("$S\t$T\n\t$R")},
        {"x.csv": rows("$R;$S;$T", "拼音;音频;文本\n")},
        each("wavs/$S.wav.trn", f"$T\n$R\n{PHONES}"),
    ],
)
def test_a_reading_is_told_from_phones(read, files):
    corpus = read(AUDIO | files)
    assert (texts(corpus), [u.reading for u in corpus.utterances]) == (TEXTS, list(READINGS.values()))


@pytest.mark.parametrize(
    ("files", "message", "settings"),
    [
        (
            {"a.txt": rows("$S|$T"), "b.txt": rows("$S|别的话$N")},
            "a.txt and b.txt give 3.*data.transcripts",
            {"transcripts": ["a.txt"]},
        ),
        (
            each("a/$S.txt", "$T") | each("b/$S.txt", "别的话$N"),
            r"different texts.*\*a/\*.txt",
            {"transcripts": ["*a/*.txt"]},
        ),
        (
            {"a.txt": rows("$S|$T|别的话$N。")},
            "column 2 and column 3 could each.*data.columns",
            {"columns": ["audio", "text"]},
        ),
        (
            {"a.txt": rows("$S $T"), "b.txt": rows("$S $T").replace("3本", "5本")},
            "1 recording",
            {"transcripts": ["a.*"]},
        ),
    ],
)
def test_a_doubt_names_the_setting_that_settles_it(read, files, message, settings):
    with pytest.raises(YunluError, match=message):
        read(AUDIO | files)
    assert texts(read(AUDIO | files, **settings)) == TEXTS


@pytest.mark.parametrize(
    "files",
    [
        *(
            {"x.txt": rows(form)}
            for form in ("$S|anna", "$S|张三", "$S 0.0 1.$N", f"$S|0|{PHONES}", "$S|ZH", "$S.wav")
        ),
        {"x.txt": rows("$S|j in1 t ian1 h ao$N")},
        {"x.txt": rows("$S|图片/第$N张.jpg")},
        {"x.csv": rows("$S.wav,第$N条有噪音", "file,备注\n")},
        {"README.txt": rows("$S $T")},
        each("phones/$S.txt", PHONES),
        each("wavs/$S.lab", "0 2500000 sil\n2500000 5000000 a1"),
    ],
)
def test_nothing_else_is_taken_for_text(read, files):
    with pytest.raises(YunluError, match="found no corpus|nothing is usable"):
        read(AUDIO | files)


def test_a_standard_transcript_is_read_and_its_rival_is_named(read):
    corpus = read(AUDIO | each("wavs/$S.lab", "$T") | {"x.list": rows("$S|别的话$N")})
    assert texts(corpus) == TEXTS
    assert 'set data.transcripts to ["x.list"]' in corpus.warnings[0]


def test_train_and_validation_lists_are_one_corpus(read):
    lists = {
        "f/train.txt": rows("$S|$T", stems=["a001", "a002"]) + "gone|没有\n",
        "f/val.txt": rows("$S|$T", stems=["a003"]),
    }
    corpus = read(AUDIO | lists)
    assert [(u.id, u.split) for u in corpus.utterances] == [
        ("a001", "train"),
        ("a002", "train"),
        ("a003", "test"),
    ]
    assert corpus.skipped == {"gone": NO_AUDIO}
    assert corpus.found == "f/train.txt and f/val.txt: column 1 as audio, column 2 as text"


def test_common_voice_is_read_from_its_validated_clips(read):
    def table(*stems):
        return rows(
            "c$N\t$S.mp3\tf00\t$T\t\tzh-CN", "client_id\tpath\tsentence_id\tsentence\tage\tlocale\n", stems
        )

    files = {"validated.tsv": table("a001", "a002"), "train.tsv": table("a001"), "test.tsv": table("a002")}
    files |= {
        "invalidated.tsv": table("a003"),
        "dev.tsv": table(),
        "reported.tsv": "sentence\treason\n好\tx\n",
    }
    corpus = read(files | {f"clips/{stem}.mp3": None for stem in TEXTS})
    assert [(u.id, u.text) for u in corpus.utterances] == [
        ("c1-a001", TEXTS["a001"]),
        ("c2-a002", TEXTS["a002"]),
    ]
    assert corpus.found.startswith("validated.tsv: ") and "passed over test.tsv and train.tsv" in corpus.found


def test_an_audio_folder_with_splits_and_equal_names(read):
    files = {f"data/{part}/1.wav": None for part in ("train", "test")}
    files |= {
        "data/train/metadata.csv": "file_name,text\n1.wav,你好",
        "data/test/metadata.csv": "file_name,text\n1.wav,再见",
    }
    found = {(u.audio.location[-11:], u.text, u.split) for u in read(files).utterances}
    assert found == {("train/1.wav", "你好", "train"), ("/test/1.wav", "再见", "test")}


def test_paths_are_matched_by_their_tails_and_never_by_guess(read):
    lines = [
        "/x/anna/1.wav|一",
        "/x/bo/1.wav|二",
        "/x/bo/2.wav|三",
        "/x/cy/3.wav|四",
        "/x/anna/3.wav|五",
        "1|六",
        "7|七",
    ]
    audio = ["anna/1", "bo/1", "anna/2", "anna/3", "bo/007"]
    corpus = read({"x.txt": "\n".join(lines)} | {f"wav/{name}.flac": None for name in audio})
    assert {u.id: u.text for u in corpus.utterances} == {
        "anna-1": "一",
        "bo-1": "二",
        "anna-3": "五",
        "bo-007": "七",
    }
    assert corpus.skipped["anna-2"] == NO_TRANSCRIPT and corpus.skipped["1"].startswith("ambiguous audio")


def test_sibling_folders_keep_speakers_apart(read):
    files = {f"wav48/{name}.wav": None for name in ("anna/1", "bo/1", "anna/2")}
    corpus = read(files | {"txt/anna/1.txt": "一", "txt/bo/1.txt": "二", "txt/cy/2.txt": "三"})
    assert {u.id: u.text for u in corpus.utterances} == {"anna-1": "一", "bo-1": "二"}


def test_aishell3_with_its_parts_renamed(read):
    files = {
        "test_sample/content_sample.txt": "S10001.wav\t去 qu4 哪儿 nar3\nS9.wav\t好 hao3\n",
        "test_sample/S1/S10001.wav": None,
    }
    files |= {"big/content.txt": "S20001.wav\t绿 lv4\n", "big/wav/S2/S20001.wav": None}
    corpus = read(
        files | {"big/label_train-set.txt": "# a\n# b\nS20001|lv4 $|绿$\n", "spk-info.txt": "S1\tB\tmale"}
    )
    found = [(u.id, u.speaker, u.text, u.reading) for u in corpus.utterances]
    assert found == [("S10001", "S1", "去哪儿", "qu4 nar3"), ("S20001", "S2", "绿", "lv4")]
    assert corpus.spoken_readings and not corpus.warnings


def test_thchs30_counts_each_recording_once(read):
    files = {}
    for stem, part, key in (("A11_0", "train", "a001"), ("D4_7", "test", "a002")):
        files |= {f"data/{stem}.wav": None, f"data/{stem}.wav.trn": rows(f"$T\n$R\n{PHONES}", stems=[key])}
        files |= {f"{part}/{stem}.wav": None, f"{part}/{stem}.wav.trn": f"../data/{stem}.wav.trn\n"}
    corpus = read(files)
    found = [(u.id, u.speaker, u.split, u.text) for u in corpus.utterances]
    assert found == [("A11_0", "A11", "train", TEXTS["a001"]), ("D4_7", "D4", "test", TEXTS["a002"])]
    assert not corpus.skipped


ASS = "[Script Info]\n[Events]\n"
ASS += "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n"
TIMED = {
    "r.srt": "1\n0:00:00,5 --> 00:00:01,500\n<i>你好吗</i>\nHow are you\n\n"
    "2\n00:00:01,500 --> 00:00:01,900\n[音乐]\n\n"
    "3\n00:00:02,000 --> 00:00:04,000\n{\\an8}我很好\nFine\n",
    "r.vtt": "WEBVTT\n\nNOTE 注\n\none\n00:00.500 --> 00:01.500 align:start\n<v anna>你好吗\n\nNOTE 注\n\n"
    "二\n00:02.000 --> 00:03.000\n<v anna>我<00:02.500><c>很好</c>\n",
    "r.ass": ASS + "Dialogue: 0,0:00:00.50,0:00:01.50,D,,0,0,0,,{\\b1}你好吗\n"
    "Comment: 0,0:00:01.50,0:00:02.00,D,,0,0,0,,注\n"
    "Dialogue: 0,0:00:02.00,0:00:03.00,D,,0,0,0,,我很好\n",
    "r.lrc": "[ti:标题]\n[00:00.50]你好吗\n[00:01.50]\n[00:02.00]我很好\n",
    "r.sbv": "0:00:00.500,0:00:01.500\n你好吗\n\n0:00:02.000,0:00:03.000\n我很好\n",
    "r.txt": "[0.50s -> 1.50s] 你好吗\n[2.00s -> 3.00s] 我很好\n",
    "r.lab": "0.5\t1.5\t你好吗\n\\\t100\t200\n2\t3\t我很好\n",
    "r.tsv": "start\tend\ttext\n500\t1500\t你好吗\n2000\t3000\t我很好\n",
    "r.json": '{"text": "全", "segments": [{"id": 0, "start": 0.5, "end": 1.5, "text": "你好吗"},'
    ' {"id": 1, "start": 2, "end": 3, "text": " 我很好"}]}',
    "r.TextGrid": textgrid(notes=[(0, 3, "有噪音")], anna=[(0.5, 1.5, "你好吗")], bo=[(2, 3, "我很好")]),
    "list.txt": "r 0.5 1.5 你好吗\nr 2.0 3.0 我很好\n",
    "list.csv": "文件,开始时间,结束时间,文本\n"
    "r.wav,00:00:00.5,00:00:01.5,你好吗\nr.wav,00:00:02,00:00:03,我很好\n",
    "nemo.json": '{"audio_filepath": "r.wav", "offset": 0.5, "duration": 1, "text": "你好吗"}\n'
    '{"audio_filepath": "r.wav", "offset": 2, "duration": 1, "text": "我很好"}\n',
    "cuts.jsonl": '{"start": 0.5, "duration": 2.5, "recording": {"sources": [{"source": "r.wav"}]},'
    ' "supervisions": [{"start": 0, "duration": 1, "text": "你好吗"},'
    ' {"start": 1.5, "duration": 1, "text": "我很好"}]}',
}


@pytest.mark.parametrize("name", TIMED)
def test_timed_text_becomes_segments(read, tone, tmp_path, name):
    corpus = read({"r.wav": tone(3), name: TIMED[name]})
    assert (spans(corpus), corpus.skipped) == ([(0.5, 1.5, "你好吗"), (2, 3, "我很好")], {})
    are_subtitles = name.startswith("r.") and name != "r.TextGrid"
    assert {entry.rough_times for entry in entries(tmp_path / "corpus")} == {are_subtitles}


def entries(folder):
    return list_transcripts(
        Tree(folder, [*map(type(folder), corpus_files(folder))], "auto", folder), [], []
    ).entries


def test_segments_and_whole_recordings_mix(read, tone):
    corpus = read({"r.wav": tone(3), "r.lrc": TIMED["r.lrc"], "s.wav": None, "s.txt": "10:30 开会"})
    assert spans(corpus) == [(0.5, 1.5, "你好吗"), (2, 3, "我很好"), (0, 0.5, "10:30 开会")]


def test_a_chapter_stays_whole(build):
    chapter = "1 起初\n\n2 第二节，有逗号|也有竖线\n3\t第三节\n"
    files = {f"{n}.wav": None for n in (1, 2, 3)} | {f"{n}.txt": f"第{n}章\n{chapter}" for n in (1, 2)}
    found = {entry.name: entry.text for entry in entries(build(files | {"3.txt": chapter}))}
    assert found == {"1": f"第1章\n{chapter}", "2": f"第2章\n{chapter}", "3": chapter}


def test_a_list_may_share_a_recordings_stem(read):
    assert texts(read(AUDIO | {"all.wav": None, "all.txt": rows("$S.wav|$T")})) == TEXTS


def test_a_textgrid_gives_times_only_where_it_has_them(read, tone, tmp_path):
    words = [(0.5, 1, "你好"), (1, 1.5, "吗")]
    files = {"r.TextGrid": TIMED["r.TextGrid"], "w.TextGrid": textgrid(words=words)}
    files |= {"s.TextGrid": textgrid(text=[(0.5, 1.5, "你好吗？")], words=words)}
    corpus = read(files | {f"{stem}.wav": tone(3) for stem in "rsw"})
    assert [(u.id, u.text) for u in corpus.utterances] == [
        ("anna-r-0001", "你好吗"),
        ("bo-r-0002", "我很好"),
        ("s", "你好吗？"),
        ("w", "你好 吗"),
    ]
    given = find_alignments(tmp_path / "corpus", corpus.utterances, required=False, max_megabytes=1)
    assert list(given) == ["s", "w"] and "anna-r-0001" not in given


def test_a_chronological_textgrid_equals_praats_other_form(tmp_path):
    grid = call("Create TextGrid", 0, 2, "words bell", "bell")
    call(grid, "Insert boundary", 1, 0.75)
    call(grid, "Set interval text", 1, 2, '说"好"')
    call(grid, "Insert point", 2, 0.5, "叮")
    grid.save(str(tmp_path / "long"), parselmouth.Data.FileFormat.TEXT)
    call(grid, "Save as chronological text file", str(tmp_path / "chronological"))
    assert read_textgrid(tmp_path / "chronological") == read_textgrid(tmp_path / "long")


def test_composed_and_decomposed_names_are_one_speaker(read):
    table = f"audio,speaker,text\na001,Zoë,一\na002,{unicodedata.normalize('NFD', 'Zoë')},二\n"
    assert [u.speaker for u in read(AUDIO | {"x.csv": table}).utterances] == ["Zoë", "Zoë"]


def test_a_long_list_of_equal_stems_takes_linear_time(build):
    audio = {f"wav/s{n}/1.wav": b"" for n in range(500)}
    folder = build(
        audio | {"x.txt": "".join(f"/x/s{n % 500}/{n // 500}.wav|你好{n}\n" for n in range(30000))}
    )
    began = time.process_time()
    found = entries(folder)
    assert time.process_time() - began < 10
    assert Counter(entry.fault for entry in found) == {"": 500, NO_AUDIO: 29500}


def test_check_shows_what_was_found_without_a_language(build, capsys):
    assert not main(["check", "--corpus", str(build(AUDIO | {"x.list": rows("$S.wav|anna|ZH|$T")}))])
    shown = capsys.readouterr().out
    assert "read x.list: column 1 as audio, column 2 as speaker, column 4 as text\n" in shown
    assert "anna-a002\tanna\t我们明天去公园。" in shown


def test_the_shared_cases(read, corpora):
    folders = sorted((corpora.parent / "cases" / "layouts").iterdir())
    for folder in folders:
        found = {stem: text.replace(" ", "").rstrip("。") for stem, text in texts(read(folder)).items()}
        assert found == {stem: TEXTS[stem].rstrip("。") for stem in TEXTS if any(folder.rglob(f"{stem}.*"))}
    assert len(folders) >= 15


@pytest.mark.parametrize("locale", ["zh-CN", "zh-HK"])
def test_common_voice(read, corpora, locale):
    lines = (corpora / "common_voice" / locale / "validated.tsv").read_text(encoding="utf-8").splitlines()
    expected = {
        cells[1][:-4]: " ".join(cells[2].split()) for cells in (line.split("\t") for line in lines[1:])
    }
    assert texts(read(corpora / "common_voice" / locale)) == expected


ANNA, BO = "1|安娜一。\n2|安娜二。\n3|安娜三。\n", "1|阿波一。\n2|阿波二。\n"
OWN = {"anna-1": "安娜一。", "anna-2": "安娜二。", "bo-1": "阿波一。", "bo-2": "阿波二。"}


@pytest.mark.parametrize(
    ("folder", "files"),
    [
        ("$/wavs", {"anna/metadata.csv": ANNA, "bo/metadata.csv": BO}),
        ("$/wavs", {"anna/a.list": ANNA, "bo/a.list": BO, "cai/a.list": "3|小蔡三。\n"}),
        ("wavs/$", {"texts/anna.txt": ANNA, "texts/bo.txt": BO}),
        ("wavs/$", {"metadata.csv": ANNA.replace("|", "|anna|") + BO.replace("|", "|bo|")}),
        (
            "$/wav",
            {"anna/txt/3.txt": "安娜三。"}
            | {utt.replace("-", "/txt/") + ".txt": text for utt, text in OWN.items()},
        ),
    ],
)
def test_a_missing_recording_is_not_taken_from_another_speaker(read, folder, files):
    stems = [("anna", 1), ("anna", 2), ("bo", 1), ("bo", 2), ("bo", 3)]
    corpus = read(files | {f"{folder.replace('$', speaker)}/{n}.wav": None for speaker, n in stems})
    assert {utterance.id: utterance.text for utterance in corpus.utterances} == OWN


def test_an_absent_speakers_lines_get_no_recording(read):
    lines = rows("/d/anna/$S.wav|anna|ZH|$T", stems=["a001", "a002"]) + rows("/d/bo/$S.wav|bo|ZH|别的话$N。")
    corpus = read({f"anna/{stem}.wav": None for stem in TEXTS} | {"all.list": lines})
    assert [utterance.id for utterance in corpus.utterances] == ["anna-a001", "anna-a002"]


def test_twin_folders_are_named_as_the_cause(read):
    audio = {f"{folder}/{stem}.wav": None for folder in ("raw", "denoised") for stem in TEXTS}
    with pytest.raises(YunluError, match="a001.* could be .*denoised.* or .*raw"):
        read(audio | {"a.list": rows("$S.wav|$T")})


def test_a_bar_in_a_text_is_told_from_another_column(read):
    lines = rows("$S.wav|anna|ZH|$T") + "b.wav|anna|ZH|走吧|明天见。\nc.wav|anna|ZH|走吧。|开心\n"
    assert texts(read(AUDIO | {"b.wav": None, "c.wav": None, "x.list": lines})) == TEXTS | {
        "b": "走吧|明天见。"
    }


def test_a_trainers_copies_are_not_more_recordings(read):
    logs = {f"logs/5-wav32k/{stem}.wav": None for stem in TEXTS}
    logs["logs/2-name2text.txt"] = rows(f"$S.wav\t{PHONES}\t[2, 2]\t$T")
    corpus = read(AUDIO | logs | {"x.list": rows("/old/wavs/$S.wav|anna|ZH|$T")})
    assert [utterance.id for utterance in corpus.utterances] == [f"anna-{stem}" for stem in TEXTS]


def test_a_common_voice_with_nothing_validated_says_so(read):
    header = "path\tsentence\n"
    files = {"clips/a001.mp3": None, "validated.tsv": header, "other.tsv": rows("$S.mp3\t$T", header)}
    with pytest.raises(YunluError, match="to read other.tsv, use the setting data.transcripts"):
        read(files)


def lhotse_recording(name, *files, **more):
    sources = [
        {"type": "file", "channels": [n], "source": f"wavs/{stem}.wav"} for n, stem in enumerate(files)
    ]
    return {"id": name, "sources": sources} | more


def supervision(stem, recording, channel=0, start=0.0):
    times = {"start": start, "duration": 0.2}
    return {
        "id": f"{recording}-{stem}",
        "recording_id": recording,
        "channel": channel,
        "text": TEXTS[stem],
    } | times


@pytest.mark.parametrize("as_cuts", [False, True])
def test_lhotses_channels_and_copies(read, as_cuts):
    recordings = {
        "r": lhotse_recording("r", "a001", "a002"),
        "s": lhotse_recording("s", "a003", transforms=[{"name": "Resample"}]),
        "fast": lhotse_recording("fast", "a003", transforms=[{"name": "Speed"}]),
    }
    parts = [supervision("a001", "r"), supervision("a002", "r", [1]), supervision("a003", "s")]
    parts.append(supervision("a003", "fast", start=0.25))
    cuts = [
        {"start": 0, "recording": recordings[part["recording_id"]], "supervisions": [part]} for part in parts
    ]
    files = {"cuts.jsonl": cuts} if as_cuts else {"r.jsonl": recordings.values(), "s.jsonl": parts}
    corpus = read(AUDIO | {name: "\n".join(map(json.dumps, items)) for name, items in files.items()})
    assert (texts(corpus), len(corpus.utterances), corpus.warnings) == (TEXTS, 3, [])


def test_channels_that_are_averaged_get_a_warning(read):
    parts = [supervision("a001", "a001"), supervision("a002", "a001", 1, 0.25)]
    corpus = read({"a001.wav": None, "s.jsonl": "\n".join(map(json.dumps, parts))})
    assert "different channels of a001.wav" in corpus.warnings[0]


def test_an_emotions_name_may_be_the_text(read):
    assert texts(read({"a.wav": None, "x.list": "a.wav|派蒙|ZH|开心\n"})) == {"a": "开心"}
