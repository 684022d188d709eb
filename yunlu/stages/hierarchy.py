"""Stage 6, for a recipe of style "sentences": analyses of the labels, and the predictor."""

import logging
from dataclasses import replace

import numpy as np

from yunlu.formats.archive import Columns
from yunlu.language.coding import encode
from yunlu.prediction.phrasing import train_phrasing
from yunlu.prediction.predictor import write_predictor
from yunlu.prediction.sentences import analysis
from yunlu.prediction.sentences.analysis import analyse_hierarchy, count_states
from yunlu.prediction.sentences.model import train_predictor
from yunlu.prediction.training import adapt, hold_out
from yunlu.stages.words import gather, load_predictor
from yunlu.work.folder import Work
from yunlu.work.observed import sample_of

_MOST_SYLLABLES = 100_000
_HELD_OUT_ONE_IN = 5
_log = logging.getLogger(__name__)


def train(work: Work) -> None:
    folder, states = work.exp("hierarchy"), work.config["factors"]["states"]
    sentences = work.sentences(sample_of(work, work.labels, _MOST_SYLLABLES))
    coded = encode(sentences.values(), work.pack)
    labels = Columns.stack([work.labels[utt] for utt in sentences])
    levels = labels["level"].astype(np.int64)
    syllables, speakers = gather(work, sentences, coded, levels)
    _log.info("%d syllables of %d utterances", len(levels), len(sentences))
    if work.model:
        hierarchy = analysis.load_hierarchy(work.model.exp("hierarchy"))
        predictor = adapt(replace(load_predictor(work.model), speakers=speakers), work.pack, syllables)
    else:
        chosen = hold_out(sentences, _HELD_OUT_ONE_IN)
        held_out = np.repeat([utt in chosen for utt in sentences], np.diff(coded.offsets))
        hierarchy = analyse_hierarchy(work.pack, syllables, held_out, states)
        phrasing = train_phrasing(list(sentences.values()), coded, levels, held_out)
        predictor = train_predictor(work.pack, syllables, speakers, phrasing)
    if hierarchy:
        analysis.save_hierarchy(folder, hierarchy)
        for name, steps in hierarchy.shrunk.items():
            variances = (f"{step.held_out:.4g}" for step in steps if step.held_out is not None)
            _log.info("%s: held-out variance as each factor is added: %s", name, ", ".join(variances))
    analysis.save_state_counts(folder, count_states(labels, coded.offsets, states))
    write_predictor(work.path, "sentences", predictor)


def describe(work: Work) -> str:
    hierarchy = None if work.model else analysis.load_hierarchy(work.exp("hierarchy"))
    shares = [
        f"{steps[-1].held_out / steps[0].held_out:.0%} of the {name}"
        for name, steps in (hierarchy.shrunk.items() if hierarchy else ())
        if steps[0].held_out and steps[-1].held_out is not None
    ]
    return (
        f"in held-out sentences, the hierarchical model leaves {', '.join(shares)} variance unexplained"
        if shares
        else ""
    )
