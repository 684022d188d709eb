"""Stage 5, for a recipe of style "words": the models of isolated words, and their scores."""

import numpy as np

from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.formats.archive import Columns
from yunlu.language.coding import encode
from yunlu.prediction.context import context_of
from yunlu.prediction.predictor import Predictor
from yunlu.prediction.store import read_predictor, write_predictor
from yunlu.prediction.training import Syllables, number_speakers
from yunlu.words.model import Settings, train_paper_models, train_predictor
from yunlu.work.folder import Work


def train(work: Work) -> None:
    if work.config["recipe"]["style"] != "words":
        return
    settings = Settings(**work.config["words"])
    sentences = work.sentences(work.measures)
    names = [work.utterances[utt].speaker for utt in sentences]
    speakers = number_speakers(names, {}, DEFAULT_SPEAKER)
    coded = encode(sentences.values(), work.pack)
    levels = np.zeros(len(coded.tone), np.int64)
    context = context_of(list(sentences.values()), work.pack, coded, levels, [speakers[n] for n in names])
    syllables = Syllables(context, Columns.stack([work.measures[utt] for utt in sentences]))
    paper = train_paper_models(syllables, settings)
    write_predictor(work.path, train_predictor(work.pack, syllables, paper, speakers, settings))


def describe(work: Work) -> str:
    return ""


def load_predictor(work: Work) -> Predictor:
    return read_predictor(work.path, work.config["recipe"]["style"])
