from dataclasses import replace

import numpy as np
import pytest

from yunlu.benchmark.simulated import simulate
from yunlu.config import load_config
from yunlu.formats.archive import Columns
from yunlu.labelling import store
from yunlu.labelling.baseline import adapt_baseline, train_duration_model
from yunlu.labelling.breaks import B2_3, B3, B4
from yunlu.labelling.joint import Decoder, JointOptions, train_joint
from yunlu.labelling.labels import LevelMap, label

CONFIG = load_config()
DESIGN = JointOptions.from_settings(CONFIG["factors"])
PUBLISHED = replace(DESIGN, breaks=6, cues=["dip", "silence"], streams=["pitch"], stream_weight=1.0)


def labels_of(model, observed):
    given = np.full(len(observed.speaker), -1)
    return label(Decoder(model, observed), LevelMap(**CONFIG["label"]), None, given)


def changed(observed, **columns):
    measures = observed.measures
    return replace(observed, measures=Columns.of({name: measures[name] for name in measures.names} | columns))


@pytest.fixture(scope="module")
def planted():
    return simulate(4000)


@pytest.fixture(scope="module")
def model(planted):
    return train_joint(planted.observed, DESIGN)


@pytest.mark.parametrize(("level", "floor"), [(1, 0.99), (2, 0.9), (3, 0.95)])
def test_planted_breaks_come_back(planted, model, level, floor):
    inside = planted.levels < 4
    found, true = (
        labels_of(model, planted.observed)["level"][inside] >= level,
        planted.levels[inside] >= level,
    )
    assert 2 * np.sum(found & true) / (found.sum() + true.sum()) > floor


def test_planted_tones_and_speakers_come_back(planted, model):
    tables = model.baseline.models["pitch"].tables
    for found, true in (
        (tables["tone"], planted.tone_contours),
        (tables["speaker"][:, 0], planted.speaker_pitch),
    ):
        np.testing.assert_allclose(found - found.mean(axis=0), true - true.mean(axis=0), atol=0.02)


@pytest.mark.parametrize("design", [DESIGN, PUBLISHED])
def test_the_objective_never_falls(planted, design):
    objective = train_joint(planted.observed, design).objective
    assert len(objective) > 2
    assert np.all(np.diff(objective) > -1e-6)


def test_states_rise_with_what_they_stand_for(planted, model):
    labels, measures = labels_of(model, planted.observed), planted.observed.measures
    assert np.corrcoef(labels["duration_state"], np.log(measures["duration"]))[0, 1] > 0.6
    assert np.corrcoef(labels["model_duration"], measures["duration"])[0, 1] > 0.97
    assert np.nanstd(labels["model_a0"] - measures["a0"]) < 0.03


def test_the_published_model_has_no_seventh_break(planted):
    assert B2_3 not in labels_of(train_joint(planted.observed, PUBLISHED), planted.observed)["break"]


def test_a_break_with_no_data_stays_empty(planted):
    observed = changed(planted.observed, pause=np.zeros(len(planted.levels)))
    observed = replace(observed, text=replace(observed.text, punctuation=np.zeros_like(planted.levels)))
    breaks = labels_of(train_joint(observed, DESIGN), observed)["break"]
    assert np.isin(breaks[planted.levels < 4], (B3, B4)).mean() < 0.005


@pytest.mark.parametrize("voiced", [True, False])
def test_one_sentence_is_enough_even_without_pitch(voiced):
    observed = simulate(1).observed
    if not voiced:
        observed = changed(observed, a0=observed.measures["a0"] * np.nan)
    labels = labels_of(train_joint(observed, DESIGN), observed)
    assert np.isfinite(labels.values).all()
    assert labels["level"][-1] == 4


def test_a_new_speaker_needs_only_offsets(planted, model):
    measures = planted.observed.measures
    higher = changed(planted.observed, a0=measures["a0"] + 0.6, energy=measures["energy"] - 15)
    adapted = replace(model, baseline=adapt_baseline(model.baseline, higher))
    before, after = labels_of(model, planted.observed), labels_of(adapted, higher)
    for column in ("break", "pitch_state", "energy_state"):
        assert np.mean(before[column] == after[column]) > 0.98


def test_a_stored_model_labels_alike(planted, model, tmp_path):
    store.save_joint(tmp_path, model)
    again = labels_of(store.load_joint(tmp_path), planted.observed)
    np.testing.assert_array_equal(again.values, labels_of(model, planted.observed).values)


@pytest.mark.parametrize("multiplicative", [False, True])
def test_sixteen_duration_states_leave_little(planted, multiplicative):
    durations = planted.observed.measures["duration"]
    model = train_duration_model(planted.observed, 16, multiplicative)
    assert model.covariance[0, 0] < 0.02 * np.var(np.log(durations) if multiplicative else durations)
    assert np.all(np.diff(model.tables["state"][:, 0]) > 0)
