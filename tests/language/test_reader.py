import re
import subprocess
import sys
import unicodedata
from functools import cache

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from yunlu.errors import Unusable, YunluError
from yunlu.language import libraries
from yunlu.language.coding import encode
from yunlu.language.numbers import spoken_forms
from yunlu.language.packfile import load_pack, shipped_codes
from yunlu.language.reader import Reader
from yunlu.language.sentence import read_marks, read_sentences, write_marks, write_sentences

pack = cache(load_pack)


def read(text, reading="", code="cmn", **options):
    return Reader(pack(code), **options).read(text, reading).sentence


def spoken(sentence):
    return " ".join(s.spelling + s.surface_tone for s in sentence)


def words(sentence):
    return ["".join(s.text for s in sentence if s.word == n) for n in range(sentence[-1].word + 1)]


@pytest.mark.parametrize(
    ("code", "forms", "expected"),
    [
        ("cmn", "lv4 lü4 lu:4 lǜ LV4 ｌｖ４ ㄌㄩˋ", ("lv", "l", "v", "4")),
        ("cmn", "ma5 ma0 ma ˙ㄇㄚ ㄇㄚ˙", ("ma", "m", "a", "5")),
        ("cmn", "yuan2 yuán ㄩㄢˊ", ("yuan", "", "van", "2")),
        ("cmn", "jun1 jvn1 jün1 ㄐㄩㄣ", ("jun", "j", "vn", "1")),
        ("cmn", "zhi1 zhī ㄓ", ("zhi", "zh", "iii", "1")),
        ("cmn", "liu2 liou2 ㄌㄧㄡˊ", ("liu", "l", "iou", "2")),
        ("cmn", "ger1 ge1r gēr ㄍㄜㄦ", ("ger", "g", "e", "1")),
        ("yue", "sik6 sik9", ("sik", "s", "ik", "6")),
        ("nan", "tsia̍h chia̍h tsiah8 chiah8", ("tsiah", "ts", "iah", "8")),
        ("nan", "tshiánn chhiáⁿ chhiann2", ("tshiann", "tsh", "iann", "2")),
        ("nan", "hōo hō͘ hoo7", ("hoo", "h", "oo", "7")),
        ("nan", "sik sek sek4", ("sik", "s", "ik", "4")),
        ("nan", "nn̄g nng7", ("nng", "n", "ng", "7")),
        ("hak", "hagˋ hag2 hàg", ("hag", "h", "ag", "2")),
        ("hak", "siid siid5", ("siid", "s", "iid", "5")),
        ("hak", "sang sang55", ("sang", "s", "ang", "55")),
    ],
)
def test_every_spelling_gives_the_same_syllable(code, forms, expected):
    for form in forms.split():
        for composition in ("NFC", "NFD"):
            (s,) = read(unicodedata.normalize(composition, form), code=code)
            assert (s.spelling, s.initial, s.final, s.tone) == expected, form


def test_mandarin_agrees_with_pypinyin_on_every_syllable():
    from pypinyin.contrib.tone_convert import to_finals, to_initials, to_tone3
    from pypinyin.pinyin_dict import pinyin_dict
    from pypinyin.style.bopomofo import converter

    parse = pack("cmn").speller.parse
    for marked in sorted({pinyin_dict[c].split(",")[0] for c in range(0x4E00, 0x9FA6) if c in pinyin_dict}):
        final = to_finals(marked)
        if not final or marked.startswith(("yō", "yo")) and len(marked) == 2:
            continue
        sound = parse(marked)
        assert sound.spelling + sound.tone == to_tone3(marked, neutral_tone_with_five=True)
        assert sound.initial == to_initials(marked)
        assert sound.final in (final, {"i": "ii", "o": "uo"}.get(final), final + "ii")
        assert parse(converter.to_bopomofo(marked)).spelling == sound.spelling


@pytest.mark.parametrize(
    ("code", "text", "expected"),
    [
        ("cmn", "展览馆", "zhan2 lan2 guan3"),
        ("cmn", "纸老虎", "zhi3 lao2 hu3"),
        ("cmn", "很好，好", "hen2 hao3 hao3"),
        ("cmn", "不去", "bu2 qu4"),
        ("cmn", "第一天", "di4 yi1 tian1"),
        ("cmn", "统一思想", "tong3 yi1 si1 xiang3"),
        ("cmn", "nǐhǎo", "ni2 hao3"),
        ("cmn", "fāngàn Xī'ān", "fan1 gan4 xi1 an1"),
        ("cmn", "wan2 r5", "wanr2"),
        ("cmn", "这儿的女儿", "zher4 de5 nv3 er2"),
        ("cmn", "看著銀行", "kan4 zhe5 yin2 hang2"),
        ("nan", "Tâi-uân-lâng", "tai7 uan7 lang5"),
        ("nan", "Sió-tán--tsi̍t-ē!", "sio1 tan2 tsit0 e0"),
        ("nan", "Guá beh tsia̍h pn̄g", "gua1 beh2 tsiah3 png7"),
        ("nan", "Tāi-tsì tsin giâm-tiōng", "tai3 tsi3 tsin7 giam7 tiong7"),
        ("nan", "hio̍h-á", "hioh7 a2"),
        ("hak", "tienˊ gongˊ", "tien11 gong24"),
    ],
)
def test_textbook_sandhi(code, text, expected):
    assert spoken(read(text, code=code)) == expected


