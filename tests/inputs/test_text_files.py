import contextlib
import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.errors import YunluError
from yunlu.formats.databaker import MarkedLine, read_databaker, write_databaker
from yunlu.formats.kaldi_table import read_own_table, read_table, write_table
from yunlu.formats.table import parse_table
from yunlu.formats.text import decode_text

SIMPLIFIED = "a1\t今天的天气很好，我们去公园散步。\nb2\tnǐ hǎo\n"
TRADITIONAL = "a1\t今天的天氣很好，我們去公園散步。\n"
HEADINGS = {name: name for name in ("audio", "text", "speaker")}
PROSE = st.text(alphabet="你好a ,;\"=(|'", min_size=1).map(str.strip).filter(bool)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("text") / "file"


def rows(text):
    return [row.cells for row in parse_table(text, "t", HEADINGS, "audio", "text").rows]


@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gb18030"]
)
@pytest.mark.parametrize("text", [SIMPLIFIED, TRADITIONAL])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_encoding_reads_as_clean_utf8(codec, text, newline):
    assert decode_text(text.replace("\n", newline).encode(codec), "f") == text


def test_big5_and_a_mark_in_mid_file():
    assert decode_text(TRADITIONAL.encode("big5"), "f") == TRADITIONAL
    assert decode_text(SIMPLIFIED.encode("utf-8-sig") * 2, "f") == SIMPLIFIED * 2


@pytest.mark.parametrize("codec", ["utf-8", "gb18030"])
@pytest.mark.parametrize("padding", [1, 2, 200])
def test_nul_padding_is_not_taken_for_utf16(codec, padding):
    assert decode_text(SIMPLIFIED.encode(codec) + bytes(padding), "f") == SIMPLIFIED


def test_an_ambiguous_code_page_names_the_setting_that_settles_it():
    data = "a\n你好".encode("gb18030")
    with pytest.raises(YunluError, match=r"f, line 2.*GB18030 or Big5.*data\.encoding"):
        decode_text(data, "f")
    assert decode_text(data, "f", "gb18030") == "a\n你好"
    assert decode_text("你好".encode(), "f", "big5") == "你好"


def test_gb18030_that_happens_to_be_valid_utf8():
    assert decode_text("一些".encode("gb18030"), "f", "gb18030") == "一些"


def test_damaged_utf8_is_not_taken_for_a_code_page():
    with pytest.raises(YunluError, match="line 3: not valid UTF-8"):
        decode_text(SIMPLIFIED.encode() + "好".encode()[:2], "f")


@given(st.binary() | st.text('ab1#\t\n\r ",;好').map(lambda text: f"audio,text\n{text}".encode()))
def test_any_bytes_give_a_result_or_our_error(scratch, data):
    scratch.write_bytes(data)
    for reader in (read_databaker, read_table, lambda _: rows(decode_text(data, "f"))):
        with contextlib.suppress(YunluError):
            reader(scratch)


@given(
    st.lists(PROSE, min_size=1), st.sampled_from(",;\t"), st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
)
def test_tables_from_pythons_csv_writer(texts, delimiter, quoting):
    table = [{"text": text, "audio": f"{number}.wav"} for number, text in enumerate(texts)]
    stream = io.StringIO()
    writer = csv.DictWriter(
        stream, ["text", "audio"], delimiter=delimiter, quoting=quoting, lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(table)
    assert rows(stream.getvalue()) == table


def test_titles_case_order_and_empty_rows():
    text = "My corpus;;\n;;\nText; AUDIO ;\n你好;a.wav;\n;;\nText; AUDIO ;\n再见;b.wav"
    assert rows(text) == [{"text": "你好", "audio": "a.wav"}, {"text": "再见", "audio": "b.wav"}]


def test_stray_quotes_stay_text_and_swallow_no_rows():
    texts = ['"你好', "好", '再见"', '"对"', '他说"好"']
    table = "audio\ttext\n" + "".join(f"a.wav\t{text}\n" for text in texts)
    assert [row["text"] for row in rows(table)] == texts


def test_an_unquoted_delimiter_is_text_in_the_last_column_and_a_fault_elsewhere():
    assert rows("audio,text\na.wav,你好,再见")[0]["text"] == "你好,再见"
    table = parse_table("audio,text,speaker\na.wav,你好,再见,anna", "t", HEADINGS, "audio", "text")
    assert table.rows[0].fault.startswith("4 cells under 3 columns")


@given(
    st.dictionaries(st.from_regex(r"[a-z0-9好_-]+", fullmatch=True), st.tuples(PROSE, st.just("") | PROSE))
)
def test_what_we_write_reads_back(scratch, entries):
    lines = [MarkedLine(key, *(" ".join(cell.split()) for cell in cells)) for key, cells in entries.items()]
    write_databaker(scratch, lines)
    assert read_databaker(scratch) == lines
    table = {key: reading for key, (_, reading) in entries.items()}
    write_table(scratch, table)
    assert read_table(scratch) == read_own_table(scratch) == table


def test_databaker_entries_may_lack_a_reading_or_its_indent(scratch):
    scratch.write_bytes("1\t你#1好\n\n2 好#4\nhao3\n 3\t对\n    dui4".encode())
    expected = [("1", "你#1好", ""), ("2", "好#4", "hao3"), ("3", "对", "dui4")]
    assert read_databaker(scratch) == [MarkedLine(*cells) for cells in expected]


def test_a_marked_line_may_be_named_by_a_stem_with_spaces(tmp_path):
    (tmp_path / "marks.txt").write_text("take 13\t你好#4\n14 再#1见 吧#4\n", encoding="utf-16")
    lines = read_databaker(tmp_path / "marks.txt")
    assert [(line.id, line.text) for line in lines] == [("take 13", "你好#4"), ("14", "再#1见 吧#4")]
