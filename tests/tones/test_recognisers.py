"""The recognisers and their features, on pitch tracks with planted tones."""

from dataclasses import replace

import numpy as np
import pytest

from yunlu.acoustics.frames import NAMES
from yunlu.acoustics.legendre import coefficients
from yunlu.acoustics.measures import measure
from yunlu.formats.archive import Columns
from yunlu.language.packfile import load_pack
from yunlu.language.sentence import Syllable
from yunlu.numerics.neural import Network
from yunlu.tones.joint import BREAKS, JunctureModel
from yunlu.tones.observed import (
    Recording,
    choose_contours,
    describe_legendre,
    describe_segments,
    estimate_register,
    observe,
)
from yunlu.tones.recogniser import DefaultRecogniser
from yunlu.tones.thesis import GAUSSIANS, PERCEPTRONS, ThesisRecognisers, pair_features, syllable_features

PACK = load_pack("cmn")
CONTOURS = [(5, 5), (3, 5), (2, 1, 1), (5, 1)]  # the pack's fifth tone has no data
MA = Syllable("ma", "ma", "m", "a", "", "", "", 0, "", "", "")


def speak(tones, random, hertz=220, step=0.12, length=24):
    """A tone of None is whispered."""
    f0 = [np.zeros(5)]
    for tone in tones:
        levels = CONTOURS[tone or 0]
        contour = np.interp(np.linspace(0, len(levels) - 1, length), range(len(levels)), levels)
        f0 += [
            np.zeros(4),
            (tone is not None) * hertz * np.exp(step * (contour - 3 + random.normal(0, 0.15))),
        ]
    f0 = np.concatenate([*f0, np.zeros(5)])
    columns = {name: random.normal(size=len(f0)) for name in NAMES}
    frames = Columns.of(columns | {"f0": f0, "voicing": 0.9 * (f0 > 0), "energy": np.where(f0, -20, -45)})
    start = 0.01 * (5 + (4 + length) * np.arange(len(tones)))
    times = Columns.of({"start": start, "final_start": start + 0.04, "end": start + 0.04 + length / 100})
    return Recording(frames, times, measure(frames, times), (MA,) * len(tones), None)


def speaker(seed, count, known=True, **voice):
    random = np.random.default_rng(seed)
    tones = [random.integers(4, size=random.integers(1, 6)) for _ in range(count)]
    recordings = [speak(each, random, **voice) for each in tones]
    register = estimate_register(each.measures for each in recordings) if known else None
    return observe([replace(each, register=register) for each in recordings], PACK), np.concatenate(tones)


@pytest.fixture(scope="module")
def default():
    return DefaultRecogniser.train(*speaker(0, 120), 5)


@pytest.mark.parametrize("known", [True, False])
def test_the_default_suits_a_lower_faster_flatter_voice(default, known):
    observed, tones = speaker(1, 60, known, hertz=95, step=0.08, length=17)
    posteriors = default.posteriors(observed, lexical=False)
    assert np.mean(posteriors.argmax(axis=1) == tones) > 0.95
    assert np.allclose(posteriors.sum(axis=1), 1)
    assert not posteriors[:, 4].any()


def test_no_voicing_gives_an_answer_with_low_confidence(default):
    random = np.random.default_rng(0)
    posteriors = default.posteriors(observe([speak([3, None], random), speak([None], random)], PACK))
    assert posteriors[0, 3] > 0.8
    assert np.allclose(posteriors.sum(axis=1), 1)
    assert posteriors[1:].max() < 0.5


def test_each_recogniser_of_the_thesis_learns_planted_tones():
    names = [*PERCEPTRONS, *GAUSSIANS]
    models, (observed, tones) = ThesisRecognisers.train(names, *speaker(0, 120), 5), speaker(1, 30)
    answers = models.recognise(names, observed)
    assert list(answers) == names
    for name, answer in (answers | models.run_oracles(observed, tones)).items():
        assert np.mean(answer == tones) > 0.9, name


