"""Which recordings, units and HMMs are chosen."""

import numpy as np
import pytest

from yunlu.corpus.datadir import Utterance
from yunlu.errors import YunluError
from yunlu.formats.audio import AudioSource
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader
from yunlu.voice.about import covering_sample, training_utterances
from yunlu.voice.contexts import (
    back_off,
    contexts_of,
    final_classes,
    find_candidates,
    initial_classes,
    pattern_sizes,
)
from yunlu.voice.selection import Patterns, sandhi_constraint

PACK = load_pack("cmn")


def contexts(*readings, pack=PACK):
    sentences = [Reader(pack).read(reading).sentence for reading in readings]
    rows = sum(map(len, sentences))
    return contexts_of(sentences, pack, np.zeros(rows), np.zeros(rows, int))


def material(reading, *stock, pack=PACK):
    wanted = contexts(reading, pack=pack)
    found = find_candidates(
        contexts(*stock, pack=pack), wanted.initial[0], wanted.final[0], wanted.suffixed[0], pack
    )
    initial_rows = None if found.initial_rows is None else [stock[row] for row in found.initial_rows]
    return initial_rows, [stock[row] for row in found.final_rows], found.note


def test_a_missing_tone_comes_from_another():
    assert material("ma3", "ma1", "ba3", "ma4") == (None, ["ma1", "ma4"], "")


def test_a_missing_syllable_is_an_initial_and_a_final_from_the_likest_company():
    assert material("pang2", "pi1", "pan4", "mang2", "tang2") == (["pan4"], ["tang2"], "")
    assert material("sik1", "si1", "dik1", "saa1", pack=load_pack("yue")) == (["si1"], ["dik1"], "")


def test_a_missing_sound_has_a_stand_in_that_is_named():
    assert material("ling2", "lin2", "la1", "lu4")[1:] == (
        ["lin2"],
        "the voice lacks the final ing, so in stands in",
    )
    assert "suffixed" in material("huar1", "hua1")[2]


def test_a_changed_tone_takes_only_changed_units():
    stock, wanted = contexts("yu2", "yu3 san3", "yu3"), contexts("yu3 shui3")
    rows = np.array([0, 1, 3])
    assert sandhi_constraint(stock, rows, wanted.tone[0], wanted.sandhi[0]).tolist() == [1]
    assert sandhi_constraint(stock, rows[::2], wanted.tone[0], wanted.sandhi[0]).tolist() == [0, 3]


def test_the_cost_table_gives_equation_5_1():
    random, stock, wanted = np.random.default_rng(0), contexts("ma1 ma2 ma4", "ma3"), contexts("ta1 ma2")
    tables = {name: random.normal(size=(size, 5)) for name, size in pattern_sizes(PACK).items()}
    for variation in (np.zeros(5), random.normal(size=5)):
        gaps = [t[getattr(wanted, n)[1]] + variation / 3 - t[getattr(stock, n)] for n, t in tables.items()]
        expected = np.square(gaps).sum(axis=(0, 2)) - variation @ variation / 3
        assert Patterns(tables).cost(wanted, 1, stock, np.arange(4), variation) == pytest.approx(expected)


def test_contexts_back_off_in_the_papers_order():
    ranked = [
        "zai4 a1 lian2",  # all four sounds
        "bai2 a1 lu4",  # rule 1
        "bei1 a1 ma1",  # rule 1, by classes
        "bai2 a1 ta1",  # rule 2
        "bao1 a1 ta1",  # rule 2, by class
        "ban1 a1 la1",  # rule 3
        "ban1 a1 na4",  # rule 3, by class
        "ban1 a1 ta1",
    ]
    table, rows = contexts(*ranked), np.arange(1, 3 * len(ranked), 3)
    for first in range(len(ranked)):
        found = back_off(table, rows[first:], table, 1, initial_classes(PACK), final_classes(PACK))
        assert found.tolist() == [rows[first]]


def utterance(name, speaker="a", seconds=1.0, split=""):
    return Utterance(name, speaker, AudioSource(""), seconds, "", "", split, name)


def test_the_voice_is_one_speakers_and_never_hears_test_rows():
    rows = [utterance("1", "a", 2, "train"), utterance("2", "a", 9, "test"), utterance("3", "b", 3, "train")]
    assert training_utterances(rows, "") == [rows[2]]
    assert training_utterances(rows, "a") == [rows[0]]
    with pytest.raises(YunluError, match="voice.speaker is aa.*nearest valid one is a"):
        training_utterances(rows, "aa")


def test_a_capped_sample_keeps_the_rare_syllables():
    readings = {str(n): reading for n, reading in enumerate(["ma1"] * 40 + ["qiong2", "ma3"])}
    sentences = {utt: Reader(PACK).read(reading).sentence for utt, reading in readings.items()}
    chosen = covering_sample([utterance(utt) for utt in readings], sentences, 3.0)
    assert sorted(readings[utt] for utt in chosen) == ["ma1", "ma3", "qiong2"]
