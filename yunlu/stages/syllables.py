"""Stage 4: the raw measurements of each syllable and juncture."""

from yunlu.acoustics import measures
from yunlu.work.folder import Work
from yunlu.work.shards import Job


def measure(work: Work, job: Job) -> None:
    with job.archive("measures") as out:
        job.each(lambda utt: out.add(utt, measures.measure(work.frames[utt], work.times[utt])))


def summary(work: Work) -> str:
    return f"measured the syllables and junctures of {len(work.measures)} utterances"
