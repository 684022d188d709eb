"""Phones and words to syllables, against times planted in each aligner's way of writing."""

import math
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.align.imported.spans import Span, import_times
from yunlu.align.imported.timing import Alignment
from yunlu.align.imported.vowels import split_at_vowels
from yunlu.demo.plan import load_material
from yunlu.errors import Unusable
from yunlu.formats.textgrid import Interval
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader
from yunlu.language.sentence import Syllable

PACK = load_pack("cmn")
READER = Reader(PACK)


def table(text):
    return dict(pair.split("=") for pair in text.split())


IPA_INITIALS = table("b=p p=pʰ d=t t=tʰ g=k k=kʰ h=x j=tɕ q=tɕʰ x=ɕ zh=ʈʂ ch=ʈʂʰ sh=ʂ r=ʐ z=ts c=tsʰ")
# A star is where the tone goes.
IPA_FINALS = table(
    """a=a* o=o* e=o* i=i* u=u* v=y* ii=z̩* iii=ʐ̩* er=o*,ɻ ia=j,a* ie=j,e* io=j,o* ua=w,a* uo=w,o*
    ve=ɥ,e* ai=aj* ei=ej* ao=aw* ou=ow* iao=j,aw* iou=j,ow* uai=w,aj* uei=w,ej* an=a*,n en=ə*,n in=i*,n
    vn=y*,n ian=j,e*,n uan=w,a*,n uen=w,ə*,n van=ɥ,e*,n ang=a*,ŋ eng=o*,ŋ ing=i*,ŋ ong=u*,ŋ iang=j,a*,ŋ
    iong=j,u*,ŋ uang=w,a*,ŋ ueng=w,o*,ŋ m=m̩* n=n̩* ng=ŋ̍*"""
)
TONE_LETTERS = {"1": "˥", "2": "˧˥", "3": "˨˩˦", "4": "˥˩", "5": "˨"}


def databaker(s):
    return s.initial, [s.final + s.tone]


def toneless(s):
    return s.initial, [s.final.upper()]


def mfa1(s):
    nucleus, coda = re.fullmatch("(.+?)(ng|n|r)?", s.final).groups()
    return s.initial, [nucleus + s.tone] + [coda] * bool(coda)


def mfa2(s):
    phones = IPA_FINALS[s.final].replace("*", TONE_LETTERS[s.tone]).split(",")
    return IPA_INITIALS.get(s.initial, s.initial), ["ʔ"] * (s.spelling[0] in "aeo") + phones


def mfa3(s):
    initial, phones = mfa2(s)
    if initial and phones[0] in "jwɥ":
        initial += {"j": "ʲ", "w": "ʷ", "ɥ": "ᶣ"}[phones.pop(0)]
    return {"nʲ": "ɲ", "lʲ": "ʎ"}.get(initial, initial), phones


def ipa_toneless(s):
    initial, phones = mfa2(s)
    return initial, [phone.rstrip("˥˦˧˨˩") for phone in phones]


def y_and_w(s):
    glide = s.spelling[0] * (s.spelling[0] in "yw")
    return s.initial, [glide] * bool(glide) + [s.spelling[len(s.initial + glide) :] + s.tone]


def aishell(s):
    final = {"ii": "iy", "iii": "ix", "iou": "iu", "uei": "ui", "uen": "un"}.get(s.final, s.final)
    return s.initial, [final[0] * 2] * (not s.initial and final[0] in "aeiouv") + [final + s.tone]


def planted(sentence, phone_set):
    """A phone every 0.1 s, and each syllable's true span."""
    labels, spans = ["sil"], []
    for index, syllable in enumerate(sentence):
        initial, final = phone_set(syllable)
        start = len(labels)
        labels += [initial] * bool(initial) + final
        spans.append(Span(index, 1, start / 10, len(labels) / 10, (start + bool(initial)) / 10))
        labels += ["sp"] * bool(syllable.after)
    return tier(labels), spans


def tier(labels):
    labels = labels.split() if isinstance(labels, str) else labels
    return [Interval(n / 10, (n + 1) / 10, label) for n, label in enumerate(labels)]


