"""How the labels agree with the marks and times that came with the corpus."""

import re
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass

import numpy as np

from yunlu.arrays import Ints
from yunlu.corpus.summary import counted
from yunlu.formats.archive import Columns
from yunlu.formats.versioned import Format, read_json, write_json
from yunlu.language.pack import Pack
from yunlu.language.sentence import Marks, Sentence
from yunlu.work.folder import Labelled, Work

SCORES = Format("scores", 1)
SCORED_LEVELS = (1, 2, 3)
TOLERANCE = 0.025  # seconds
DOUBTFUL_SHARE = 0.2
_INNER_MARK = re.compile(r"#([1-4])(?=[^\w#]*\w)")


@dataclass(frozen=True)
class BreakScores:
    utterances: int
    junctures: int
    f1: list[float | None]  # of "at least this level" for SCORED_LEVELS; None where neither side has one
    rule_f1: list[float | None]  # the same for words and punctuation alone
    doubtful_share: float | None  # of the wrong levels, in the least confident fifth of the junctures


@dataclass(frozen=True)
class TimeScores:
    utterances: int
    within: float  # the share of syllable starts and ends within TOLERANCE
    mean_error: float  # seconds


@dataclass(frozen=True)
class Scores:
    breaks: BreakScores | None
    times: TimeScores | None


class Scorer:
    """Gathers the junctures inside utterances, and the syllable edges, that have a reference."""

    def __init__(self, pack: Pack, marks: Mapping[str, Marks], times: Mapping[str, Columns]) -> None:
        self._pack, self._marks, self._times = pack, marks, times
        self._reference, self._labelled, self._rule = array("b"), array("b"), array("b")
        self._confidences, self._errors = array("d"), array("d")
        self._marked = self._timed = 0

    def add(self, labelled: Labelled) -> None:
        utt, labels = labelled.utterance.id, labelled.labels
        if utt in self._marks and not labels["given"].any():
            self._marked += 1
            self._reference.extend(self._marks[utt][:-1])
            self._labelled.extend(labels["level"][:-1].astype(int).tolist())
            self._rule.extend(rule_levels(labelled.sentence, self._pack))
            self._confidences.extend(labels["confidence"][:-1].tolist())
        if utt in self._times:
            self._timed += 1
            errors = np.abs(
                labelled.times.select(("start", "end")) - self._times[utt].select(("start", "end"))
            )
            self._errors.extend(errors[~np.isnan(errors)].tolist())

    def scores(self, skipped_texts: Iterable[str]) -> Scores:
        """The marks in the texts of skipped recordings count as missed."""
        missed = np.array([int(level) for text in skipped_texts for level in _INNER_MARK.findall(text)], int)
        errors = np.array(self._errors)
        within = errors <= TOLERANCE + 1e-9
        times = TimeScores(self._timed, float(within.mean()), float(errors.mean())) if len(errors) else None
        return Scores(self._break_scores(missed) if self._reference else None, times)

    def _break_scores(self, missed: Ints) -> BreakScores:
        reference, labelled = np.array(self._reference), np.array(self._labelled)
        wrong = (reference != labelled)[np.argsort(self._confidences, kind="stable")]
        doubtful = wrong[: round(DOUBTFUL_SHARE * len(wrong))]
        return BreakScores(
            utterances=self._marked,
            junctures=len(reference),
            f1=[f1(reference, labelled, missed, level) for level in SCORED_LEVELS],
            rule_f1=[f1(reference, np.array(self._rule), missed, level) for level in SCORED_LEVELS],
            doubtful_share=float(doubtful.sum() / wrong.sum()) if wrong.any() else None,
        )


def f1(reference: Ints, found: Ints, missed: Ints, level: int) -> float | None:
    true, claimed = reference >= level, found >= level
    total = true.sum() + claimed.sum() + (missed >= level).sum()
    return float(2 * (true & claimed).sum() / total) if total else None


def rule_levels(sentence: Sentence, pack: Pack) -> list[int]:
    """For the junctures inside a sentence: #3 at punctuation, and #1 after any other word."""
    return [
        3 if left.after and pack.punctuation_level(left.after) else int(left.word != right.word)
        for left, right in zip(sentence, sentence[1:], strict=False)
    ]


def save_scores(work: Work, scores: Scores) -> None:
    write_json(work.exp("export") / "scores.json", SCORES, asdict(scores))


def load_scores(work: Work) -> Scores:
    content = read_json(work.require("exp/export/scores.json", 7), SCORES)
    breaks, times = content["breaks"], content["times"]
    return Scores(BreakScores(**breaks) if breaks else None, TimeScores(**times) if times else None)


def describe(scores: Scores) -> list[str]:
    def figures(values: Iterable[float | None]) -> str:
        return " / ".join("-" if value is None else f"{value:.3f}" for value in values)

    lines = []
    if breaks := scores.breaks:
        lines.append(
            f"F1 at #1 / #2 / #3 against the corpus's marks in {counted(breaks.utterances, 'utterance')}: "
            f"{figures(breaks.f1)} (words and punctuation: {figures(breaks.rule_f1)})"
        )
        if breaks.doubtful_share is not None:
            lines.append(f"the least confident fifth holds {breaks.doubtful_share:.0%} of the wrong levels")
    if times := scores.times:
        lines.append(
            f"syllable boundaries within {1000 * TOLERANCE:.0f} ms of the corpus's in "
            f"{counted(times.utterances, 'utterance')}: {times.within:.1%} "
            f"(mean error {1000 * times.mean_error:.1f} ms)"
        )
    return lines
