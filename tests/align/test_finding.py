"""Which file is whose, and the real aligners' samples."""

import pytest
import soundfile

from yunlu.align.imported.find import find_alignments
from yunlu.align.imported.spans import import_times
from yunlu.align.imported.stamp import alignment_stamp
from yunlu.corpus.datadir import Utterance
from yunlu.corpus.layouts import Settings, read_corpus
from yunlu.errors import Unusable, YunluError
from yunlu.formats.audio import AudioSource
from yunlu.formats.ctm import format_ctm
from yunlu.formats.textgrid import Interval, IntervalTier, TextGrid, read_textgrid, write_textgrid
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader

READER = Reader(load_pack("cmn"))
NI = READER.read("你", "ni3").sentence


def phones(start=0.3, scale=1.0, offset=0.0):
    edges = [offset + scale * time for time in (0, start, 0.6, 0.9, 1.2)]
    return [Interval(*each) for each in zip(edges, edges[1:], ["sil", "n", "i3", "sil"], strict=False)]


def textgrid(path, start=0.3):
    write_textgrid(path, TextGrid(0, 1.2, [IntervalTier("phones", phones(start))]))


def write_ctm(path, entries):
    path.write_text("".join(format_ctm(*entry) for entry in entries), encoding="utf-8")


def utterance(folder, speaker="a", stem="1"):
    audio = AudioSource(str(folder / speaker / f"{stem}.wav"))
    return Utterance(f"{speaker}-{stem}", speaker, audio, 1.2, "你", original_id=stem)


def find(location, utterances, required=False, max_megabytes=64):
    return find_alignments(location, utterances, required=required, max_megabytes=max_megabytes)


def starts(location, utterances):
    found = find(location, utterances)
    return {utt: round(import_times(found[utt], NI, 1.2)[0].start, 3) for utt in found}


@pytest.mark.parametrize("where", ["corpus", "elsewhere"])
def test_the_same_stem_under_three_speakers(tmp_path, where):
    textgrid(tmp_path / where / "a/1.TextGrid", 0.1)
    textgrid(tmp_path / where / "b/1.textgrid", 0.2)
    utterances = [utterance(tmp_path / "corpus", speaker) for speaker in "abc"]
    assert starts(tmp_path / where, utterances) == {"a-1": 0.1, "b-1": 0.2}


def test_a_stem_that_two_speakers_share_is_not_guessed(tmp_path):
    textgrid(tmp_path / "grids/1.TextGrid")
    textgrid(tmp_path / "grids/b-1.TextGrid", 0.2)
    found = find(tmp_path, [utterance(tmp_path, speaker) for speaker in "ab"])
    assert found["b-1"].phones[1].start == 0.2
    with pytest.raises(Unusable, match="could be this utterance or b-1"):
        found["a-1"]


def test_two_textgrids_that_differ_are_not_guessed(tmp_path):
    textgrid(tmp_path / "first/1.TextGrid", 0.1)
    textgrid(tmp_path / "second/1.TextGrid", 0.2)
    with pytest.raises(Unusable, match="choose with --alignments"):
        starts(tmp_path, [utterance(tmp_path)])


def test_a_textgrid_wins_and_work_folders_are_passed_over(tmp_path):
    write_ctm(tmp_path / "phones.ctm", [("1", phones(0.1)), ("2", phones(0.1))])
    textgrid(tmp_path / "grids/1.TextGrid", 0.2)
    stamp = alignment_stamp(tmp_path)
    textgrid(tmp_path / "work/export/textgrid/a-2.TextGrid", 0.4)
    (tmp_path / "work/yunlu.json").touch()
    assert starts(tmp_path, [utterance(tmp_path, stem=stem) for stem in "12"]) == {"a-1": 0.2, "a-2": 0.1}
    assert alignment_stamp(tmp_path) == stamp
    (tmp_path / "phones.txt").touch()
    assert alignment_stamp(tmp_path) != stamp


@pytest.mark.parametrize("scale", [1, 1 / 3, 3])
def test_a_ctm_with_the_wrong_frame_shift_is_put_right(tmp_path, scale):
    write_ctm(tmp_path / "ctm", [("1", phones(scale=scale))])
    assert starts(tmp_path / "ctm", [utterance(tmp_path)]) == {"a-1": 0.3}