def spans_of(sentence, phones=(), words=()):
    duration = (phones or words)[-1].end
    return import_times(Alignment("x", phones, words, duration), sentence, duration)


def outline(spans):
    return [(span.count, span.start, span.end, span.complete) for span in spans]


def read(text, reading=""):
    return READER.read(text, reading).sentence


@pytest.fixture(scope="module")
def sentences():
    return [read(*pair) for pair in load_material().sentences]


@pytest.mark.parametrize("phone_set", [databaker, toneless, mfa1, mfa2, mfa3, ipa_toneless, y_and_w, aishell])
def test_every_phone_set_gives_the_planted_times(sentences, phone_set):
    for sentence in sentences:
        phones, spans = planted(sentence, phone_set)
        untoned = tuple(replace(syllable, tone="", surface_tone="") for syllable in sentence)
        assert spans_of(untoned, phones) == spans, [phone.label for phone in phones]


def test_a_long_paragraph(sentences):
    paragraph = sum(sentences, ())
    phones, spans = planted(paragraph, mfa2)
    assert spans_of(paragraph, phones) == spans


@pytest.mark.parametrize("phone_set", [databaker, mfa2])
def test_another_sentences_alignment_is_refused(sentences, phone_set):
    long = [sentence[:8] for sentence in sentences[3:] if len(sentence) >= 8]
    for ours, theirs in zip(long, long[1:], strict=False):
        with pytest.raises(Unusable, match="do not fit the transcript"):
            spans_of(ours, planted(theirs, phone_set)[0])


def test_a_transcript_with_words_that_were_not_aligned_is_refused():
    with pytest.raises(Unusable, match="do not fit"):
        spans_of(read("今天天气很好我们出去走走"), tier("sil j in1 t ian1 t ian1 q i4 h en3 h ao3 sil"))


def test_another_language_needs_no_table():
    def syllable(initial, final):
        return Syllable("字", initial + final, initial, final, "", "", "", 0, "", "", "")

    sentence = [
        syllable(*parts) for parts in [("gw", "ong"), ("d", "uk"), ("", "ng"), ("ng", "o"), ("j", "at")]
    ]
    spans = spans_of(sentence, tier("k w ɔː˧˥ ŋ t ʊ˥ k̚ ŋ̍˩˧ ŋ ɔː˩˧ j ɐ˥ t̚"))
    assert [(span.start, span.final_start) for span in spans] == [
        (0, 0.2),
        (0.4, 0.5),
        (0.7, 0.7),
        (0.8, 0.9),
        (1, 1.1),
    ]


@pytest.mark.parametrize("unknown", ["spn", "SIL_S", "SPN_S", "sil"])
def test_an_unknown_word_is_one_span_and_the_rest_is_kept(unknown):
    phones = [
        Interval(0, 0.1, "uo3"),
        Interval(0.1, 0.7, unknown),
        Interval(0.7, 0.8, "l"),
        Interval(0.8, 0.9, "e5"),
    ]
    assert outline(spans_of(read("我看电影了"), phones)) == [
        (1, 0, 0.1, True),
        (3, 0.1, 0.7, False),
        (1, 0.7, 0.9, True),
    ]


def test_the_words_say_how_to_share_out_two_unknown_words():
    phones = [Interval(0, 0.3, "spn"), Interval(0.3, 0.9, "spn")]
    words = [Interval(0, 0.3, "看"), Interval(0.3, 0.9, "电影")]
    assert outline(spans_of(read("看电影"), phones, words)) == [(1, 0, 0.3, False), (2, 0.3, 0.9, False)]
    assert outline(spans_of(read("看电影"), phones)) == [(3, 0, 0.9, False)]


@pytest.mark.parametrize(
    "labels", [("我们", "学习"), ("我們", "學習。"), ("wo3men5", "xuéxí"), ("我们", "<unk>")]
)
@pytest.mark.parametrize("phones", [[], tier("p17 p2 p3 p40 p5 p6 p7 p8 p9")])
def test_word_times_are_kept_where_phones_cannot_be_mapped(labels, phones):
    words = [Interval(0, 0.4, labels[0]), Interval(0.5, 0.9, labels[1])]
    assert outline(spans_of(read("我们学习"), phones, words)) == [(2, 0, 0.4, False), (2, 0.5, 0.9, False)]


