"""The Viterbi search over tone, prosodic state and break (Chen 3.3). Scores are natural logarithms.

A search node is eq. 3.7's (tone, state, break, next tone). A `context` is what lies to one side of a
syllable: break * tones + the tone beyond it, or one further value for the edge of the recording.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit

from yunlu.arrays import Bools, Floats, Ints

BEAM = 30.0  # a node this far below its syllable's best is dropped
_PRUNED = -1e30


@dataclass(frozen=True)
class PitchModel:
    """Eq. 3.18: a tone's Gaussians, each moved by the state and by the contexts on both sides."""

    log_weights: Floats  # (tones, components)
    means: Floats  # (tones, components, 4), with the overall mean
    covariances: Floats  # (tones, components, 4, 4)
    state: Floats  # (states, 4)
    forward: Floats  # (tones, contexts, 4): the coarticulation effect of the context before
    backward: Floats  # and of the context after


@dataclass(frozen=True)
class Bigrams:
    """In each, one further last row is for the start of a recording."""

    tone: Floats  # (tones + 1, tones)
    breaks: Floats  # (breaks + 1, breaks)
    state: Floats  # (breaks, states, states): from, to
    first_state: Floats  # (states,)


@dataclass(frozen=True)
class Evidence:
    """Per syllable. -inf forbids a value, which is how a known tone, state or break is given."""

    offsets: Ints
    pitch: Floats  # (rows, 4); NaN leaves the pitch term out
    tones: Floats  # (rows, tones)
    states: Floats  # (rows, states)
    breaks: Floats  # (rows, breaks), of the juncture after; unused for a recording's last syllable


@dataclass(frozen=True)
class Path:
    tones: Ints
    states: Ints
    breaks: Ints  # after a recording's last syllable, the number of breaks
    score: float  # eq. 3.6, summed over the recordings