@pytest.mark.parametrize("said", [[0], [None], [None, None], [1, 2]])
def test_one_recording_is_enough_to_train_on(said):
    observed = observe([speak(said, np.random.default_rng(0))], PACK)
    tones, names = np.array([1, 5][: len(said)]), [*PERCEPTRONS, *GAUSSIANS]  # 5 is a foreign token
    answers = ThesisRecognisers.train(names, observed, tones, 5).recognise(names, observed)
    answers["default"] = DefaultRecogniser.train(observed, tones, 5).posteriors(observed).argmax(axis=1)
    assert {answer[0] for answer in answers.values()} == {1}


def test_the_feature_sets_have_the_sizes_that_the_thesis_gives():
    observed, _ = speaker(0, 3)
    sizes = [
        kind(observed, legendre).shape[1]
        for kind in (syllable_features, pair_features)
        for legendre in (0, 1)
    ]
    assert sizes == [20, 25, 25, 23]


def test_a_long_piece_beats_a_short_one_and_then_the_louder_wins():
    pieces = [(200, 0, 4), (0, -50, 2), (200, -20, 8), (0, -50, 3), (200, -20, 9), (0, -50, 2), (200, -10, 6)]
    f0, energy = np.repeat(
        np.array([*pieces, (0, -50, 9)], float)[:, :2], [*(p[2] for p in pieces), 9], axis=0
    ).T
    onset, offset = choose_contours(f0, energy, np.array([0, 15, 36]), np.array([15, 36, 43]))
    assert (onset[:2].tolist(), offset[:2].tolist()) == ([6, 28], [14, 34])
    assert onset[2] == offset[2]


def test_segments_and_coefficients_match_direct_fits():
    log_f0, energy = np.random.default_rng(0).normal(5, 0.1, (2, 30))
    span = np.array([4]), np.array([25])
    for segment, first in zip(describe_segments(np.exp(log_f0), energy, *span)[0], (4, 11, 18), strict=True):
        pitch, level = log_f0[first : first + 7], energy[first : first + 7]
        assert np.allclose(
            segment, [pitch.mean(), np.polyfit(range(7), pitch, 1)[0], level.mean(), level.max()]
        )
    assert np.allclose(describe_legendre(np.exp(log_f0), *span)[0], coefficients(log_f0[4:25]))


def test_juncture_densities_are_gamma_and_normal():
    from scipy import stats

    observed, random = speaker(0, 4)[0], np.random.default_rng(0)
    observed = replace(observed, pause=random.random(len(observed)), dip=30 * random.random(len(observed)))
    model = JunctureModel.train(observed, random.integers(BREAKS - 1, size=len(observed)))
    expected = stats.gamma.logpdf(observed.pause[:, None] + 0.005, model.shape, scale=model.scale)
    expected += stats.norm.logpdf(observed.dip[:, None], model.dip_mean, model.dip_variance**0.5)
    assert np.allclose(model.log_likelihoods(observed), expected)


@pytest.mark.parametrize("sigmoid", [True, False])
def test_back_propagation_matches_finite_differences(sigmoid):
    random = np.random.default_rng(0)
    weights = [random.normal(size=shape) for shape in ((3, 4), (4, 4), (4, 2))]
    network = Network(weights, [random.normal(size=each.shape[1]) for each in weights], sigmoid)
    features, targets = random.normal(size=(6, 3)), random.dirichlet([1, 1], 6)
    masks = list((random.random((2, 6, 4)) < 0.8) / 0.8)

    def loss():
        return -np.sum(targets * network._forward(features, masks)[-1]) / 6

    gradients = network.gradients(features, targets, masks)
    for values, gradient in zip(network.weights + network.biases, gradients, strict=True):
        for index in np.ndindex(values.shape):
            before = loss()
            values[index] += 1e-7
            assert (loss() - before) / 1e-7 == pytest.approx(gradient[index], abs=1e-4)
