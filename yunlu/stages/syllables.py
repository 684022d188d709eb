"""Stage 4: the raw measurements of each syllable and juncture."""

from yunlu.acoustics import measures
from yunlu.corpus.summary import counted
from yunlu.formats.kaldi_table import read_own_table
from yunlu.work.folder import Work
from yunlu.work.shards import Job
from yunlu.work.stamps import Stage, file_digest

STAGE = Stage(
    number=4,
    name="syllables",
    main_output="exp/syllables/measures.scp",
    depends_on=("align",),
    settings=("syllables",),
    external_inputs=lambda work: file_digest(work.data / "utt2silence") or None,
    model_settings=("syllables.contour_fit",),
)


def measure(work: Work, job: Job) -> None:
    robust = work.config["syllables"]["contour_fit"] == "robust"
    path = work.data / "utt2silence"
    silences = read_own_table(path) if path.exists() else {}

    def add(utt: str) -> None:
        times = work.times[utt]
        # A piece of a long recording ends in the pause that was cut, most of which lies outside it.
        pause = (
            work.utterances[utt].duration - times["end"][-1] + float(silences[utt]) if utt in silences else 0
        )
        out.add(utt, measures.measure(work.frames[utt], times, robust, max(pause, 0)))

    with job.archive("measures") as out:
        job.each(add)


def summary(work: Work) -> str:
    return f"measured the syllables and junctures of {counted(len(work.measures), 'utterance')}"