def test_digits_and_punctuation_in_a_word_tier():
    words = [Interval(0, 0.6, "25"), Interval(0.6, 0.9, "年"), Interval(0.9, 1.2, "。")]
    assert outline(spans_of(read("25年。"), (), words)) == [(3, 0, 0.6, False), (1, 0.6, 0.9, False)]


def test_erhua_as_one_syllable_or_two():
    assert outline(spans_of(read("这儿好", "zher4 hao3"), tier("zh e4 er5 h ao3")))[0] == (1, 0, 0.3, True)
    assert outline(spans_of(read("好玩儿", "hao3 wan2 er2"), tier("h ao3 uanr2")))[1] == (2, 0.2, 0.3, False)


def test_a_foreign_word_takes_its_phones():
    spans = spans_of(read("我用 iPhone 拍照"), tier("uo3 iong4 AY1 F OW2 N p ai1 zh ao4"))
    assert outline(spans)[2:4] == [(1, 0.2, 0.6, True), (1, 0.6, 0.8, True)]


def test_spelled_letters_in_an_unknown_word_take_no_phones_from_their_neighbours():
    phones = [Interval(0, 2, "SIL_S")] + [
        Interval(2 + a, 2 + b, c) for a, b, c in tier("b ao4 d ao4 sh ix2 er4 ve4")
    ]
    assert outline(spans_of(read("T E C H W E B 报道十二月"), phones))[:2] == [
        (7, 0, 2, False),
        (1, 2, 2.2, True),
    ]


@pytest.mark.parametrize(
    ("scale", "cause"),
    [(1 / 3, "30 ms frame shift"), (1000, "milliseconds"), (44100 / 16000, "sample rate"), (1.13, "trimmed")],
)
def test_times_of_another_length_are_refused_with_the_likely_cause(scale, cause):
    phones = [Interval(start * scale, end * scale, label) for start, end, label in tier("sil n i h ao sil")]
    with pytest.raises(Unusable, match=cause):
        import_times(Alignment("x", phones, ()), read("你好"), 0.6)


def test_slight_overlaps_and_an_end_just_past_the_audio():
    phones = [
        Interval(0, 0.11, "n"),
        Interval(0.1, 0.3, "i"),
        Interval(0.3, 0.3, "sp"),
        Interval(0.29, 0.52, "a"),
    ]
    assert import_times(Alignment("x", phones, (), 0.52), read("你啊"), 0.5) == [
        (0, 1, 0, 0.3, 0.11),
        (1, 1, 0.3, 0.5, 0.3),
    ]


LABELS = st.lists(
    st.sampled_from(["", "sil", "spn", "n", "i3", "h", "ao", "你", "好", "a"]) | st.text(), max_size=8
)


@given(LABELS, LABELS)
def test_any_labels_give_ordered_spans_or_a_refusal(phones, words):
    with suppress(Unusable):
        spans = import_times(
            Alignment("x", tier(phones), tier(words)), read("你好啊"), max(len(phones), 1) / 10
        )
        assert [index for span in spans for index in range(span.first, span.first + span.count)] == [0, 1, 2]
        edges = [time for span in spans for time in (span.start, span.end)]
        assert edges == sorted(edges)


def test_a_span_is_split_at_its_vowels():
    energy = np.repeat([20.0, 45, 70, 45, 70, 45, 70, 20], [20, 8, 12, 6, 26, 10, 15, 20])
    sentence = read("西沙湖")
    times = split_at_vowels([Span(0, 3, 0.0, 1.17, math.nan)], sentence, PACK, energy, 1.0 * (energy > 60))
    assert np.allclose(times, [[0.2, 0.4, 0.72], [0.28, 0.46, 0.82], [0.4, 0.72, 0.97]], atol=0.011)
