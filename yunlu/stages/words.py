"""Stage 5, for a recipe of style "words": the models of isolated words, and their scores."""

import logging
import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from yunlu.arrays import Bools, Ints
from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.language.coding import Coded, encode
from yunlu.language.sentence import Sentence
from yunlu.prediction.context import context_of
from yunlu.prediction.predictor import (
    FEATURES,
    Predictor,
    predict_features,
    read_predictor,
    with_predicted_states,
    write_predictor,
)
from yunlu.prediction.training import Syllables, adapt, hold_out, number_speakers
from yunlu.prediction.words.analysis import (
    analyse_words,
    findings,
    load_analysis,
    load_findings,
    save_analysis,
)
from yunlu.prediction.words.model import Settings, train_paper_models, train_predictor
from yunlu.prediction.words.scores import load_scores, write_predictions
from yunlu.work.folder import Work

_HELD_OUT_ONE_IN = 10
_log = logging.getLogger(__name__)


def train(work: Work) -> None:
    sentences = work.sentences(work.measures)
    coded = encode(sentences.values(), work.pack)
    syllables, speakers = gather(work, sentences, coded, np.zeros_like(coded.tone))  # each is one word
    held_out = _test_utterances(work, sentences)
    test = np.repeat([utt in held_out for utt in sentences], np.diff(coded.offsets))
    lengths, scored = {utt: len(sentence) for utt, sentence in sentences.items()}, np.ones_like(test)
    if test.all():  # the voices still need a model, but one that has seen these rows cannot be scored on them
        lengths, scored, test = {}, ~scored, ~test
    _log.info("%d words, with %d train and %d test syllables", len(sentences), (~test).sum(), test.sum())
    if work.model:
        predictor = _borrow(work, work.model, syllables.rows(~test), speakers)
    else:
        predictor = _learn(work, syllables, test, speakers)
    rows = syllables.rows(scored)
    predicted = predict_features(predictor, with_predicted_states(predictor, work.pack, rows.context))
    write_predictions(work.exp("words"), lengths, test[scored], FEATURES, rows.values(FEATURES), predicted)
    # Only now, after scoring, does a speaker with nothing but test rows get offsets.
    write_predictor(work.path, "words", adapt(predictor, work.pack, syllables))


def describe(work: Work) -> str:
    if work.config["recipe"]["style"] != "words":
        return ""
    scores = load_scores(work.exp("words"))
    test = [score for score in scores if score.split == "test"]
    if not scores:
        return "warning: the split has no train rows, so the word models saw every row and nothing is scored"
    if all(math.isnan(score.r) for score in test):
        return "warning: there are too few test rows to score the word models"
    figures = ", ".join(f"{score.feature} {score.r:.3f}" for score in test if not math.isnan(score.r))
    counts = f"{test[0].syllables:,} test syllables ({test[0].scored:,} with pitch)"
    return f"predicted {counts} from text: r = {figures}"


def load_predictor(work: Work) -> Predictor:
    """The predictor of a work folder of either style."""
    return read_predictor(work.path, work.config["recipe"]["style"])


def gather(
    work: Work, sentences: Mapping[str, Sentence], coded: Coded, levels: Ints
) -> tuple[Syllables, dict[str, int]]:
    """These utterances' rows, and their speakers' numbers, which go on from those of --model."""
    names = [work.utterances[utt].speaker for utt in sentences]
    known = load_predictor(work.model).speakers if work.model else {}
    speakers = number_speakers(names, known, DEFAULT_SPEAKER)
    context = context_of(
        list(sentences.values()), work.pack, coded, levels, [speakers[name] for name in names]
    )
    return Syllables.of(context, (work.measures[utt] for utt in sentences)), speakers


def _test_utterances(work: Work, utterances: Collection[str]) -> set[str]:
    if any(utterance.split for utterance in work.utterances.values()):
        return {utt for utt in utterances if work.utterances[utt].split == "test"}
    return hold_out(utterances, _HELD_OUT_ONE_IN)


def _learn(work: Work, syllables: Syllables, test: Bools, speakers: dict[str, int]) -> Predictor:
    settings, rows = Settings(**work.config["words"]), syllables.rows(~test)
    paper = train_paper_models(rows, settings)
    predictor = train_predictor(work.pack, rows, paper, speakers, settings)
    analysis = analyse_words(work.pack, syllables, test, paper, predictor)
    save_analysis(work.exp("words"), analysis, findings(paper, rows.context, analysis))
    return predictor


def _borrow(work: Work, model: Work, rows: Syllables, speakers: dict[str, int]) -> Predictor:
    if analysis := load_analysis(model.exp("words")):
        save_analysis(work.exp("words"), analysis, load_findings(model.exp("words")))
    return adapt(replace(load_predictor(model), speakers=speakers), work.pack, rows)
