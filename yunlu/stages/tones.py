"""Stage 9: tone recognisers, and the syllables whose tone disagrees with the transcript."""

import itertools

from yunlu.corpus.summary import counted
from yunlu.work.folder import Work
from yunlu.work.stamps import Stage

STAGE = Stage(
    number=9,
    name="tones",
    main_output="exp/tones/predictions.tsv",
    depends_on=("export",),
    settings=("tones",),
    uses_model=True,
)


def train(work: Work) -> None:
    from yunlu.stages import tone_scoring

    tone_scoring.train(work)
    add_to_review(work)


def update_report(work: Work) -> None:
    from yunlu.stages import report

    report.write(Work(work.path))  # with the report's own settings


def summary(work: Work) -> str:
    from yunlu.tones.scores import DEFAULT, load_scores

    scores = load_scores(work.exp("tones"))
    if scores is None or not scores.recognisers:
        return "recognised no tones: that takes two utterances or more"
    default = scores.recognisers[DEFAULT]
    line = (
        f"recognised {default.accuracy:.1%} of {default.syllables:,} tones ({scores.method}); "
        f"{counted(scores.suspects, 'syllable')} at odds with the transcript: see exp/tones/suspects.tsv"
    )
    lacking = [name for name in work.config["tones"]["compare"] if name not in scores.recognisers]
    if work.model and lacking:
        line += f"\nwarning: tones.compare names {', '.join(lacking)}, which --model did not train"
    return line


def add_to_review(work: Work) -> None:
    """Put the doubtful tones into export/review.tsv. Stage 7 does so too, when it writes that file anew."""
    from yunlu.export.review import ReviewRow, context, replace_rows
    from yunlu.tones.scores import SUSPECTS_FILE, read_suspects

    if not (work.exp("tones") / SUSPECTS_FILE).exists():
        return
    doubted = (each for each in read_suspects(work.exp("tones")) if each.is_doubtful)
    suspects = list(itertools.islice(doubted, work.config["export"]["review_rows"]))
    sentences = work.sentences({each.utt for each in suspects})
    rows = [
        ReviewRow(
            each.utt,
            each.index,
            each.start,
            round(each.reference_probability, 4),
            None,
            f"{each.syllable} should have tone {each.reference}, but sounds like tone {each.recognised}",
            context(sentences[each.utt], [0] * len(sentences[each.utt]), each.index),
        )
        for each in suspects
    ]
    replace_rows(work.require("export/review.tsv", 7), "tone", rows)