@pytest.mark.parametrize("keys", ["recording", "utterance", "textgrid"])
def test_segments(tmp_path, keys):
    segments = [
        Utterance(name, "a", AudioSource("cat x |", start, start + 1.2), 1.2, "你", recording="rec")
        for name, start in (("s1", 1.0), ("s2", 5.0))
    ]
    whole = phones(0.1, offset=1) + phones(0.2, offset=5)
    if keys == "textgrid":
        tiers = [IntervalTier("b - phones", phones()), IntervalTier("a - phones", whole)]
        write_textgrid(tmp_path / "rec.TextGrid", TextGrid(0, 9, tiers))
    else:
        entries = [("rec", whole)] if keys == "recording" else [("s1", phones(0.1)), ("s2", phones(0.2))]
        write_ctm(tmp_path / "phones.ctm", entries)
    assert starts(tmp_path, segments) == {"s1": 0.1, "s2": 0.2}


def test_a_ctm_of_words_joins_the_ctm_of_phones(tmp_path):
    write_ctm(tmp_path / "phones.ctm", [("1", phones())])
    write_ctm(tmp_path / "words.ctm", [("1", [Interval(0.3, 0.9, "5")])])
    (tmp_path / "words.txt").write_text("<eps> 0\n你 5\n", encoding="utf-8")
    alignment = find(tmp_path, [utterance(tmp_path)])["a-1"]
    assert (alignment.phones, alignment.words) == (phones(), [(0.3, 0.9, "你")])


def test_a_named_path_with_nothing_usable(tmp_path):
    for cause, location in (("does not exist", tmp_path / "no"), ("holds no TextGrid", tmp_path)):
        with pytest.raises(YunluError, match=cause):
            find(location, [utterance(tmp_path)], required=True)
    textgrid(tmp_path / "other.TextGrid")
    with pytest.raises(YunluError, match="such as 'other', and the corpus such as '1'"):
        find(tmp_path, [utterance(tmp_path)], required=True)
    assert not find(tmp_path, [utterance(tmp_path)])


def test_numbers_with_no_symbol_table(tmp_path):
    write_ctm(tmp_path / "phones.ctm", [("1", [Interval(0, 1.2, "7")])])
    with pytest.raises(Unusable, match="phones.txt"):
        starts(tmp_path, [utterance(tmp_path)])


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "1.TextGrid", "wb") as stream:
        stream.truncate(2 * 10**9)
    with pytest.raises(Unusable, match="limit of 64 MB .*limits.alignment_megabytes"):
        starts(tmp_path, [utterance(tmp_path)])


@pytest.mark.parametrize(
    ("name", "count"), [("aligned/kaldi", 28), ("aligned/mfa", 5), ("aligned/htk", 1), ("csmsc", 75)]
)
def test_real_alignments_are_mapped_but_for_unknown_words(corpora, name, count):
    utterances = {each.id: each for each in read_corpus(corpora / name, Settings("auto", 300)).utterances}
    found = find(corpora / name, utterances.values())
    assert len(found) == count
    for utt, alignment in found.items():
        own = utterances[utt]
        spans = import_times(alignment, READER.read(own.text, own.reading).sentence, own.duration)
        unknown = {phone.start for phone in alignment.phones if phone.label == "SIL_S"}
        assert all(span.complete or span.start in unknown for span in spans), utt


def test_charsius_phones_alone_give_its_words_times(corpora):
    path = corpora / "aligned/charsiu/SSB00050015.TextGrid"
    words = [word for word in read_textgrid(path).tier("words").intervals if word.label != "[SIL]"]
    duration = soundfile.info(path.with_suffix(".wav")).duration
    alignment = find(path, [utterance(corpora, stem=path.stem)])[f"a-{path.stem}"]
    sentence = READER.read("".join(word.label for word in words)).sentence
    spans = import_times(type(alignment)("x", alignment.phones, ()), sentence, duration)
    assert [(span.start, span.end) for span in spans] == [word[:2] for word in words]
