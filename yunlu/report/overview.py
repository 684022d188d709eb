"""What a user must know first: how much was labelled, what was skipped, convergence, scores, warnings."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from yunlu.corpus.reasons import NO_AUDIO, is_utterance
from yunlu.corpus.summary import counted
from yunlu.export.scores import SCORED_LEVELS, TOLERANCE, Scores
from yunlu.labelling.joint import JointModel
from yunlu.report.charts import Series, line_chart
from yunlu.report.page import Block, Fact, Figure, Headline, Panel, Section, Table, number, share
from yunlu.work.folder import LABELLING_STAGES, Skip, Work
from yunlu.work.stamps import read_stamp

_WARNING = "warning: "
_MANY_SKIPPED = 0.1  # of the utterances
_MOST_CAUSES = 15
_EXAMPLES = 3
_LONGEST_REASON = 300  # characters


def headline(work: Work, joint: JointModel, scores: Scores, more: Sequence[Fact]) -> Headline:
    labelled = [work.utterances[utt] for utt in work.labels]
    skipped = sum(is_utterance(skip.reason) for skip in work.skipped())
    total, minutes = len(labelled) + skipped, sum(each.duration for each in labelled) / 60
    length = f"{minutes:.1f} minutes" if minutes < 120 else f"{minutes / 60:.1f} hours"
    speakers = counted(len({each.speaker for each in labelled}), "speaker")
    facts = [
        Fact("Labelled", f"{len(labelled):,} of {total:,}", f"utterances: {length}, {speakers}"),
        Fact("Skipped", f"{skipped:,}", f"{share(skipped, total)} of the utterances"),
        _training(work, joint),
    ]
    if scores.breaks:
        figures = " / ".join(number(value, ".2f") for value in scores.breaks.f1)
        facts.append(Fact("Breaks", figures, "F1 at #1 / #2 / #3 against the corpus's marks"))
    if scores.times:
        detail = f"within {1000 * TOLERANCE:.0f} ms of the corpus's times"
        facts.append(Fact("Syllable boundaries", f"{scores.times.within:.1%}", detail))

    warnings = []
    for stage, summary in _summaries(work).items():
        first, *others = summary.split("\n")  # a warning may refer to the first line
        own = [line.removeprefix(_WARNING) for line in others if line.startswith(_WARNING)]
        warnings += [f"stage {stage} ({first}): {warning}" for warning in own]
    if skipped > _MANY_SKIPPED * total:
        warnings.append(f"{share(skipped, total)} of the utterances were skipped: see the causes below")
    if not joint.converged and not work.model:
        warnings.append("training stopped before it converged: raise factors.iterations")
    description = f"{work.pack.name} {work.config['recipe']['style']}, model-labelled"
    return Headline(Path(work.options.corpus).name, description, work.pack.code, [*facts, *more], warnings)


def overview(work: Work, joint: JointModel, scores: Scores) -> Section:
    skips = work.skipped()
    silent = sum(skip.reason == NO_AUDIO for skip in skips)
    notes = []
    if silent:
        notes.append(
            f"Left out of every count and share: {counted(silent, 'transcript line')} with no audio."
        )
    if not scores.breaks:
        notes.append("The breaks are not scored: that takes marks in the corpus.")
    blocks: list[Block] = [
        skip_table([skip for skip in skips if is_utterance(skip.reason)], len(work.labels)),
        _break_scores(scores),
        *([] if work.model else [_objective(joint)]),
        Table(
            "The stages",
            "Each row is what that stage printed when it ran.",
            ("Stage", "What it did"),
            list(_summaries(work).items()),
            prose=1,
        ),
    ]
    return Section("run", "The run", " ".join(notes), blocks)


def skip_table(skips: Sequence[Skip], labelled: int) -> Table:
    groups: dict[tuple[str, str], list[Skip]] = {}
    for skip in skips:
        groups.setdefault((skip.stage, _cause(skip.reason)), []).append(skip)
    ranked = sorted(groups.values(), key=len, reverse=True)
    named = [(f"{_shared_opening(group)} (stage {group[0].stage})", group) for group in ranked[:_MOST_CAUSES]]
    if others := list(itertools.chain(*ranked[_MOST_CAUSES:])):
        named.append(("other causes", others))
    rows = [
        (
            cause,
            f"{len(group):,}",
            share(len(group), labelled + len(skips)),
            "\n".join(f"{skip.utt}: {skip.reason[:_LONGEST_REASON]}" for skip in group[:_EXAMPLES]),
        )
        for cause, group in named
    ]
    caption = "The commonest cause comes first; exp/skipped.tsv has every utterance with its reason."
    return Table("What was skipped, and why", caption, ("Cause", "Count", "Share", "Examples"), rows, 3)


def _cause(reason: str) -> str:
    """A reason opens with its cause, and goes on to names and numbers."""
    return " ".join(re.findall(r"(?<!\S)[a-z-]+(?!\S)", reason.partition(":")[0])[:3])


def _shared_opening(group: Sequence[Skip]) -> str:
    openings = {skip.reason.partition(":")[0] for skip in group}
    columns = zip(*(opening.split() for opening in openings), strict=False)
    words = [column[0] for column in itertools.takewhile(lambda column: len(set(column)) == 1, columns)]
    return " ".join(words)[:_LONGEST_REASON] + " …" * (len(openings) > 1)


def _training(work: Work, joint: JointModel) -> Fact:
    if work.model:
        return Fact(
            "Training", "Borrowed", f"the models of {work.model.path.name}, with new speakers' offsets"
        )
    state = "Converged" if joint.converged else "Not converged"
    return Fact("Training", state, f"after {counted(len(joint.objective), 'iteration')}")


def _objective(joint: JointModel) -> Figure:
    gain = np.array(joint.objective) - joint.objective[0]
    chart = line_chart(
        [Series("", np.arange(1.0, len(gain) + 1), gain, 0)], "iteration", "gain in log-likelihood"
    )
    return Figure(
        "Training",
        "The objective rises with each iteration, and training stops once it hardly changes.",
        [Panel("", chart)],
    )


def _break_scores(scores: Scores) -> Table:
    rows, caption = [], ""
    if breaks := scores.breaks:
        rows = [
            (f"#{level} or stronger", number(ours, ".3f"), number(rule, ".3f"))
            for level, ours, rule in zip(SCORED_LEVELS, breaks.f1, breaks.rule_f1, strict=True)
        ]
        caption = (
            f"F1 over {counted(breaks.junctures, 'juncture')} in {counted(breaks.utterances, 'utterance')}, "
            "where 1 is full agreement; the last column marks from the text alone."
        )
    header = ("Level", "These labels", "Words and punctuation")
    return Table("Agreement with the corpus's marks", caption, header, rows)


def _summaries(work: Work) -> dict[str, str]:
    stamps = {stage: read_stamp(work, stage) for stage in (*LABELLING_STAGES, "export")}
    return {stage: stamp.summary.replace(f"{work.path}/", "./") for stage, stamp in stamps.items() if stamp}
