"""Ways of writing that real transcripts bring."""

import pytest

from yunlu.errors import Unusable
from yunlu.language.draft import draft_pack, missing_parts
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader


def spoken(pack, text, reading=""):
    sentence = Reader(load_pack(pack)).read(text, reading).sentence
    return " ".join(f"<{s.text}>" if s.foreign else s.spelling + s.surface_tone for s in sentence)


@pytest.mark.parametrize(
    ("code", "text", "reading", "expected"),
    [
        ("cmn", "睡著了，著作，土著，显著", "", "shui4 zhao2 le5 zhu4 zuo4 tu3 zhu4 xian3 zhu4"),
        ("cmn", "○二○二四年", "", "er4 ling2 er4 si4 nian2"),
        ("cmn", "零下5℃", "", "ling2 xia4 wu3 <℃>"),
        ("cmn", "房子80m²", "", "fang2 zi5 ba1 shi2 <m²>"),
        ("cmn", "胡同儿", "", "hu2 tongr4"),
        ("yue", "電話", "din6 waa6*2", "din6 waa2"),
        ("yue", "電話", "din⁶waa⁶⁻²", "din6 waa2"),
        ("yue", "呢D嘢", "ni1 di1 je5", "ni1 <D> je5"),
        ("nan", "saN1", "", "sann1"),
    ],
)
def test_forms(code, text, reading, expected):
    assert spoken(code, text, reading) == expected


def test_a_number_is_not_given_a_character_that_was_not_said():
    sentence = Reader(load_pack("cmn")).read("花了￥200", "hua1 le5 liang3 bai3 yuan2").sentence
    assert sentence[-1].text == "yuan2"


def test_marks_outside_1_to_4():
    reader = Reader(load_pack("cmn"))
    assert reader.read("你#0好") == reader.read("你好")
    assert reader.read("你#0好#4").marks == (0, 4)
    with pytest.raises(Unusable, match="#9 is no break mark"):
        reader.read("你#9好")


def test_a_draft_from_ipa_with_raised_tone_numbers(tmp_path):
    readings = ["tɕʰi²¹³⁻²¹ ɕiŋ⁵⁵", "pʰã³⁵ ʂʅ⁵⁵", "paʔ⁵ ŋ³⁵ tɕy⁵⁵"]
    path = tmp_path / "mine.toml"
    path.write_text(draft_pack({reading: ("", reading) for reading in readings}, "mine"), "utf-8")
    pack = load_pack(path)
    assert spoken(path, readings[0]) == "tɕʰi21 ɕiŋ55"
    assert pack.initial_classes["aspirated_affricate"] == ("tɕʰ",)
    assert pack.initial_classes["fricative"] == ("ɕ", "ʂ")
    assert pack.final_classes["nasal_vowel"] == ("ã",)
    tones = {tone.name: (tone.contour, tone.checked) for tone in pack.tones}
    assert (tones["213"], tones["5"]) == (((2, 1, 3), False), ((5,), True))
    assert missing_parts(["mi55", "pu44"], pack) == {"initials": ["m"], "finals": ["u"], "tones": ["44"]}
