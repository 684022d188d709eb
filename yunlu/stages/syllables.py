"""Stage 4: the raw measurements of each syllable and juncture."""

from yunlu.acoustics import measures
from yunlu.acoustics.grid import HOP
from yunlu.corpus.cuts import Piece, read_cuts
from yunlu.corpus.summary import counted
from yunlu.work.folder import Work
from yunlu.work.shards import Job
from yunlu.work.stamps import Stage, file_digest

STAGE = Stage(
    number=4,
    name="syllables",
    main_output="exp/syllables/measures.scp",
    depends_on=("align",),
    settings=("syllables",),
    external_inputs=lambda work: file_digest(work.cuts) or None,
    model_settings=("syllables.contour_fit",),
)


def measure(work: Work, job: Job) -> None:
    robust = work.config["syllables"]["contour_fit"] == "robust"
    pieces = {
        piece.id: (piece, following)
        for cut in read_cuts(work.cuts)
        for piece, following in zip(cut.pieces, [*cut.pieces[1:], None], strict=False)
    }

    def add(utt: str) -> None:
        last_pause = _pause_at_cut(work, *pieces[utt]) if utt in pieces else 0.0
        out.add(utt, measures.measure(work.frames[utt], work.times[utt], robust, last_pause))

    with job.archive("measures") as out:
        job.each(add)


def summary(work: Work) -> str:
    return f"measured the syllables and junctures of {counted(len(work.measures), 'utterance')}"


def _pause_at_cut(work: Work, piece: Piece, following: Piece | None) -> float:
    """From a piece's last syllable to the next sound of its recording, or 0 if there is none."""
    if piece.silence_after is None:
        return 0.0
    onset = piece.end + piece.silence_after
    if following and following.start <= onset and following.id in work.times:  # stage 3 knows it better
        onset = following.start + work.times[following.id]["start"][0]
    return max(float(onset - piece.start - work.times[piece.id]["end"][-1]), HOP)