@pytest.mark.parametrize(
    ("code", "library", "text", "expected"),
    [("yue", "ToJyutping", "銀行", "ngan4 hong4"), ("nan", "taibun", "𪜶食飽矣", "in7 tsiah3 pa2 ah0")],
)
def test_other_libraries(code, library, text, expected):
    pytest.importorskip(library)
    assert spoken(read(text, code=code)) == expected


def test_a_missing_library_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ToJyutping", None)
    libraries._module.cache_clear()
    with pytest.raises(YunluError, match="pip install ToJyutping") as caught:
        read("你好", code="yue")
    assert not isinstance(caught.value, Unusable)
    assert spoken(read("3個", "saam1 go3", "yue")) == "saam1 go3"


def test_sandhi_is_never_applied_twice():
    assert spoken(read("我很好", "wo3 hen3 hao3", spoken_readings=True)) == "wo3 hen3 hao3"
    assert spoken(read("我也很好", "wo3 ye3 hen6 hao3")) == "wo3 ye3 hen2 hao3"
    assert spoken(read("很好", spoken_readings=True)) == "hen2 hao3"
    for reading in ("bu4 dui4", "bu2 dui4"):
        assert spoken(read("不对", reading)) == "bu2 dui4"


def test_erhua_follows_the_given_reading():
    assert [s.text for s in read("这儿儿化", "zher4 er2 hua4")] == ["这儿", "儿", "化"]
    assert [s.text for s in read("玩儿", "wan2 er2")] == ["玩", "儿"]


def test_script_spaces_and_marks_change_nothing():
    plain = read("我们喜欢这个图书馆")
    for text in (
        "我們喜歡這個圖書館",
        "我们 喜 欢\t这个 图书馆",
        "我#1们喜欢#2这个图#1书馆#4",
        "\ufeff我们喜欢这个图书馆",
    ):
        other = read(text)
        assert (spoken(other), [s.word for s in other]) == (spoken(plain), [s.word for s in plain])
        assert "".join(s.text for s in other) == re.sub(r"#\d|\s|\ufeff", "", text)


def test_marks_belong_to_the_syllable_before():
    reader = Reader(pack("cmn"))
    assert reader.read("“你好#1”，这儿#2有#112个#4。").marks == (0, 1, 2, 1, 0, 0, 4)
    assert reader.read("ni3#1hao3 #3").marks == (1, 3)
    assert reader.read("你好").marks is None


def test_words():
    assert words(read("中华人民共和国")) == ["中华", "人民", "共和国"]
    assert words(read("𪜶多謝你", "In to-siā--lí", "nan")) == ["𪜶", "多謝你"]


@pytest.mark.parametrize(
    ("written", "following", "expected"),
    [
        ("10", "", "十"),
        ("110", "", "一百一十"),
        ("10010", "", "一万零一十"),
        ("1,200,000", "", "一百二十万"),
        ("2024", "年", "二零二四"),
        ("2", "个", "两"),
        ("１２.５％", "", "百分之十二点五"),
        ("-3", "", "负三"),
        ("3-5", "", "三到五"),
        ("1/3", "", "三分之一"),
        ("2021-01-05", "", "二零二一年一月五日"),
        ("8:05", "", "八点零五分"),
        ("007", "", "零零七"),
    ],
)
def test_numbers(written, following, expected):
    assert spoken_forms(written, pack("cmn").numbers, "", following)[0] == expected


@given(st.integers(0, 10**8 - 1))
def test_a_cardinal_adds_up_to_its_number(value):
    total = group = digit = 0
    for word in spoken_forms(str(value), pack("cmn").numbers)[0].replace("两", "二"):
        if word == "万":
            total, group, digit = (group + digit) * 10_000, 0, 0
        elif word in "十百千":
            group, digit = group + (digit or 1) * 10 ** ("十百千".index(word) + 1), 0
        else:
            digit = "零一二三四五六七八九".index(word)
    assert total + group + digit == value


@pytest.mark.parametrize(
    ("text", "reading", "expected"),
    [
        ("2个和120元", "liang3 ge4 he2 yi1 bai3 er4 yuan2", "两个和一百二元"),
        ("打110吧", "da3 yao1 yao1 ling2 ba5", "打幺幺零吧"),
        ("3个人", "3 ge4 ren2", "三个人"),
    ],
)
def test_digits_follow_the_given_reading(text, reading, expected):
    assert "".join(s.text for s in read(text, reading)) == expected


