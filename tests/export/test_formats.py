import shutil
from dataclasses import replace

import kaldi_native_io
import numpy as np
import parselmouth
import pytest
import tgt
from parselmouth.praat import call

from yunlu.config import load_config
from yunlu.corpus.datadir import Utterance
from yunlu.corpus.tables import faults
from yunlu.errors import YunluError
from yunlu.export.durations import espnet_sets, frame_count
from yunlu.export.formats import OPTIONAL
from yunlu.export.marking import marked_text, punctuated_text
from yunlu.export.record import Record
from yunlu.export.textgrids import _kantts_phones
from yunlu.export.writer import Settings
from yunlu.formats.archive import Columns
from yunlu.formats.audio import AudioSource, Header
from yunlu.formats.databaker import read_databaker
from yunlu.formats.kaldi_table import read_table, write_table
from yunlu.formats.tsv import read_tsv
from yunlu.language.packfile import load_pack, parse_pack
from yunlu.language.reader import Reader
from yunlu.stages import export
from yunlu.work.folder import Work

PHONES = "sil n i2 h ao3 sp zh er4 h en2 m ei3 sil"
WITH_LEVELS = "sil n i2 h ao3 sp3 zh er4 sp1 h en2 m ei3 sp4 sil"
FRAMES = [8, 6, 10, 6, 10, 24, 6, 10, 0, 6, 10, 6, 10, 0, 93]


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_syllable_table(work):
    header, first, second, third, *_ = (line.split("\t") for line in lines(work.export / "syllables.tsv"))
    assert " ".join(header) == (
        "utt speaker index text syllable tone surface_tone start end f0_hz energy_db pause break confidence "
        "level pitch_state duration_state energy_state"
    )
    assert "|".join(first) == "a|anna|0|你|ni|3|2|0.1|0.3||60|0|B1|0.9|0|0|1|2"
    assert "|".join(second) == "a|anna|1|好|hao|3|3|0.3|0.5|201|60|0.3|B3|0.3|3|1|2|3"
    assert third[3] == "这儿"
    foreign = next(row for row in read_tsv(work.export / "syllables.tsv") if row["text"] == "iPhone")
    assert foreign["tone"] == foreign["surface_tone"] == ""


def test_prosody_has_marks_before_punctuation_and_reads_back_as_spoken(work):
    assert lines(work.export / "prosody.txt")[:2] == [
        "a\t你好#3，“这儿#1”很美#4。",
        "\tni2 hao3 zher4 hen2 mei3",
    ]
    exported = read_databaker(work.export / "prosody.txt")
    for line, labelled in zip(exported, work.labelled(), strict=True):
        again = Reader(work.pack, spoken_readings=True).read(line.text, line.reading)
        assert list(again.marks) == labelled.labels["level"].tolist()
        sounds = [[(s.initial, s.final, s.surface_tone) for s in x.sentence] for x in (again, labelled)]
        assert sounds[0] == sounds[1]


def test_praat_and_tgt_open_the_textgrids(work):
    for path in (work.export / "textgrid").iterdir():
        assert call(parselmouth.read(str(path)), "Get number of tiers") == 9
        for tier in tgt.read_textgrid(str(path), include_empty_intervals=True).tiers:
            assert [i.start_time for i in tier] + [2.55] == [0] + [i.end_time for i in tier]
    grid = tgt.read_textgrid(str(work.export / "textgrid/a.TextGrid"))
    labels = {tier.name: " ".join(interval.text for interval in tier) for tier in grid.tiers}
    assert (labels["phones"], labels["breaks"]) == (PHONES, "#3 #1 #4")
    assert labels["words"].startswith("你好 这儿")


def test_aishell3_as_its_users_split_it(work):
    rows = [line.split("|") for line in lines(work.export / "aishell3/label_train-set.txt")[5:]]
    assert rows[0] == ["a", "ni2 hao3 $ zher4 % hen2 mei3 $", "你好$这儿%很美$"]
    assert rows[2] == ["c", "an1 % quan2 $", "安%全$"]


def test_paddlespeech_durations(work):
    utt, speaker, pairs = lines(work.export / "paddlespeech/durations.txt")[0].split("|")
    assert (utt, speaker, pairs.split()[::2]) == ("a", "anna", WITH_LEVELS.split())
    assert list(map(int, pairs.split()[1::2])) == FRAMES


@pytest.mark.parametrize("fixture", ["work", "segmented_work"])
def test_espnet_directories(request, fixture):
    folders = [request.getfixturevalue(fixture).export / "espnet" / name for name in ("train", "dev", "eval")]
    seen = []
    for folder in folders:
        assert list(faults(folder, ["text", "wav.scp"])) == []
        for utt, value in read_table(folder / "durations").items():
            frames = list(map(int, value.split()))
            assert len(frames) == len(read_table(folder / "text")[utt].split()) + 1
            assert frames[-1] == 0 == min(frames) and sum(frames) == 61200 // 300 + 1
            seen.append(utt)
    assert sorted(seen) == list("abcd")


