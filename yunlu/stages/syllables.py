"""Stage 4: the raw measurements of each syllable and juncture."""

from yunlu.acoustics import measures
from yunlu.corpus.summary import counted
from yunlu.work.folder import Work
from yunlu.work.shards import Job
from yunlu.work.stamps import Stage

STAGE = Stage(
    4,
    "syllables",
    "exp/syllables/measures.scp",
    follows=("align",),
    settings=("syllables",),
    model_settings=("syllables.contour_fit",),
)


def measure(work: Work, job: Job) -> None:
    robust = work.config["syllables"]["contour_fit"] == "robust"
    with job.archive("measures") as out:
        job.each(lambda utt: out.add(utt, measures.measure(work.frames[utt], work.times[utt], robust)))


def summary(work: Work) -> str:
    return f"measured the syllables and junctures of {counted(len(work.measures), 'utterance')}"
