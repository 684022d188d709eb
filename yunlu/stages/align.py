"""Stage 3: syllable times, imported or from the built-in aligner."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from yunlu.align.features import SpeakerTransform, compute_features
from yunlu.align.fit import POOR_USUAL_FIT, require_fit, require_speech
from yunlu.align.imported.stamp import alignment_stamp
from yunlu.align.model import ENOUGH_SPEECH, Scorer, load_aligner, save_aligner
from yunlu.align.units import Example, Units
from yunlu.corpus.datadir import Utterance
from yunlu.corpus.sampling import corpus_sample, speaker_samples
from yunlu.corpus.summary import counted
from yunlu.errors import Unusable, YunluError
from yunlu.formats.archive import Columns
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.work.folder import Work
from yunlu.work.shards import Job
from yunlu.work.stamps import Stage

if TYPE_CHECKING:
    from yunlu.align.imported.find import Alignment

STAGE = Stage(
    number=3,
    name="align",
    main_output="exp/align/times.scp",
    requires=("text",),
    depends_on=("frames",),
    files=("exp/text/sentences.jsonl", "exp/text/pack.toml"),
    settings=("align", "limits.alignment_megabytes"),
    external_inputs=lambda work: (work.options.alignments, alignment_stamp(_alignments_path(work))),
    uses_model=True,
)
TRANSFORMS = Format("aligner-speakers", 1)
ADAPTATION_SECONDS = 30.0  # of a speaker's audio, to fit their normalisation
_log = logging.getLogger(__name__)


def train(work: Work) -> None:
    from yunlu.align.adaptation import fit_transform
    from yunlu.align.training import train_aligner

    _given_times(work)  # a bad --alignments stops the run here, once
    bad_text = {skip.utt for skip in work.skipped(["text"])}
    usable = [work.utterances[utt] for utt in work.frames if utt not in bad_text]
    if not usable:
        raise YunluError(
            f"no utterance has both usable audio and usable text: see {work.path}/exp/skipped.tsv"
        )
    sample = [] if work.model else corpus_sample(usable, 60 * work.config["align"]["training_minutes"])
    trained_on = {utterance.speaker for utterance in sample}
    unseen = speaker_samples((each for each in usable if each.speaker not in trained_on), ADAPTATION_SECONDS)
    sentences = work.sentences({each.id for own in (sample, *unseen.values()) for each in own})

    def examples(utterances: Iterable[Utterance], units: Units) -> list[Example]:
        return [
            Example(each.speaker, compute_features(work.frames[each.id]), units.graph(sentences[each.id]))
            for each in utterances
        ]

    transforms: dict[str, SpeakerTransform] = {}
    if work.model:
        aligner = load_aligner(work.model.require("exp/align/aligner.json", 3))
    else:
        units = Units.of(work.pack.initial_manner, work.pack.finals)
        aligner, transforms = train_aligner(units, examples(sample, units))
    for speaker, own in unseen.items():
        transforms[speaker] = fit_transform(aligner, examples(own, aligner.units))
    _log.info("trained on %d utterances, and adapted to %d more speakers", len(sample), len(unseen))
    save_aligner(work.exp("align") / "aligner.json", aligner)
    save_model(work.exp("align") / "speakers.json", TRANSFORMS, transforms)


def decode(work: Work, job: Job) -> None:
    from yunlu.align.imported.spans import import_times
    from yunlu.align.times import align_sentence, complete_spans

    aligner = load_aligner(work.exp("align") / "aligner.json")
    transforms = read_transforms(work)
    scorer_of = lru_cache(maxsize=8)(lambda speaker: Scorer(aligner, transforms[speaker]))
    sentences, given = work.sentences(set(job.utterances)), _given_times(work)
    only_for_scoring = work.options.alignments == "none"

    def align_one(utt: str) -> None:
        utterance, sentence, frames = work.utterances[utt], sentences[utt], work.frames[utt]
        scorer = scorer_of(utterance.speaker)
        if utt in given and not only_for_scoring:
            spans = import_times(given[utt], sentence, utterance.duration)
            out.add(utt, complete_spans(scorer, frames, sentence, spans, work.pack))
            return
        require_speech(frames)
        times = align_sentence(scorer, frames, sentence)
        require_fit(times, sentence, scorer.transform.usual_fit, work.config["align"]["max_mismatch"])
        out.add(utt, times)
        if utt in given:
            with suppress(Unusable):
                spans = import_times(given[utt], sentence, utterance.duration)
                if len(spans) == len(sentence):
                    rows = np.array([(span.start, span.final_start, span.end) for span in spans])
                    reference.add(utt, Columns(("start", "final_start", "end"), rows))

    with ExitStack() as stack:
        out = stack.enter_context(job.archive("times"))
        if only_for_scoring and given:
            reference = stack.enter_context(job.archive("reference"))
        job.each(align_one)


def summary(work: Work) -> str:
    imported = sum(int(times["imported"][0]) for times in work.times.values())
    aligned = len(work.times) - imported
    line = (
        f"kept {len(work.times):,} of {counted(len(work.times) + len(work.skipped(['align'])), 'utterance')}"
    )
    line += f": {imported:,} with imported times, {aligned:,} by the built-in aligner"
    return "\n".join([line, *(_warnings(work) if aligned else ())])


def _warnings(work: Work) -> Iterator[str]:
    seconds = load_aligner(work.exp("align") / "aligner.json").seconds
    if seconds < ENOUGH_SPEECH:
        yield (
            f"warning: the aligner had only {seconds:.0f} s of speech to learn from, so its times are rough;"
            " add recordings, or use --alignments or --model"
        )
    fits = [transform.usual_fit for transform in read_transforms(work).values()]
    if not work.model and np.median(fits) < POOR_USUAL_FIT:
        yield "warning: most transcripts fit their audio poorly; check that they belong to these recordings"


def read_transforms(work: Work) -> dict[str, SpeakerTransform]:
    return load_model(work.exp("align") / "speakers.json", TRANSFORMS, dict[str, SpeakerTransform])


def _alignments_path(work: Work) -> Path:
    return Path(work.options.corpus if work.options.alignments in ("", "none") else work.options.alignments)


def _given_times(work: Work) -> Mapping[str, "Alignment"]:
    from yunlu.align.imported.find import find_alignments

    named = work.options.alignments not in ("", "none")
    try:
        return find_alignments(
            _alignments_path(work),
            work.utterances.values(),
            required=named,
            max_megabytes=work.config["limits"]["alignment_megabytes"],
        )
    except YunluError:
        if work.options.alignments != "none":
            raise
        return {}
