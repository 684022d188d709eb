"""Stage 6, first task: learn a convention from the lines of --calibrate, or take it from --model."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from yunlu.arrays import Ints
from yunlu.corpus.datadir import read_corpus_info
from yunlu.corpus.summary import counted
from yunlu.errors import Unusable, YunluError
from yunlu.formats.databaker import MarkedLine, read_databaker
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.labelling import store
from yunlu.labelling.calibration import Calibration, MarkedText, calibrate
from yunlu.labelling.joint import Decoder
from yunlu.language.coding import encode
from yunlu.language.sentence import Marks, Sentence, write_marks
from yunlu.work.folder import Work
from yunlu.work.observed import observe, sample_of
from yunlu.work.progress import track

# Fewer lines are corrections, not a convention: learning from them would relabel the corpus on a whim.
_FEWEST_LINES = 20
# Recordings without marks teach a small table, which needs no more syllables than this.
_UNMARKED_SYLLABLES = 50_000
_WITH_AUDIO, _TEXT_ONLY, _UNUSED = "with audio", "text only", "not used"
_log = logging.getLogger(__name__)


@dataclass
class _Sorted:
    given: dict[str, Marks] = field(default_factory=dict)  # by utterance
    text_only: list[tuple[Sentence, Marks]] = field(default_factory=list)
    uses: list[tuple[str, str, str]] = field(default_factory=list)  # id, use, reason


def train(work: Work) -> None:
    folder = work.exp("label")
    lines = _take_lines(work) if work.options.calibrate else _Sorted()
    _log.info("%d marked lines with audio, and %d without", len(lines.given), len(lines.text_only))
    if len(lines.given) + len(lines.text_only) >= _FEWEST_LINES:
        store.save_calibration(folder, _learn(work, lines))
    elif work.model and (borrowed := store.load_calibration(work.model.exp("label"))):
        store.save_calibration(folder, borrowed)


def _take_lines(work: Work) -> _Sorted:
    folder, lines = work.exp("label"), _sort(work, read_databaker(work.calibration_lines))
    write_tsv(folder / "calibration.tsv", ("id", "use", "reason"), lines.uses)
    if not (lines.given or lines.text_only):
        name, _, reason = lines.uses[0]
        raise YunluError(f"no line of {work.options.calibrate} can be used. {name}: {reason}")
    write_marks(folder / "given.jsonl", lines.given)
    return lines


def _learn(work: Work, lines: _Sorted) -> Calibration:
    text_only = None
    if lines.text_only:
        texts, marks = zip(*lines.text_only, strict=True)
        text_only = MarkedText.of(texts, encode(texts, work.pack), np.concatenate(marks))
    marked = sample_of(work, lines.given, work.config["factors"]["training_syllables"])
    sentences = work.sentences(marked | sample_of(work, work.measures, _UNMARKED_SYLLABLES))
    model = store.load_joint(work.exp("factors"))
    decoder = Decoder(model, observe(work, sentences, model.baseline.speakers))
    recorded = MarkedText.of(
        list(sentences.values()), decoder.observed.text, given_levels(sentences, lines.given)
    )
    return calibrate(text_only, recorded, decoder)


def given_levels(sentences: Mapping[str, Sentence], given: Mapping[str, Marks]) -> Ints:
    """A level for each syllable, or -1."""
    return np.concatenate([given.get(utt, (-1,) * len(sentence)) for utt, sentence in sentences.items()])


def describe(work: Work) -> str:
    path = work.exp("label") / "calibration.tsv"
    if not path.exists():
        return "calibrated as --model was" if (work.exp("label") / "calibration.json").exists() else ""
    uses = [row["use"] for row in read_tsv(path)]
    recorded, text_only, unused = (uses.count(use) for use in (_WITH_AUDIO, _TEXT_ONLY, _UNUSED))
    line = f"calibrated on {counted(recorded, 'line')} with audio and {text_only:,} without"
    if recorded + text_only < _FEWEST_LINES:
        line = (
            f"kept the marks of {counted(recorded, 'line')} as given, and left the rest as they were: "
            f"it takes {_FEWEST_LINES} marked lines or more to learn a convention"
        )
    return (
        f"{line}\nwarning: {counted(unused, 'line')} could not be used; {path} says why" if unused else line
    )


def _sort(work: Work, lines: list[MarkedLine]) -> _Sorted:
    from yunlu.language.reader import Reader

    reader = Reader(work.pack, read_corpus_info(work.data).spoken_readings)
    named = defaultdict(list)
    for utt in work.measures:
        named[work.utterances[utt].original_id].append(utt)
    utterance_of = {name: utts[0] for name, utts in named.items() if len(utts) == 1}
    utterance_of |= {utt: utt for utt in work.measures}
    sentences = work.sentences({utterance_of[line.id] for line in lines if line.id in utterance_of})
    found = _Sorted()
    for line in track(lines, len(lines)):
        try:
            transcript = reader.read(line.text, line.reading)
            if transcript.marks is None:
                raise Unusable("it has no marks")
            if not (utt := utterance_of.get(line.id, "")):
                found.text_only.append((transcript.sentence, transcript.marks))
            else:
                found.given[utt] = _onto(sentences[utt], transcript.sentence, transcript.marks)
            found.uses.append((line.id, _WITH_AUDIO if utt else _TEXT_ONLY, ""))
        except Unusable as reason:
            found.uses.append((line.id, _UNUSED, str(reason)))
    return found


def _onto(recorded: Sentence, marked: Sentence, marks: Marks) -> Marks:
    """The marks for the recording's syllables. Without its reading, a line may have read 这儿 as two."""
    if len(marked) == len(recorded):
        same = sum(
            a.text == b.text or a.spelling == b.spelling for a, b in zip(recorded, marked, strict=True)
        )
        if 2 * same >= len(recorded):
            return marks
    elif "".join(s.text for s in marked) == "".join(s.text for s in recorded):
        at = dict(zip(np.cumsum([len(s.text) for s in marked]), marks, strict=True))
        return tuple(at.get(end, 0) for end in np.cumsum([len(s.text) for s in recorded]))
    raise Unusable("its text is not that of the recording with the same id")