@pytest.mark.parametrize(
    ("start", "end", "rate", "frames"),
    [
        (1.0, 2.0, 24000, 81),
        (1.01, 2.01, 24000, 80),  # 2.01 * 24000 is just under 48240, so a sample is lost
        (0.0, 0.0125, 22050, 1),  # 275 samples become 299
        (0.00004, 0.0125, 24000, 2),  # the start is truncated to sample 0
    ],
)
def test_a_segments_samples_are_counted_as_espnet_cuts_them(start, end, rate, frames):
    samples = int(len(range(10**6)[int(start * rate) : int(end * rate)]) * 24000 / rate)
    settings = Settings(**load_config()["export"])
    found = frame_count(AudioSource("a.wav", start, end), Header(rate, 1, 10**6), settings)
    assert found == frames == samples // 300 + 1


def test_espnet_evaluates_on_the_corpus_test_rows():
    utterances = [Utterance(str(n), "s", None, 1, "", split="train" if n % 4 else "test") for n in range(200)]
    sets = list(espnet_sets(utterances).values())
    assert sets[::4] == ["eval"] * 50 and (sets.count("eval"), sets.count("dev")) == (50, 3)


def test_kaldi_reads_the_archives_and_the_ctm_adds_up(work):
    for name in ("times", "measures", "labels"):
        with kaldi_native_io.SequentialFloatMatrixReader(f"scp:{work.export}/kaldi/{name}.scp") as reader:
            matrices = {utt: np.array(matrix) for utt, matrix in reader}
        assert list(matrices) == list("abcd")
        np.testing.assert_allclose(matrices["b"], getattr(work, name)["b"].values, rtol=1e-6)
    rows = [line.split() for line in lines(work.export / "kaldi/phones.ctm") if line.startswith("a ")]
    assert [row[4] for row in rows] == PHONES.split()
    assert rows[1] == ["a", "1", "0.100", "0.080", "n"] and sum(
        float(row[3]) for row in rows
    ) == pytest.approx(2.55)


def test_nnmnkwii_answers_the_questions_from_the_labels(work):
    hts = pytest.importorskip("nnmnkwii.io.hts")
    merlin = pytest.importorskip("nnmnkwii.frontend.merlin")
    binary, numeric = hts.load_question_set(str(work.export / "hts/questions.hed"))
    labels = hts.load(str(work.export / "hts/labels/a.lab"))
    names = [name for name, _ in (*binary.values(), *numeric.values())]
    answers = dict(zip(names, merlin.linguistic_features(labels, binary, numeric).T, strict=True))
    expected = {"C-silence": [0, 5, 12], "C-initial_h": [3, 8], "L-initial_h": [4, 9], "C-suffix_r": [7]}
    expected |= {"LL-initial_n": [3], "RR-final_i": [0], "tone==2": [1, 2, 8, 9], "break_after==B2_1": [6, 7]}
    assert {name: np.flatnonzero(answers[name]).tolist() for name in expected} == expected
    assert answers["major_fw"].tolist() == [-1, 1, 1, 2, 2, -1, 1, 1, 2, 2, 3, 3, -1]
    frames = merlin.linguistic_features(
        labels, binary, numeric, add_frame_features=True, subphone_features="coarse_coding"
    )
    assert len(frames) == 510


def test_hts_labels_tile_the_utterance(work):
    starts, ends, labels = zip(
        *(line.split() for line in lines(work.export / "hts/labels/a.lab")), strict=True
    )
    assert (*starts, "25500000") == ("0", *ends)
    assert labels[4].startswith("i^h-ao+sp=zh/prev_tone:2/tone:3/next_tone:4/level_before:0/level_after:3/")


@pytest.mark.parametrize(("fixture", "offset"), [("work", 0), ("segmented_work", 2.55)])
def test_lhotse_validates_the_manifests_and_loads_their_audio(request, fixture, offset):
    lhotse = pytest.importorskip("lhotse")
    folder = request.getfixturevalue(fixture).export / "lhotse"
    recordings, supervisions = (
        lhotse.load_manifest(folder / f"{n}.jsonl.gz") for n in ("recordings", "supervisions")
    )
    lhotse.validate_recordings_and_supervisions(recordings, supervisions, read_data=True)
    first = supervisions["b"].alignment["syllable"][0]
    assert (first.symbol, first.start) == ("wo3", pytest.approx(offset + 0.1))
    cuts = lhotse.CutSet.from_manifests(recordings, supervisions).trim_to_supervisions()
    assert [cut.load_audio().shape for cut in cuts] == [(1, 40800)] * 4


def test_lhotses_baker_recipe_reads_prosody(work, tmp_path):
    recipe = pytest.importorskip("lhotse.recipes.baker_zh")
    for folder in ("Wave", "ProsodyLabeling"):
        (tmp_path / folder).mkdir()
    shutil.copy(work.export / "prosody.txt", tmp_path / "ProsodyLabeling/000001-010000.txt")
    for utt in "abcd":
        shutil.copy(work.utterances[utt].audio.location, tmp_path / f"Wave/{utt}.wav")
    supervisions = list(recipe.prepare_baker_zh(tmp_path)["supervisions"])
    assert len(supervisions) == 4
    assert supervisions[0].custom == {
        "pinyin": "ni2 hao3 zher4 hen2 mei3",
        "normalized_text": "你好，“这儿”很美。",
    }


