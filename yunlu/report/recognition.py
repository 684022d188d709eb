"""What stage 9 found: how well tones are recognised, and the syllables that disagree with the transcript."""

import itertools
from collections.abc import Iterable, Iterator

from yunlu.report.charts import Side, number_map
from yunlu.report.listening import Choice, recordings
from yunlu.report.page import Block, Fact, Figure, Panel, Recording, Section, Table, number
from yunlu.tones.scores import DEFAULT, PUBLISHED, Scores, Suspect
from yunlu.work.folder import Work

_LISTED = 20
_HEARD = 6
_CLIP_SECONDS = 2.0


def tone_facts(scores: Scores) -> list[Fact]:
    if DEFAULT not in scores.recognisers:
        return []
    detail = f"recognised; {scores.suspects:,} disagree with the transcript"
    return [Fact("Tones", f"{scores.recognisers[DEFAULT].accuracy:.1%}", detail)]


def recognition_section(work: Work, scores: Scores, suspects: Iterable[Suspect]) -> Section:
    worst = list(itertools.islice(suspects, min(scores.suspects, _LISTED)))
    sides = Side("transcript", scores.tones), Side("recognised", scores.tones)
    blocks: list[Block] = [
        Table(
            "Recognisers",
            "Chen's figures are for other speech, in Mandarin; an oracle is told part of the answer, "
            "so it is only a bound.",
            ("Recogniser", "Accuracy", "Syllables", "Chen, one speaker"),
            [
                (
                    name,
                    f"{score.accuracy:.1%}",
                    f"{score.syllables:,}",
                    number(PUBLISHED.get(name, [None])[0], ".1%"),
                )
                for name, score in scores.recognisers.items()
            ],
        ),
        Figure(
            "Confusion matrices",
            "A row counts one tone's syllables by the tone recognised, so the errors lie off the diagonal.",
            [
                Panel(f"{name}: {score.accuracy:.1%}", number_map(score.confusion, "d", *sides))
                for name, score in scores.recognisers.items()
                if not score.oracle
            ],
        ),
        Table(
            "Suspect syllables",
            f"These are the worst {len(worst)} of {scores.suspects:,}, with the probability of the "
            "transcript's tone; exp/tones/suspects.tsv has them all.",
            ("Utterance", "Syllable", "At (s)", "Transcript", "Heard", "Probability"),
            [
                (
                    s.utt,
                    f"{s.text} {s.syllable}",
                    f"{s.start:.2f}",
                    s.reference,
                    s.recognised,
                    f"{s.reference_probability:.3f}",
                )
                for s in worst
            ],
        ),
        *_heard(work, worst),
    ]
    introduction = (
        f"Tones were recognised from the audio by models that had not trained on it ({scores.method})."
    )
    return Section("recognition", "Tone recognition", introduction, blocks)


def _heard(work: Work, suspects: Iterable[Suspect]) -> Iterator[Recording]:
    """Their clips go into the page, since stage 9 may add no file to stage 8's folder."""
    choices = [
        Choice(
            s.utt, s.index, f"{s.text} should have tone {s.reference}, but sounds like tone {s.recognised}"
        )
        for s in suspects
        if s.utt in work.labels
    ]
    return recordings(work, choices[: min(_HEARD, work.config["report"]["utterances"])], _CLIP_SECONDS)
