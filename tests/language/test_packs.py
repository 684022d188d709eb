import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.errors import Unusable, YunluError
from yunlu.language.draft import draft_pack
from yunlu.language.packfile import load_pack, pack_path, parse_pack, save_pack, shipped_codes
from yunlu.language.reader import Reader
from yunlu.language.survey import require_fit

SMALLEST = 'initials = ["b", "s", "m"]\nfinals = ["a", "an"]\ntones = [1, 2]\n'


def parse(source):
    return parse_pack(source, Path("my.toml"))


@pytest.mark.parametrize("code", shipped_codes())
def test_shipped_packs_are_whole(code, tmp_path):
    pack = load_pack(code)
    assert pack.code == code and pack.initials[0] == ""
    assert set(pack.initial_manner) == set(pack.initials)
    assert all(bool(question.initials) != bool(question.finals) for question in pack.questions)
    save_pack(pack, tmp_path / "copy.toml")
    assert (tmp_path / "copy.toml").read_bytes() == pack_path(code).read_bytes()


def test_three_keys_are_enough():
    pack = parse(SMALLEST)
    assert pack.initial_manner == {"": "none", "b": "stop", "s": "fricative", "m": "sonorant"}
    assert pack.questions and all(tone.contour for tone in pack.tones)
    assert [s.final for s in Reader(pack).read("ban1 a2").sentence] == ["an", "a"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (SMALLEST + "finls = 1", "unknown key finls; the nearest valid one is finals"),
        (SMALLEST + "format = 2", "newer Yunlu"),
        (SMALLEST + 'library = "x"', "library has 'x', but must be one of: pypinyin"),
        (SMALLEST + 'lexicon = "none.txt"', "lexicon has 'none.txt'"),
        (SMALLEST + '[lexicon]\n"八" = "xa1"', "lexicon.八"),
        (SMALLEST + '[manners]\nstop = ["q"]', "manners.stop has 'q', but must be one of: b, s, m"),
        (SMALLEST + '[[sandhi]]\nchange = { 1 = "7" }', r"sandhi\[1\].change.1 has '7'.*one of: 1, 2"),
        (SMALLEST + '[[sandhi]]\nchange = { 1 = 2 }\ndomain = "x"', "domain.*one of: word, cyclic"),
        (SMALLEST + '[spelling]\nvariants = [["(", "a"]]', "spelling.variants.*regular expression"),
        (SMALLEST.replace("[1, 2]", "{ 1 = { contour = [6] } }"), "tones.1.contour.*from 1 to 5"),
        (SMALLEST.replace('"an"', '"a"'), "finals has 'a'.*one class"),
        ('finals = ["a"]', "tones is missing"),
        ("tones = [", "not valid TOML"),
    ],
    ids=range(13),
)
def test_a_mistake_names_its_key(source, message):
    with pytest.raises(YunluError, match=f"my.toml.*{message}"):
        parse(source)


def test_a_saved_pack_carries_its_lexicon(tmp_path):
    (tmp_path / "my.toml").write_text(SMALLEST + 'lexicon = "words.txt"  # mine\n', encoding="utf-8")
    (tmp_path / "words.txt").write_text("八\tba1\n三 san1\n八三 ba2 san2\n八 ma1\n", encoding="utf-8")
    save_pack(load_pack(tmp_path / "my.toml"), tmp_path / "elsewhere/copy.toml")
    sentence = Reader(load_pack(tmp_path / "elsewhere/copy.toml")).read("三八八三").sentence
    assert [s.spelling + s.tone for s in sentence] == ["san1", "ba1", "ba2", "san2"]


@given(st.binary(max_size=60))
def test_any_bytes_give_a_pack_or_our_error(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "bytes.toml"
    path.write_bytes(data)
    with pytest.raises(YunluError):
        load_pack(path)


VALUES = [
    "1",
    "-1",
    "1.5",
    "true",
    '""',
    '"x"',
    '"{"',
    "[]",
    "[1]",
    '[""]',
    "[[]]",
    '[["", 1]]',
    "{}",
    "{ a = 1 }",
]


@pytest.mark.parametrize("code", shipped_codes())
@given(data=st.data())
def test_any_wrong_value_gives_a_pack_or_our_error(code, data):
    source = pack_path(code).read_text(encoding="utf-8")
    line = data.draw(st.sampled_from(list(re.finditer(r"^(\S+ = ).*[^\[\n]$", source, re.MULTILINE))))
    try:
        pack = parse(source[: line.end(1)] + data.draw(st.sampled_from(VALUES)) + source[line.end() :])
        Reader(pack).read("一安", "a1 an2")
    except YunluError as error:
        assert isinstance(error, Unusable) or "my.toml" in str(error)


SYLLABLES = st.tuples(
    st.sampled_from(["", "b", "ts", "tsh", "ng", "gw", "y"]),
    st.sampled_from(["a", "iang", "ok", "yu", "ng", "ü", "ə"]),
    st.sampled_from(["1", "2", "35", "213"]),
).map("".join)


@given(st.lists(SYLLABLES, min_size=1, max_size=20))
def test_a_draft_reads_its_corpus_back(syllables):
    pack = parse(draft_pack({"a": ("", " ".join(syllables))}, "my"))
    assert [s.spelling + s.tone for s in Reader(pack).read("", " ".join(syllables)).sentence] == syllables


def test_a_draft_needs_romanisation():
    with pytest.raises(YunluError, match="no romanised syllables"):
        draft_pack({"a": ("你好", "")}, "my")


def test_toneless_readings_stop_the_run():
    with pytest.raises(YunluError, match="tone mark or number"):
        require_fit({str(n): ("你好", "ni hao") for n in range(20)}, load_pack("cmn"))


def test_one_slip_in_a_tiny_corpus_does_not():
    require_fit({"a": ("你好", "ni3 hao3"), "b": ("好", "xyz3")}, load_pack("cmn"))


def test_the_manual_is_true(root):
    page = (root / "docs/language-packs.md").read_text(encoding="utf-8")
    assert parse(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]).sandhi
    for code in shipped_codes():
        document = tomllib.loads(pack_path(code).read_text(encoding="utf-8"))
        tables = [document.get(name, {}) for name in ("spelling", "words", "tone_groups", "numbers")]
        for key in (key for table in [document, *tables, *document.get("sandhi", [])] for key in table):
            assert re.search(rf"`\[*{key}\]*`", page), key
