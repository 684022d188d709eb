"""Stage 9's first task: train the tone recognisers by folds, and score them on what they did not see."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby

import numpy as np

from yunlu.arrays import Ints
from yunlu.corpus.sampling import corpus_sample, speaker_samples
from yunlu.formats.model import load_model, save_model
from yunlu.formats.tsv import write_tsv
from yunlu.formats.versioned import Format
from yunlu.language.coding import encode
from yunlu.tones.folds import UNSEEN, FoldModels, train_folds
from yunlu.tones.observed import Observed, Recording, estimate_register, observe
from yunlu.tones.recogniser import ToneRecogniser, load_recogniser, save_recogniser
from yunlu.tones.scores import (
    DEFAULT,
    Score,
    Scores,
    Suspect,
    compare_with_transcript,
    confusion_matrix,
    rank_suspects,
    save_scores,
    write_suspects,
)
from yunlu.tones.thesis import ThesisRecognisers
from yunlu.work.folder import Work
from yunlu.work.progress import track

THESIS = Format("thesis-recognisers", 1)
COLUMNS = ("utt", "index", "split", "recogniser", "reference", "recognised")
REGISTER_SECONDS = 600.0  # of a speaker's audio
COMPARISON_SECONDS = 2700.0  # of the test rows, for the thesis's slower recognisers
BATCH_SECONDS = 1800.0
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    compare: list[str]
    folds: int
    training_minutes: float


class _Corpus:
    """The utterances that have a tone, read a batch at a time."""

    def __init__(self, work: Work) -> None:
        self.work, self.tones = work, tuple(tone.name for tone in work.pack.tones)
        measured = [work.utterances[utt] for utt in work.measures]
        self.registers = {
            speaker: estimate_register(work.measures[each.id] for each in own)
            for speaker, own in speaker_samples(measured, REGISTER_SECONDS).items()
        }
        self.ids = [
            utt
            for batch in self.batches(list(work.measures))
            for utt, sentence in work.sentences(set(batch)).items()
            if any(syllable.surface_tone for syllable in sentence)
        ]

    def batches(self, ids: Sequence[str]) -> list[list[str]]:
        ends = accumulate(self.work.utterances[utt].duration for utt in ids)
        groups = groupby(zip(ids, ends, strict=True), key=lambda pair: pair[1] // BATCH_SECONDS)
        return [[utt for utt, _ in group] for _, group in groups]

    def sample(self, ids: Iterable[str], seconds: float) -> list[str]:
        """In a shuffled but fixed order."""
        return [each.id for each in corpus_sample((self.work.utterances[utt] for utt in ids), seconds)]

    def recordings(self, ids: Sequence[str]) -> list[Recording]:
        work, sentences = self.work, self.work.sentences(set(ids))
        return [
            Recording(
                work.frames[utt],
                work.times[utt],
                work.measures[utt],
                sentences[utt],
                self.registers[work.utterances[utt].speaker],
            )
            for utt in ids
        ]

    def observe(self, recordings: Sequence[Recording]) -> tuple[Observed, Ints]:
        """What recognisers see, and apart from it the reference tones."""
        pack = self.work.pack
        return observe(recordings, pack), encode((each.sentence for each in recordings), pack).tone


@dataclass(frozen=True)
class _Plan:
    models: FoldModels
    folds: dict[str, int]  # of the utterances that were trained on
    decoded: list[str]
    scored: set[str]
    method: str

    def folds_of(self, ids: Sequence[str]) -> Ints:
        return np.array([self.folds.get(utt, UNSEEN) for utt in ids])


@dataclass
class _Findings:
    scores: dict[str, Score] = field(default_factory=dict)
    suspects: list[Suspect] = field(default_factory=list)

    def count(self, name: str, confusion: Ints, oracle: bool = False) -> None:
        earlier = self.scores[name].confusion if name in self.scores else 0
        self.scores[name] = Score(earlier + confusion, oracle)


def train(work: Work) -> None:
    settings, folder = Settings(**work.config["tones"]), work.exp("tones")
    corpus, findings, method = _Corpus(work), _Findings(), ""
    rows: Iterable[Sequence[object]] = ()
    if corpus.ids:
        plan = _borrow(corpus, work.model) if work.model else _train(corpus, settings)
        save_recogniser(folder, ToneRecogniser(plan.models.default[UNSEEN], work.pack))
        save_model(folder / "thesis.json", THESIS, plan.models.thesis[UNSEEN])
        rows, method = _predictions(corpus, plan, settings, findings), plan.method
    write_tsv(folder / "predictions.tsv", COLUMNS, rows)
    write_suspects(folder, findings.suspects)
    doubted = [each for each in findings.suspects if each.is_doubtful]
    for name, score in findings.scores.items():
        _log.info("%s: %.1f%% of %d tones (%s)", name, 100 * score.accuracy, score.syllables, method)
    save_scores(folder, Scores(corpus.tones, method, findings.scores, len(doubted)))


def _train(corpus: _Corpus, settings: Settings) -> _Plan:
    test = {utt for utt in corpus.ids if corpus.work.utterances[utt].split == "test"}
    split = 0 < len(test) < len(corpus.ids)
    sample = corpus.sample(
        (u for u in corpus.ids if not (split and u in test)), 60 * settings.training_minutes
    )
    folds = np.arange(len(sample)) % settings.folds
    observed, tones = corpus.observe(corpus.recordings(sample))
    models = train_folds(
        observed, tones, len(corpus.tones), folds, settings.compare, cross_validate=not split, progress=track
    )
    decoded = corpus.ids if len(sample) > 1 else [utt for utt in corpus.ids if utt not in sample]
    scored, method = (test, "test rows") if split else (set(decoded), "cross-validated")
    return _Plan(models, dict(zip(sample, folds.tolist(), strict=True)), decoded, scored, method)


def _borrow(corpus: _Corpus, model: Work) -> _Plan:
    default = load_recogniser(model.exp("tones"), corpus.work.pack).model
    thesis = load_model(model.exp("tones") / "thesis.json", THESIS, ThesisRecognisers)
    models = FoldModels({UNSEEN: default}, {UNSEEN: thesis})
    return _Plan(models, {}, corpus.ids, set(corpus.ids), "all rows, with the recognisers of --model")


def _predictions(
    corpus: _Corpus, plan: _Plan, settings: Settings, findings: _Findings
) -> Iterator[Sequence[object]]:
    """The rows of predictions.tsv. `findings` fills as they are read."""
    n_tones, batches = len(corpus.tones), corpus.batches(plan.decoded)
    for ids in track(batches, len(batches)):
        recordings = corpus.recordings(ids)
        observed, tones = corpus.observe(recordings)
        posteriors = plan.models.posteriors(observed, plan.folds_of(ids))
        recognised, scored = (
            posteriors.argmax(axis=1),
            observed.spread(np.array([u in plan.scored for u in ids])),
        )
        findings.count(DEFAULT, confusion_matrix(tones[scored], recognised[scored], n_tones))
        for utt, recording, own in zip(
            ids, recordings, np.split(posteriors, observed.offsets[1:-1]), strict=True
        ):
            findings.suspects += compare_with_transcript(utt, recording, own, corpus.tones)
        findings.suspects = rank_suspects(findings.suspects)
        yield from _rows(corpus, plan, ids, observed.offsets, DEFAULT, tones, recognised)

    if settings.compare and (ids := sorted(corpus.sample(plan.scored, COMPARISON_SECONDS))):
        (observed, tones), folds = corpus.observe(corpus.recordings(ids)), plan.folds_of(ids)
        for name, recognised in plan.models.compare(settings.compare, observed, folds).items():
            findings.count(name, confusion_matrix(tones, recognised, n_tones))
            yield from _rows(corpus, plan, ids, observed.offsets, name, tones, recognised)
        if "joint_1" in settings.compare:
            for name, recognised in plan.models.run_oracles(observed, tones, folds).items():
                findings.count(name, confusion_matrix(tones, recognised, n_tones), oracle=True)


def _rows(
    corpus: _Corpus, plan: _Plan, ids: Sequence[str], offsets: Ints, name: str, tones: Ints, recognised: Ints
) -> Iterator[Sequence[object]]:
    for utt, first, stop in zip(ids, offsets[:-1], offsets[1:], strict=True):
        split = "test" if utt in plan.scored else "train"
        for index, (reference, answer) in enumerate(
            zip(tones[first:stop], recognised[first:stop], strict=True)
        ):
            if reference < len(corpus.tones):
                yield utt, index, split, name, corpus.tones[reference], corpus.tones[answer]