def exported_again(work, folder, **settings):
    copy = Work(shutil.copytree(work.path, folder, ignore=shutil.ignore_patterns("export")))
    copy.config["export"] |= settings
    export.write(copy)
    return copy


def test_a_setting_chooses_formats_and_the_bytes_repeat(work, tmp_path):
    (tmp_path / "all.toml").write_text(f"[export]\nformats = {list(OPTIONAL)}", encoding="utf-8")
    assert load_config([tmp_path / "all.toml"])["export"]["formats"] == list(OPTIONAL)
    copy = exported_again(work, tmp_path / "work", formats=["lhotse"], filelist=False)
    assert {path.stem for path in copy.export.iterdir()} == {
        "syllables",
        "prosody",
        "review",
        "segments",
        "lhotse",
    }
    assert contents(copy.export).items() <= contents(work.export).items()


def test_lists_are_written_whatever_the_formats_and_the_work_folders_name(segmented_work, tmp_path):
    copy = exported_again(segmented_work, tmp_path / "a|b\nc", formats=["textgrid"])
    assert lines(copy.export / "filelist/marked.list")[0] == "../wav/a.wav|anna|ZH|你好#3，“这儿#1”很美#4。"


def test_audio_that_has_gone_is_reported_and_stops_nothing(work, tmp_path):
    copy = Work(shutil.copytree(work.path, tmp_path / "work", ignore=shutil.ignore_patterns("export")))
    write_table(copy.data / "wav.scp", read_table(copy.data / "wav.scp") | {"b": str(tmp_path / "gone.wav")})
    export.write(copy)
    reason = f"left out: missing audio file: {tmp_path}/gone.wav"
    assert lines(copy.export / "problems.tsv")[1:] == [f"filelist\tb\t{reason}"]
    assert len(lines(copy.export / "filelist/marked.list")) == 3
    assert "problems.tsv says why filelist cannot use 1 utterance" in export.summary(copy)


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("他说#3我们#2，走#4。", "他说，我们走。"),
        ("米#1、面#3、油#2；茶#3；酒#3：水#4", "米面，油茶，酒，水"),
        ("他说#2：“好#3，”就#1走#4。", "他说“好，”就走。"),
        ("看#1《家#3》很好#4！”", "看《家》，很好！”"),
        ("——好#1——不#3——对#2……嗯#3……是#4……", "好不，对嗯，是……"),
        ("来#4？走#3！去#1。了#4，", "来？走！去了，"),
        ("约翰#1·李#1/王#1-赵#4", "约翰李王赵"),
        ("共1,000元#3在3:15到#4", "共一千元，在三点十五分到"),
        ("#话题#和C#很#3#好#4#", "话题和C很，好"),
        ("用big#1, data#3 now#4.", "用big data，now."),
        ("ni3-hao3#3 ma5#1, ni3#3-hao3#4.", "ni3-hao3, ma5 ni3, hao3."),
    ],
)
def test_commas_stand_where_the_speaker_broke(work, marked, expected):
    read = Reader(work.pack).read(marked)
    assert punctuated_text(read.sentence, read.marks, work.pack) == expected


def test_hyphenated_syllables_stay_one_word():
    read = Reader(load_pack("nan")).read("tâi-gí#1 tsin hó--lah#4.")
    assert marked_text(read.sentence, read.marks) == "tâi-gí#1 tsin hó--lah#4."


def test_the_language_code_comes_from_the_pack(tmp_path):
    def language(source):
        return parse_pack(source, tmp_path / "mine.toml").export.language

    released = load_pack("cmn").source.partition("[export]")[0]
    assert (language(released), load_pack("yue").export.language) == ("ZH", "YUE")
    assert language(released.replace('code = "cmn"', "")) == "MINE"
    assert language(released + '[export]\nlanguage = "zh-TW"') == "zh-TW"
    with pytest.raises(YunluError, match="export.language"):
        language(released + '[export]\nlanguage = "a|b"')


def test_silences_that_kantts_needs_and_pauses_that_it_would_lose(work):
    labelled = next(work.labelled({"c"}))
    times = Columns.of({"start": [0, 1.5], "final_start": [0, 2], "end": [1, 2.55]})
    labels = Columns(labelled.labels.names, labelled.labels.values.copy())
    labels.values[0, labels.names.index("level")] = 0
    phones = _kantts_phones(Record(replace(labelled, times=times, labels=labels)), work.pack, 0.01)
    ends = {"sil": 0.01, "an1": 1.5, "q": 2, "van2": 2.54}
    assert [(p.label, round(p.end, 6)) for p in phones] == [*ends.items(), ("sil", 2.55)]
