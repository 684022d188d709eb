"""Stage 6, first task: learn a convention from the lines of --calibrate, or take it from --model."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from yunlu.arrays import Ints
from yunlu.corpus.datadir import read_corpus_info
from yunlu.errors import Unusable, YunluError
from yunlu.formats.databaker import MarkedLine, read_databaker
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.labelling import store
from yunlu.labelling.calibration import Lines, calibrate
from yunlu.labelling.joint import Decoder
from yunlu.language.coding import encode
from yunlu.language.sentence import Marks, Sentence
from yunlu.language.store import write_marks
from yunlu.work.folder import Work
from yunlu.work.observed import observe, sample_of
from yunlu.work.progress import track

_FEW_LINES = 30
# Recordings without marks teach a small table, which needs no more syllables than this.
_UNMARKED_SYLLABLES = 50_000
_WITH_AUDIO, _TEXT_ONLY, _UNUSED = "with audio", "text only", "not used"


@dataclass
class _Sorted:
    given: dict[str, Marks] = field(default_factory=dict)  # by utterance
    text_only: list[tuple[Sentence, Marks]] = field(default_factory=list)
    uses: list[tuple[str, str, str]] = field(default_factory=list)  # id, use, reason


def train(work: Work) -> None:
    folder = work.exp("label")
    if not work.options.calibrate:
        if work.model and (borrowed := store.load_calibration(work.model.exp("label"))):
            store.save_calibration(folder, borrowed)
        return
    lines = _sort(work, read_databaker(work.calibration_lines))
    write_tsv(folder / "calibration.tsv", ("id", "use", "reason"), lines.uses)
    if not (lines.given or lines.text_only):
        name, _, reason = lines.uses[0]
        raise YunluError(f"no line of {work.options.calibrate} can be used. {name}: {reason}")
    write_marks(folder / "given.jsonl", lines.given)
    text_only = None
    if lines.text_only:
        texts, marks = zip(*lines.text_only, strict=True)
        text_only = Lines.of(texts, encode(texts, work.pack), np.concatenate(marks))
    marked = sample_of(work, lines.given, work.config["factors"]["training_syllables"])
    sentences = work.sentences(marked | sample_of(work, work.measures, _UNMARKED_SYLLABLES))
    model = store.load_joint(work.exp("factors"))
    decoder = Decoder(model, observe(work, sentences, model.baseline.speakers))
    recorded = Lines.of(list(sentences.values()), decoder.observed.text, given_levels(sentences, lines.given))
    store.save_calibration(folder, calibrate(text_only, recorded, decoder))


def given_levels(sentences: Mapping[str, Sentence], given: Mapping[str, Marks]) -> Ints:
    """A level for each syllable, or -1."""
    return np.concatenate([given.get(utt, (-1,) * len(sentence)) for utt, sentence in sentences.items()])


def describe(work: Work) -> str:
    path = work.exp("label") / "calibration.tsv"
    if not path.exists():
        return "calibrated as --model was" if (work.exp("label") / "calibration.json").exists() else ""
    uses = [row["use"] for row in read_tsv(path)]
    lines = [
        f"calibrated on {uses.count(_WITH_AUDIO):,} lines with audio and {uses.count(_TEXT_ONLY):,} without"
    ]
    if _UNUSED in uses:
        lines.append(f"warning: {uses.count(_UNUSED):,} lines were not used; {path} says why")
    if len(uses) - uses.count(_UNUSED) < _FEW_LINES:
        lines.append(f"warning: it takes about {_FEW_LINES} marked lines to learn a convention")
    return "\n".join(lines)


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
