"""Reading a long text, ordering anchors and choosing cuts, against brute force and planted cases."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.corpus.datadir import Utterance
from yunlu.corpus.long import as_long
from yunlu.formats.archive import Columns
from yunlu.formats.audio import AudioSource
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader
from yunlu.segmentation.anchors import Anchor, in_order
from yunlu.segmentation.cutting import drop_chance_matches, drop_misfit_clauses
from yunlu.segmentation.pieces import Spoken, choose_pieces
from yunlu.segmentation.recording import fill_with_pauses
from yunlu.segmentation.script import Boundary, read_script, unwrapped
from yunlu.segmentation.search import QUIET, UNWRITTEN

READER = Reader(load_pack("cmn"))
INSIDE, WORD, _, CLAUSE, SENTENCE = Boundary


def clauses(script):
    ends = np.flatnonzero(script.boundaries > WORD)
    return [script.text_of(first, stop) for first, stop in itertools.pairwise(ends)]


def test_each_clause_keeps_its_own_characters_marks_and_punctuation():
    script = read_script('春天\n\n***\n他#1说#3： “有 1,200 人#4！”\u200b（真的）"对"。OK 了', "", READER)
    assert clauses(script) == ["春天", "他#1说#3：", "“有 1,200 人#4！”\u200b", '（真的）"对"。', "OK 了"]


def test_no_cut_falls_in_a_word_or_a_number():
    script = read_script("我们有12345个朋友", "", READER)
    ends = np.flatnonzero(script.boundaries > INSIDE)
    words = [script.text_of(first, stop) for first, stop in itertools.pairwise(ends)]
    assert "".join(words) == script.text and {"我们", "朋友"} < set(words)
    assert any("12345" in word for word in words)


def test_a_sentence_that_cannot_be_read_costs_only_itself():
    script = read_script("今天很好。见#7号门！明天再说。", "", READER)
    [unread] = script.unread
    assert script.text[unread.first : unread.stop] == "见#7号门！" and "#7" in unread.reason
    assert clauses(script) == ["今天很好。", "明天再说。"] and np.flatnonzero(script.follows_unread) == [4]


def test_a_given_reading_is_cut_with_its_text():
    script = read_script("这儿很好，还行。", "zher4 hen2 hao3 huan2 hang2", READER)
    assert (script.text_of(0, 3), script.reading_of(0, 3)) == ("这儿很好，", "zher4 hen2 hao3")
    assert script.reading_of(3, 5) == "huan2 hang2"


def test_a_reading_keeps_the_hyphens_that_show_its_words():
    script = read_script("多謝你！我來矣。", "To-siā--lí! Guá lâi--ah.", Reader(load_pack("nan")))
    assert [script.reading_of(0, 3), script.reading_of(3, 6)] == ["To-siā--lí!", "Guá lâi--ah."]


@pytest.mark.parametrize("form", ["{0}{1}\n{2} {3}", "{0}\n{2}\n{1}\n{3}", "{0} {2}\n{1}{3}"])
def test_a_reading_below_its_text_is_no_more_text(form):
    text = form.format("你好，OK吗？", "很好。", "ni3 hao3 OK ma5", "hen3 hao3")
    utterance = Utterance("a", "s", AudioSource("a.wav"), 9.0, text)
    long = as_long(SimpleNamespace(lines={}), utterance)
    assert long.text.split() in (["你好，OK吗？", "很好。"], ["你好，OK吗？很好。"])
    assert long.utterance.reading == "ni3 hao3 OK ma5 hen3 hao3"


def test_only_lines_that_keep_to_a_width_are_joined():
    paragraph, poem = "我们今天一起去公园里散步，" * 9, "床前明月光\n" * 6
    wrapped = "\n".join(paragraph[start : start + 25] for start in range(0, len(paragraph), 25))
    assert unwrapped(f"题目\n{wrapped}\n完").split() == ["题目", paragraph, "完"]
    assert unwrapped(poem).split() == poem.split()


@given(st.lists(st.integers(0, 6), max_size=8))
def test_the_most_anchors_that_are_in_order_are_kept(syllables):
    def rises(chain):
        return all(a.frame < b.frame and a.syllable < b.syllable for a, b in itertools.pairwise(chain))

    anchors = list(itertools.starmap(Anchor, enumerate(syllables)))
    sizes = range(len(anchors) + 1)
    longest = max(size for size in sizes if any(map(rises, itertools.combinations(anchors, size))))
    assert rises(in_order(anchors)) and len(in_order(anchors)) == longest


def spoken(plan):
    """A syllable lasts 20 frames. `plan` has a number for each, or (QUIET or UNWRITTEN, frames)."""
    owner = np.concatenate(
        [np.full(*(each[::-1] if isinstance(each, tuple) else (20, each))) for each in plan]
    )
    return owner, Spoken.of(owner, np.zeros(1000, bool))


def cut(plan, boundaries, seconds):
    owner, found = spoken(plan)
    return choose_pieces(found, np.array(boundaries), seconds, 2000, len(owner) / 100)


@given(st.lists(st.tuples(st.sampled_from(Boundary), st.sampled_from([0, 20, 60])), min_size=1, max_size=9))
def test_pieces_keep_as_many_syllables_as_any_cuts_could(junctures):
    plan = [0, *(step for n, (_, pause) in enumerate(junctures, 1) for step in ((QUIET, pause), n))]
    boundaries, (_, found) = [SENTENCE, *(each for each, _ in junctures), SENTENCE], spoken(plan)
    places = [
        n for n, (kind, pause) in enumerate([(SENTENCE, 9), *junctures, (SENTENCE, 9)]) if kind and pause
    ]
    pieces = cut(plan, boundaries, 1.0)
    assert all(piece.first in places and piece.stop in places for piece in pieces)
    assert all(p.start <= found.start[p.first] and found.end[p.stop - 1] <= p.end + 1e-9 for p in pieces)
    assert all(p.end - p.start <= 1.0 for p in pieces)
    assert all(left.end <= right.start for left, right in itertools.pairwise(pieces))
    possible = sum(b - a for a, b in itertools.pairwise(places) if found.end[b - 1] - found.start[a] < 0.9)
    assert sum(piece.stop - piece.first for piece in pieces) == possible


@pytest.mark.parametrize(("seconds", "ends"), [(20, [18, 24]), (3.5, [12, 18, 24]), (1.5, [6, 12, 18, 24])])
def test_cuts_fall_at_sentence_ends_and_then_at_clause_ends(seconds, ends):
    kinds = {0: SENTENCE, 6: WORD, 12: CLAUSE, 18: SENTENCE, 24: SENTENCE}
    plan = [step for n in range(24) for step in ((QUIET, 30 * (n in kinds)), n)]
    pieces = cut(plan, [kinds.get(n, INSIDE) for n in range(25)], seconds)
    assert [piece.stop for piece in pieces] == ends
    assert pieces[-1].start == pytest.approx(18 * 0.2 + 4 * 0.3 - 0.15)


def test_a_word_that_was_not_written_costs_its_clause_and_no_more():
    pause = (QUIET, 30)
    plan = [*range(8), pause, 8, 9, pause, (UNWRITTEN, 40), pause, 10, 11, pause, *range(12, 20)]
    boundaries = [{0: SENTENCE, 8: CLAUSE, 12: CLAUSE, 20: SENTENCE}.get(n, WORD) for n in range(21)]
    assert [piece[:2] for piece in cut(plan, boundaries, 20)] == [(0, 8), (12, 20)]


def test_a_clause_that_runs_into_unwritten_speech_is_not_kept_in_part():
    plan = [*range(8), (QUIET, 30), 8, 9, (QUIET, 30), 10, 11, (UNWRITTEN, 40)]
    boundaries = [{0: SENTENCE, 8: CLAUSE, 12: SENTENCE}.get(n, WORD) for n in range(13)]
    assert [piece[:2] for piece in cut(plan, boundaries, 20)] == [(0, 8)]


def test_a_clause_that_fits_like_a_wrong_text_is_dropped():
    owner, _ = spoken(range(40))
    misfit = np.where((owner // 10 == 2) | (owner == 3), 0.9, 0.25)
    drop_misfit_clauses(owner, misfit, np.where(np.arange(41) % 10, WORD, CLAUSE))
    assert set(owner) == {UNWRITTEN, *range(20), *range(30, 40)}


def test_a_long_steady_sound_and_a_missing_block_become_pauses():
    energy = np.random.default_rng(0).uniform(-60, -20, 2000)
    energy[500:900], energy[1200:1400] = -5, -5
    frames = Columns(("energy",), energy[:, None].copy())
    fill_with_pauses(frames, np.arange(2000) >= 1900)
    changed = np.flatnonzero(frames["energy"] != energy)
    assert {*range(500, 900), *range(1900, 2000)} <= set(changed) and len(changed) < 510
    assert frames["energy"][changed].max() < -54


def test_a_middling_match_counts_only_beside_a_sure_one():
    owner, found = spoken([*range(40), (UNWRITTEN, 50), *range(45, 53), (UNWRITTEN, 3000), *range(300, 312)])
    misfit = np.where(owner < 40, 0.35, 0.55)
    assert drop_chance_matches(owner, misfit, found, 900) == (40, 800)
    assert set(owner) == {UNWRITTEN, *range(40), *range(45, 53)}