def joint_viterbi(pitch: PitchModel, bigrams: Bigrams, evidence: Evidence, beam: float = BEAM) -> Path:
    n_tones = len(pitch.means)
    # Whitened so that a Gaussian's exponent is minus a plain squared distance.
    whiten = np.linalg.inv(np.linalg.cholesky(pitch.covariances)) / np.sqrt(2)
    peaks = pitch.log_weights - np.linalg.slogdet(2 * np.pi * pitch.covariances)[1] / 2
    centres = np.einsum("tmij,tmpj->tpmi", whiten, pitch.means[:, :, None] + pitch.state)
    forward = np.einsum("tmij,tlj->tlmi", whiten, pitch.forward)
    backward = np.einsum("tmij,tlj->tmil", whiten, pitch.backward)
    context_bigram = np.repeat(np.pad(bigrams.breaks, ((0, 0), (0, 1))), n_tones, axis=1)[
        :, : forward.shape[1]
    ]
    tables = _as_float32(whiten, peaks, centres, forward, backward)
    steps = _as_float32(bigrams.tone, context_bigram, bigrams.state, bigrams.first_state)
    has_pitch = np.isfinite(evidence.pitch.sum(axis=1))
    given = _as_float32(np.nan_to_num(evidence.pitch), evidence.tones, evidence.states, evidence.breaks)
    nodes, score = np.zeros((len(has_pitch), 3), np.int64), 0.0
    for rows in map(slice, evidence.offsets[:-1], evidence.offsets[1:]):
        own = (array[rows] for array in given)
        arguments: list[Any] = [*tables, *steps, *own, has_pitch[rows], min(beam, -_PRUNED / 4), nodes[rows]]
        score += _search(*arguments)
    return Path(nodes[:, 0], nodes[:, 1], nodes[:, 2] // n_tones, score)


def _as_float32(*arrays: Floats) -> list[Floats]:
    return [np.ascontiguousarray(np.maximum(array, _PRUNED), np.float32) for array in arrays]


@njit(cache=True, fastmath=True)
def _search(
    whiten: Floats,
    peaks: Floats,
    centres: Floats,
    forward: Floats,
    backward: Floats,
    tone_bigram: Floats,
    context_bigram: Floats,
    state_bigram: Floats,
    first_state: Floats,
    pitch: Floats,
    tones: Floats,
    states: Floats,
    breaks: Floats,
    has_pitch: Bools,
    beam: float,
    nodes: Ints,
) -> float:
    """Eq. 3.10 to 3.16 for one recording. Fills `nodes` with each tone, state and context after."""
    rows, (n_tones, n_states, components, _), n_contexts = len(pitch), centres.shape, forward.shape[1]
    edge = n_contexts - 1
    # Both are (tone, state, context): `arriving` by the context before, `leaving` by the context after.
    arriving = np.full((n_tones, n_states, n_contexts), _PRUNED, np.float32)
    leaving = np.empty_like(arriving)
    source_context = np.empty((rows, n_tones, n_states, n_contexts), np.int16)
    source_state = np.empty_like(source_context)
    ahead, residual = np.empty(n_contexts, np.float32), np.empty((components, 4), np.float32)
    parts, top = np.empty((components, n_contexts), np.float32), np.empty(n_contexts, np.float32)
    slack, total = np.float32(np.log(components)), 0.0
    for tone in range(n_tones):
        for state in range(n_states):
            arriving[tone, state, edge] = tone_bigram[n_tones, tone] + first_state[state] + tones[0, tone]
    for row in range(rows):
        best = np.float32(_PRUNED / 2)
        leaving[:] = _PRUNED
        for tone in range(n_tones):
            ahead[:] = _PRUNED
            if row == rows - 1:
                ahead[edge] = 0
            for context in range(edge if row < rows - 1 else 0):
                beyond = context % n_tones
                ahead[context] = (
                    breaks[row, context // n_tones] + tone_bigram[tone, beyond] + tones[row + 1, beyond]
                )
            # No context scores above this, and no mixture above its highest peak.
            ceiling = ahead.max() + (peaks[tone].max() + slack if has_pitch[row] else 0)
            for state in range(n_states):
                for before in range(n_contexts):
                    start = arriving[tone, state, before] + states[row, state]
                    if start + ceiling < best - beam or start < _PRUNED / 2:
                        continue
                    top[:] = _PRUNED if has_pitch[row] else 0
                    for m in range(components if has_pitch[row] else 0):
                        for i in range(4):
                            residual[m, i] = -centres[tone, state, m, i] - forward[tone, before, m, i]
                            for j in range(4):
                                residual[m, i] += whiten[tone, m, i, j] * pitch[row, j]
                        for context in range(n_contexts):
                            part = peaks[tone, m]
                            for i in range(4):
                                part -= (residual[m, i] - backward[tone, m, i, context]) ** 2
                            parts[m, context], top[context] = part, max(top[context], part)
                    bigram = context_bigram[before // n_tones]
                    for context in range(n_contexts):
                        score = start + top[context] + bigram[context] + ahead[context]
                        # The best component bounds the mixture, so most sums need not be taken.
                        if score + slack > max(leaving[tone, state, context], best - beam):
                            if has_pitch[row] and components > 1:
                                mixture = np.float32(0)
                                for m in range(components):
                                    mixture += np.exp(parts[m, context] - top[context])
                                score += np.log(mixture)
                            if score > leaving[tone, state, context]:
                                leaving[tone, state, context], source_context[row, tone, state, context] = (
                                    score,
                                    before,
                                )
                                best = max(best, score)
        total += float(best)
        if row < rows - 1:
            _cross_juncture(leaving, float(best), beam, state_bigram, arriving, source_state[row + 1])
    node = np.argmax(leaving[:, :, edge])
    tone, state, context = node // n_states, node % n_states, edge
    for row in range(rows - 1, -1, -1):
        nodes[row, 0], nodes[row, 1], nodes[row, 2] = tone, state, context
        before = source_context[row, tone, state, context]
        state = source_state[row, tone, state, before]
        tone, context = before % n_tones, before - before % n_tones + tone
    return total


@njit(cache=True, fastmath=True)
def _cross_juncture(
    leaving: Floats, best: float, beam: float, state_bigram: Floats, arriving: Floats, source_state: Ints
) -> None:
    """Maximise over the state left behind, on which no later term depends. `best` becomes zero."""
    n_tones, n_states, n_contexts = leaving.shape
    arriving[:] = _PRUNED
    for tone in range(n_tones):
        for context in range(n_contexts - 1):
            juncture, beyond = context // n_tones, context % n_tones
            before = juncture * n_tones + tone
            for state in range(n_states):
                start = leaving[tone, state, context] - best
                for target in range(n_states if start > -beam else 0):
                    score = start + state_bigram[juncture, state, target]
                    if score > arriving[beyond, target, before]:
                        arriving[beyond, target, before], source_state[beyond, target, before] = score, state
