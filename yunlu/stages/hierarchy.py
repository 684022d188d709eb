"""Stage 6, for a recipe of style "sentences": analyses of the labels, and the predictor."""

from yunlu.analysis.model import train_predictor
from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.formats.archive import Columns
from yunlu.language.coding import encode
from yunlu.prediction.context import context_of
from yunlu.prediction.store import write_predictor
from yunlu.prediction.training import Syllables, number_speakers
from yunlu.work.folder import Work


def analyse(work: Work) -> None:
    if work.config["recipe"]["style"] != "sentences":
        return
    sentences = work.sentences(work.labels)
    names = [work.utterances[utt].speaker for utt in sentences]
    speakers = number_speakers(names, {}, DEFAULT_SPEAKER)
    coded = encode(sentences.values(), work.pack)
    levels = Columns.stack([work.labels[utt] for utt in sentences])["level"].astype(int)
    context = context_of(list(sentences.values()), work.pack, coded, levels, [speakers[n] for n in names])
    syllables = Syllables(context, Columns.stack([work.measures[utt] for utt in sentences]))
    write_predictor(work.path, train_predictor(work.pack, syllables, speakers, None))


def describe(work: Work) -> str:
    return ""
