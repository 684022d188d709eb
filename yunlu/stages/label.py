"""Stage 6: breaks, levels, states and confidences."""

import itertools
import logging

import numpy as np

from yunlu.corpus.summary import counted
from yunlu.formats.archive import Columns
from yunlu.labelling.breaks import LEVELS
from yunlu.language.sentence import read_marks
from yunlu.work.folder import Work
from yunlu.work.progress import track
from yunlu.work.shards import Job
from yunlu.work.stamps import Stage

STAGE = Stage(
    number=6,
    name="label",
    main_output="exp/label/labels.scp",
    depends_on=("factors",),
    files=("conf/calibration.txt",),
    settings=("label",),
    uses_model=True,
    model_defaults=("label.levels", "label.use_text"),
    output_dirs=("exp/hierarchy",),
)
_BATCH = 500  # utterances
_log = logging.getLogger(__name__)


def calibrate(work: Work) -> None:
    if not (work.options.calibrate or work.model):
        _log.info("nothing to do: there is no --calibrate or --model")
        return
    from yunlu.stages import calibration

    calibration.train(work)


def decode(work: Work, job: Job) -> None:
    from yunlu.labelling import store
    from yunlu.labelling.calibration import MarkedText, calibrated_posterior
    from yunlu.labelling.joint import Decoder
    from yunlu.labelling.labels import LevelMap, label
    from yunlu.stages import calibration
    from yunlu.work.observed import observe

    level_map, folder = LevelMap(**work.config["label"]), work.exp("label")
    model, calibrated_model = store.load_joint(work.exp("factors")), store.load_calibration(folder)
    given = read_marks(folder / "given.jsonl") if work.options.calibrate else {}
    pending = iter(track(work.sentences(set(job.utterances)).items(), len(job.utterances)))
    with job.archive("labels") as archive:
        while sentences := dict(itertools.islice(pending, _BATCH)):
            decoder = Decoder(model, observe(work, sentences, model.baseline.speakers))
            text, levels, calibrated = decoder.observed.text, calibration.given_levels(sentences, given), None
            if calibrated_model:
                lines = MarkedText.of(list(sentences.values()), text, levels)
                calibrated = calibrated_posterior(calibrated_model, lines, decoder)
            labels = label(decoder, level_map, calibrated, levels)
            for utt, rows in zip(sentences, np.split(labels.values, text.offsets[1:-1]), strict=True):
                archive.add(utt, Columns(labels.names, rows))


def train_hierarchy(work: Work) -> None:
    if work.config["recipe"]["style"] != "sentences":
        _log.info('nothing to do: recipe.style is not "sentences"')
        return
    from yunlu.stages import hierarchy

    hierarchy.train(work)


def summary(work: Work) -> str:
    from yunlu.stages import calibration, hierarchy

    counts = np.zeros(LEVELS, int)
    for labels in work.labels.values():
        counts += np.bincount(labels["level"].astype(int), minlength=LEVELS)
    marks = ", ".join(f"{count:,} #{level}" for level, count in enumerate(counts) if level)
    line = (
        f"labelled {counted(counts.sum(), 'syllable')} of {counted(len(work.labels), 'utterance')}: {marks}"
    )
    return "\n".join(filter(None, [line, calibration.describe(work), hierarchy.describe(work)]))
