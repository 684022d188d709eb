"""The joint search over 5 tones, 16 states and 6 breaks, against the same recursion in numpy."""

import numpy as np

from yunlu.arrays import Floats, Ints, following, offsets_of, preceding
from yunlu.benchmark.case import Bench, Result, cpu_seconds
from yunlu.errors import YunluError
from yunlu.tones.joint import BREAKS, STATES
from yunlu.tones.search import Bigrams, Evidence, PitchModel, joint_viterbi

_TONES = 5
_EDGE = BREAKS * _TONES
_SENTENCES, _LENGTH = 30, 20
# Standard deviations of a0 to a3, of about the size that read Mandarin shows.
_TONE, _LINK, _NOISE = np.array(
    [[0.15, 0.08, 0.02, 0.005], [0.02, 0.02, 0.01, 0.005], [0.02, 0.04, 0.02, 0.01]]
)


def measure(bench: Bench) -> Result:
    sentences = max(2, round(_SENTENCES * bench.scale))
    single, mixed = _draw(sentences, 1), _draw(sentences, 8)
    ours_seconds, path = cpu_seconds(lambda: joint_viterbi(*single))
    mixed_seconds, _ = cpu_seconds(lambda: joint_viterbi(*mixed))
    peer_seconds, best = cpu_seconds(lambda: _best_score(*single), repeats=1)
    if not np.isclose(path.score, best, rtol=1e-5, atol=0.01):
        raise YunluError(f"our best path scores {path.score}, and the full search's {best}")
    rows = sentences * _LENGTH
    note = (
        f"{rows} syllables; same best score; {rows / ours_seconds:.0f} syllables a second with one Gaussian "
        f"a tone, {rows / mixed_seconds:.0f} with eight"
    )
    return Result("numpy", ours_seconds, peer_seconds, note)


def _draw(sentences: int, components: int) -> tuple[PitchModel, Bigrams, Evidence]:
    """A random model, and speech that follows it. Nothing hints at the breaks, which is the slow case."""
    random, rows = np.random.default_rng(0), sentences * _LENGTH
    offsets = offsets_of([_LENGTH] * sentences)

    def chances(*shape: int) -> Floats:
        return np.log(random.dirichlet(np.full(shape[-1], 3), shape[:-1]))

    def draw(size: int) -> Ints:
        return random.integers(size, size=rows)

    model = PitchModel(
        chances(_TONES, components),
        random.normal(0, _TONE, (_TONES, 1, 4)) + random.normal(0, _NOISE / 2, (_TONES, components, 4)),
        np.tile(np.diag(_NOISE**2), (_TONES, components, 1, 1)),
        np.outer(np.linspace(-0.4, 0.4, STATES), [1, 0, 0, 0]),
        *random.normal(0, _LINK, (2, _TONES, _EDGE + 1, 4)),
    )
    bigrams = Bigrams(
        chances(_TONES + 1, _TONES),
        chances(BREAKS + 1, BREAKS),
        chances(BREAKS, STATES, STATES),
        chances(STATES),
    )
    tones, links = draw(_TONES), draw(BREAKS) * _TONES
    pitch = (
        model.means[tones, draw(components)] + model.state[draw(STATES)] + random.normal(0, _NOISE, (rows, 4))
    )
    pitch += model.forward[tones, preceding(links + tones, offsets, _EDGE)]
    pitch += model.backward[tones, following(np.roll(links, 1) + tones, offsets, _EDGE)]
    return model, bigrams, Evidence(offsets, pitch, *(np.zeros((rows, n)) for n in (_TONES, STATES, BREAKS)))


def _best_score(model: PitchModel, bigrams: Bigrams, evidence: Evidence) -> float:
    """Chen eq. 3.10 to 3.13 with no pruning, on axes (tone, state, link before, link after)."""
    means = (model.means + model.state)[:, :, None, None] + model.forward[:, None, :, None]
    means = (means + model.backward[:, None, None]) / _NOISE
    breaks, beyond = np.divmod(np.arange(_EDGE + 1), _TONES)
    onward = np.full((_TONES, 1, _EDGE + 1, _EDGE + 1), -np.log(2 * np.pi * _NOISE**2).sum() / 2)
    onward[..., :-1] += bigrams.tone[:-1, None, None, beyond[:-1]] + bigrams.breaks[breaks][:, breaks[:-1]]
    constant, total = onward - (means**2).sum(axis=-1) / 2, 0.0
    for sentence in np.split(evidence.pitch / _NOISE, evidence.offsets[1:-1]):
        arriving = np.full((_TONES, STATES, _EDGE + 1), -np.inf)
        arriving[..., _EDGE] = bigrams.tone[-1, :, None] + bigrams.first_state
        for pitch in sentence:
            emitted = constant + (means.reshape(-1, 4) @ pitch).reshape(constant.shape)
            leaving = (arriving[..., None] + emitted).max(axis=2) - pitch @ pitch / 2
            inner = leaving[..., :-1].reshape(_TONES, STATES, BREAKS, _TONES, 1)
            crossed = (inner + bigrams.state.transpose(1, 0, 2)[:, :, None]).max(axis=1)
            arriving[..., :-1] = crossed.transpose(2, 3, 1, 0).reshape(_TONES, STATES, _EDGE)
            arriving[..., _EDGE] = -np.inf
        total += leaving[..., _EDGE].max()
    return total
