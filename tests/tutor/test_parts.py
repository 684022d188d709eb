"""The tutor's arithmetic and word lists, with no work folder."""

from collections import Counter

import numpy as np
import pytest

from yunlu.acoustics.legendre import coefficients, contour
from yunlu.formats.archive import Columns
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader
from yunlu.tutor.adaptation import Adaptation, adapt_pitch, measure_adaptation, usual_adaptation
from yunlu.tutor.dictionary import Dictionary
from yunlu.tutor.lesson import by_tone_pair, count_words
from yunlu.tutor.scoring import GOOD, contour_costs, hint, recognised_tones, syllable_scores, word_score
from yunlu.tutor.server import is_own_host

MANDARIN = load_pack("cmn")
WORD = np.array([[5.5, 0.2, 0.05, 0.0], [5.1, -0.3, 0.0, 0.02]])


def prosody(pitch, duration=0.3):
    return Columns(("a0", "a1", "a2", "a3", "duration"), np.c_[pitch, np.full(len(pitch), duration)])


def shape(*semitones):
    return coefficients(
        5 + np.interp(range(21), np.linspace(0, 20, len(semitones)), semitones) * np.log(2) / 12
    )


def words_of(*texts):
    return count_words((Reader(MANDARIN).read(text).sentence for text in texts), MANDARIN)


def test_adapting_coefficients_is_shihs_equation_on_the_contour():
    moved = contour(adapt_pitch(WORD, 5.3, Adaptation(-0.6, 0.8, 1)), 9)
    assert moved == pytest.approx((contour(WORD, 9) - 5.3) * 0.8 + 4.7)


def test_a_planted_voice_is_recovered_and_costs_nothing():
    said = prosody(adapt_pitch(WORD, 5.3, Adaptation(-0.7, 0.8, 1)), 0.45)
    found = measure_adaptation(said, prosody(WORD), 5.3)
    assert (found.shift, found.width, found.pace) == pytest.approx((-0.7, 0.8, 1.5), abs=0.02)
    assert contour_costs(said, prosody(WORD), 5.3).max() < 0.02


def test_a_monotone_does_not_flatten_the_target():
    assert contour_costs(prosody(np.array([[4.6, 0, 0, 0]] * 2)), prosody(WORD), 5.3).min() > 2


def test_a_register_needs_several_attempts_and_forgives_one():
    attempts = [Adaptation(-0.7, 1, 1)] * 3
    assert usual_adaptation([*attempts, Adaptation(np.nan, 1, 1)]) is None
    assert usual_adaptation([*attempts, Adaptation(0.5, 1.4, 3)]) == attempts[0]


def test_scores_run_from_100_down_and_never_tie():
    scores = syllable_scores(np.array([1, 0.5, 1e-3, 1e-6, 0]), np.zeros(5), np.ones(5))
    assert scores[0] == 100 and (np.diff(scores) < 0).all() and scores[-1] > 0
    assert word_score(np.array([100.0, 25.0])) == pytest.approx(50)


@pytest.mark.parametrize(
    ("said", "wanted", "right", "expected"),
    [
        ((4, 4), (-2, 4), False, "Start lower, then rise."),
        ((0, 0), (6, -4), False, "Start higher, then fall."),
        ((3, -4), (3, 3), False, "Start as you did, then stay level."),
        ((3, 3), (0, -5, 0), False, "Start lower, then dip and rise."),
        ((-2, -2), (3, 3), False, "Keep that shape, but higher."),
        ((2, -2), (7, -7), True, "Fall further."),
        ((-7, 7), (-2, 2), True, "Rise less."),
        ((-2, 4), (-2, 4), False, "Close: rise more clearly."),
        ((-1, 5), (-2, 4), True, GOOD),
    ],
)
def test_hints_come_from_the_contours(said, wanted, right, expected):
    assert hint(shape(*said), shape(*wanted), right, 1.0, 0.0) == expected


def test_only_a_clearly_likelier_tone_is_named():
    assert recognised_tones(np.array([[0.4, 0.6], [0.1, 0.9]]), np.array([0, 0])).tolist() == [0, 1]


def test_other_hints():
    level = shape(0, 0)
    assert hint(level, level, True, 0.5, 0) == "Hold it longer."
    assert hint(level, level, True, 1, 9) == "Say it more softly."
    assert hint(level * np.nan, level, False, 1, 0).startswith("No clear pitch")


def test_practice_words_are_the_corpus_own_commonest_first():
    pairs = by_tone_pair(words_of("我们喜欢学校", "学校有文化和iPhone", "你好", "图书馆"))
    assert [word.text for word in pairs["2", "4"]] == ["学校", "文化"]
    assert [word.reading for word in pairs["3", "3"]] == ["ni3 hao3"]
    assert all(len(pair) == 2 for pair in pairs)


def test_the_dictionary_gives_the_reading_of_the_meaning():
    dictionary = Dictionary(MANDARIN, words_of("长", "老师"))
    assert dictionary.look_up(" Teacher")[0].text == "老师"
    assert ("长", "chang2") in [(each.text, each.reading) for each in dictionary.look_up("long")]
    assert ("长", "zhang3") in [(each.text, each.reading) for each in dictionary.look_up("to grow")]
    assert [dictionary.look_up(query) for query in ("", "(", ".*", "qqqq")] == [[]] * 4


def test_the_dictionary_follows_the_corpus_script_and_the_pack():
    assert Dictionary(MANDARIN, words_of("老師")).look_up("teacher")[0].text == "老師"
    pytest.importorskip("ToJyutping")
    assert "lou5 si1" in [each.reading for each in Dictionary(load_pack("yue"), Counter()).look_up("teacher")]


@pytest.mark.parametrize(
    ("header", "on_loopback", "on_every_address"),
    [
        ("localhost:9", True, True),
        ("127.0.0.1", True, True),
        ("[::1]:8000", True, True),
        ("192.0.2.7:8000", False, True),
        ("example.org", False, False),
        ("127.0.0.1.example.org", False, False),
        ("example.org@localhost", False, False),
        ("[", False, False),
        ("", False, False),
    ],
)
def test_own_hosts(header, on_loopback, on_every_address):
    assert (is_own_host(header, "127.0.0.1"), is_own_host(header, "0.0.0.0")) == (
        on_loopback,
        on_every_address,
    )