@pytest.mark.parametrize("phones", ["/ EY1 . P IY1 . P IY1 /", "EH1 M ER0", "app", "", "ei1 pi1 pi1", None])
def test_a_latin_word_is_one_foreign_token(phones):
    sentence = read("用APP看", "" if phones is None else f"yong4 {phones} kan4")
    assert [(s.spelling, s.tone, s.foreign) for s in sentence] == [
        ("yong", "4", False),
        ("APP", "", True),
        ("kan", "4", False),
    ]


def test_text_stays_text():
    text = "=SUM(A1)\"你好\"$(x);'世界'"
    sentence = read(text, "ni3 hao3 shi4 jie4")
    assert "".join(s.before + s.text + s.after for s in sentence) == text


@pytest.mark.parametrize(
    ("code", "text", "reading", "message"),
    [
        ("cmn", "你好", "ni3 xyz3", "xyz3 is no Mandarin syllable"),
        ("cmn", "你好A", "ni3 hoa3", "hoa3"),
        ("cmn", "shia1", "", "shia1"),
        ("cmn", "你好吗", "ni3 hao3", "3 characters.* 2 syllables"),
        ("cmn", "这儿好", "zher4 hao3 ma5", "3 syllables, of which zher4 may stand for two characters"),
        ("cmn", "3个人", "san1 ge4", "2 characters"),
        ("cmn", "你\ue000", "", "known for \ue000"),
        ("cmn", "。", "", "no syllables"),
        ("cmn", "好" * 2001, "", "2000 syllables.*utterance_syllables"),
        ("cmn", "你好", "ni hao", "the reading has no tones"),
        ("cmn", "ni hao", "", "the reading has no tones"),
        ("yue", "nei hou2", "", "nei has no tone"),
    ],
    ids=range(12),
)
def test_refusals_name_the_cause(code, text, reading, message):
    with pytest.raises(Unusable, match=message):
        read(text, reading, code)


def test_toneless_syllables():
    sentence = Reader(pack("yue")).read_toneless("nei hou")
    assert [(s.initial, s.final, s.tone) for s in sentence] == [("n", "ei", ""), ("h", "ou", "")]


PIECES = [*"你好儿一不𪜶ráêˇ˙A1:./%-#，“\"'㍿ﬁİ²\u0301", "ni3", "zher4", "ㄋㄧ", "IY1", "20", "--", "#1"]
TEXTS = st.one_of(
    st.text(max_size=12), st.lists(st.sampled_from([*PIECES, " ", "\t"]), max_size=9).map("".join)
)


@pytest.mark.parametrize("code", shipped_codes())
@given(text=TEXTS, reading=st.one_of(st.just(""), TEXTS))
@example(text="\ud800好\0", reading="")
def test_any_text_gives_a_sentence_or_a_reason(code, text, reading, tmp_path_factory):
    try:
        transcript = Reader(pack(code)).read(text, reading)
    except (Unusable, libraries.MissingLibrary):
        return
    sentence, folder = transcript.sentence, tmp_path_factory.getbasetemp()
    assert all(s.text and not re.search("[\t\n\r]", s.before + s.text + s.after) for s in sentence)
    assert len(encode([sentence], pack(code)).tone) == len(transcript.marks or sentence)
    write_sentences(folder / "sentences", {'a"\n': sentence, "b": sentence})
    assert read_sentences(folder / "sentences", only={'a"\n'}) == {'a"\n': sentence}
    write_marks(folder / "marks", {"a": transcript.marks or ()})
    assert read_marks(folder / "marks") == {"a": transcript.marks or ()}


def test_encoding():
    cmn = pack("cmn")
    coded = encode([read("很好的APP，是"), read("这儿")], cmn)
    assert coded.offsets.tolist() == [0, 5, 6]
    assert coded.tone.tolist() == [1, 2, 4, 5, 3, 3]
    assert coded.final[3] == len(cmn.finals) == coded.n_finals - 1
    assert coded.punctuation.tolist() == [0, 0, 0, 2, 0, 0]
    assert (coded.leans_right[0], coded.leans_left[2], coded.suffixed[5]) == (True, True, True)


def test_given_readings_do_not_load_the_dictionary():
    script = (
        "import sys; from yunlu.language import packfile, reader\n"
        "reader.Reader(packfile.load_pack('cmn')).read('这儿是P', 'zher4 shi4 P IY1')\n"
        "assert not {'pypinyin', 'numpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "text",
    [
        "行#1长#3，这儿好#4。\nhang2 zhang3, zher4 hao3.",
        "行#1长#3，这儿好#4。|háng zhǎng zhèr hǎo",
        "行 hang2 #1 长 zhang3 #3 ， 这儿 zher4 好 hao3 #4 。",
        "行(hang2)#1长(zhang3)#3，这儿(zher4)好(hao3)#4。",
    ],
)
def test_a_reading_inside_the_transcript_is_its_reading_and_not_more_speech(text):
    reader = Reader(pack("cmn"))
    assert reader.read(text) == reader.read("行#1长#3，这儿好#4。", "hang2 zhang3 zher4 hao3")


def test_romanised_words_that_do_not_spell_the_characters_are_more_speech():
    assert spoken(read("他说 ni3 hao3")) == "ta1 shuo1 ni2 hao3"
