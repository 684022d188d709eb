"""TextGrid, CTM and MLF against Praat, tgt and files written out here."""

from contextlib import suppress

import parselmouth
import pytest
import tgt
from hypothesis import given
from hypothesis import strategies as st
from parselmouth.praat import call

from yunlu.errors import YunluError
from yunlu.formats.ctm import format_ctm, index_ctm, parse_ctm_lines, read_symbols
from yunlu.formats.mlf import index_mlf, parse_mlf_lines
from yunlu.formats.text import read_text
from yunlu.formats.textgrid import (
    Interval,
    IntervalTier,
    Point,
    PointTier,
    TextGrid,
    format_textgrid,
    parse_textgrid,
    read_textgrid,
    write_textgrid,
)

WORDS = (Interval(0, 0.25, ""), Interval(0.25, 0.5, '他说"好" ! [1]'), Interval(0.5, 1.5, "two\nlines 3"))
GRID = TextGrid(0, 1.5, (IntervalTier("words", WORDS), PointTier("", (Point(0.5, "#1"),))))
SHORT = 'File type = "ooTextFile short"\n"TextGrid"\n\n0\n2\n<exists>\n1\n"IntervalTier"\n"phones"\n0\n2\n'
CTM = "u1 1 0.00 0.40 SIL\nu1 1 0.40 0.10 n_B 0.98\n;; remark\n\nu10 A 0 1e-1 好\nu1\t1\t0.50\t0.20\ti3_E\n"
MLF = (
    '#!MLF!#\n"*/a.rec"\n0 1000000 sil -3.5 SENT-START\n1000000 2000000 n -1.25 \\344\\275\\240\n'
    '2000000 3500000 i 7.5\n3500000 3500000 sp -0.1 sp\n.\n"*/b.lab"\nno\ntimes\n.\n'
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("formats") / "file"


def read_ctm(path):
    return {key: parse_ctm_lines(runs, str(path)) for key, runs in index_ctm(read_text(path)).items()}


def read_mlf(path):
    index = index_mlf(read_text(path), str(path))
    return {key: parse_mlf_lines(lines, str(path)) for key, lines in index.items()}


def test_praat_opens_what_we_write(path):
    write_textgrid(path, GRID)
    grid = parselmouth.read(str(path))
    assert [call(grid, "Get label of interval", 1, n) for n in (1, 2, 3)] == [word.label for word in WORDS]
    assert call(grid, "Get time of point", 2, 1) == 0.5


@pytest.mark.parametrize("command", ["Save as text file", "Save as short text file"])
def test_we_read_what_praat_writes(path, command):
    write_textgrid(path, GRID)
    call(parselmouth.read(str(path)), command, str(path))
    assert read_textgrid(path) == GRID


def test_the_writer_leaves_no_gap_overlap_or_empty_interval(path):
    phones = [
        Interval(0.1, 0.31, "a"),
        Interval(0.3, 0.5, "b"),
        Interval(0.5, 0.5, "c"),
        Interval(0.7, 1.02, "d"),
    ]
    write_textgrid(path, TextGrid(0, 1, [IntervalTier("phones", phones)]))
    tier = tgt.io.read_textgrid(str(path), include_empty_intervals=True).get_tier_by_name("phones")
    assert [(each.start_time, each.end_time, each.text) for each in tier] == [
        (0, 0.1, ""),
        (0.1, 0.31, "a"),
        (0.31, 0.5, "b"),
        (0.5, 0.7, ""),
        (0.7, 1, "d"),
    ]


@pytest.mark.parametrize("count", [1, 3, 9])
def test_a_wrong_count_minus_zero_and_undoubled_quotes(count):
    grid = parse_textgrid(SHORT + f'{count}\n-0\n1\n"a"b"\n1\n1\n""\n1 2e0 "c" ! remark 7', "x")
    assert grid.tiers[0].intervals == ((0, 1, 'a"b'), (1, 1, ""), (1, 2, "c"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SHORT + '2\n0\n1\n"a"\n', "cut off"),
        (SHORT + '2\n0\n1\n"a"\n1\n', "cut off"),
        (SHORT + '1\n0\n"a"\n', "line 14: expected a number"),
        ("ooBinaryFile\x08TextGrid", "binary"),
        ('File type = "ooTextFile"\nObject class = "Pitch 1"', "Pitch"),
        ("", "not a TextGrid"),
    ],
)
def test_a_bad_textgrid_is_refused_with_its_cause(path, content, cause):
    path.write_text(content, encoding="utf-8")
    with pytest.raises(YunluError, match=cause):
        read_textgrid(path)


def test_a_utf16_textgrid_with_a_point_tier(corpora):
    grid = read_textgrid(corpora / "aligned/praat/000001.TextGrid")
    assert grid.tier("word").intervals[1].label == "卡"
    assert [point.label for point in grid.tiers[2].points] == ["", "22", "11", "44"]


@given(st.lists(st.tuples(st.integers(1, 10**7), st.text()), min_size=1), st.text())
def test_a_textgrid_reads_back_the_same(pieces, name):
    intervals, reached = [], 0
    for length, label in pieces:
        intervals.append(Interval(reached / 1e6, (reached + length) / 1e6, label))
        reached += length
    points = tuple(Point(start, label) for start, _, label in intervals)
    grid = TextGrid(0, reached / 1e6, (IntervalTier(name, tuple(intervals)), PointTier(name, points)))
    assert parse_textgrid(format_textgrid(grid), "x") == grid


def test_ctm(path):
    path.write_text(CTM, encoding="utf-8")
    assert read_ctm(path) == {
        "u1": [(0, 0.4, "SIL"), (0.4, 0.5, "n_B"), (0.5, 0.7, "i3_E")],
        "u10": [(0, 0.1, "好")],
    }
    path.write_text(CTM + "u1 1 0.7 nan x\n", encoding="utf-8")
    with pytest.raises(YunluError, match="line 7"):
        read_ctm(path)


NAMES = st.text(st.characters(categories=["L", "N"]), min_size=1)


@given(st.dictionaries(NAMES, st.lists(st.tuples(st.integers(1, 9999), NAMES), min_size=1)))
def test_a_ctm_reads_back_the_same(path, lengths):
    entries = {
        key: [
            Interval(10.0 * n, (10_000 * n + length) / 1000, label) for n, (length, label) in enumerate(own)
        ]
        for key, own in lengths.items()
    }
    path.write_text("".join(format_ctm(*entry) for entry in entries.items()), encoding="utf-8")
    assert read_ctm(path) == entries


def test_mlf(path):
    path.write_text(MLF, encoding="utf-8")
    ((name, labels),) = read_mlf(path).items()
    assert name == "*/a.rec"
    assert labels.phones == [(0, 0.1, "sil"), (0.1, 0.2, "n"), (0.2, 0.35, "i"), (0.35, 0.35, "sp")]
    assert labels.words == [(0, 0.1, "SENT-START"), (0.1, 0.35, "你"), (0.35, 0.35, "sp")]


@pytest.mark.parametrize(
    ("read", "sample"),
    [(read_textgrid, format_textgrid(GRID)), (read_ctm, CTM), (read_mlf, MLF), (read_symbols, "a 1\nb 2\n")],
    ids=["textgrid", "ctm", "mlf", "symbols"],
)
@given(st.integers(0, 700), st.integers(0, 700), st.binary() | st.text('"\n .-e19\\![]').map(str.encode))
def test_any_bytes_give_a_result_or_our_error(path, read, sample, keep, resume, junk):
    path.write_bytes(sample.encode()[:keep] + junk + sample.encode()[resume:])
    with suppress(YunluError):
        read(path)
