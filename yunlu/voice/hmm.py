"""Eight-state HMMs of whole syllables, one for each cluster of DTW paths (Gu 2.3 and 2.4)."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints, offsets_of
from yunlu.numerics.clustering import calinski_harabasz, lloyd
from yunlu.voice.cepstrum import WIDTH
from yunlu.voice.contexts import Contexts
from yunlu.voice.phonation import Phonation, fit_phonation
from yunlu.voice.tokens import COARSE_ORDERS, Tokens, coarse_spectra

STATES = 8
MAX_ROUNDS = 12
PRIOR_FRAMES = 8.0  # a state's variance is pooled with this many frames of a usual state
USUAL_VARIANCE = 0.25  # of a state, as a share of the variance of all speech
PRIOR_TOKENS = 2.0  # likewise for the variance of its length
USUAL_LENGTH_SPREAD = 0.4  # of its mean

PATH_POINTS = 32
TOKENS_PER_CLUSTER = 10
RESTARTS = 20


@dataclass(frozen=True)
class Hmms:
    """Arrays are (models, STATES, ...), and spectra are WIDTH parameters followed by their deltas."""

    means: Floats
    deviations: Floats
    lengths: Floats  # Gu's D, in frames
    length_variances: Floats  # and V
    initial_states: Ints  # how many of a model's states belong to the initial
    contexts: Contexts  # the search table of figure 5: each training token,
    model: Ints  # and the model that it trained
    phonation: Phonation


def train_hmms(tokens: Tokens, cepstra: Floats, n_tones: int) -> Hmms:
    spread = _observations(
        cepstra, _frames(tokens.take(np.arange(0, len(tokens), 1 + len(tokens) // 500)))[0]
    )
    prior = USUAL_VARIANCE * spread.var(axis=0) + 1e-6
    model, trained = np.zeros(len(tokens), np.int64), list[tuple[Floats, Floats, Floats, Floats, int]]()
    for rows in tokens.contexts.groups("initial", "final", "suffixed"):
        cluster = cluster_tokens(tokens.take(rows), cepstra)
        for number in np.unique(cluster):
            model[rows[cluster == number]] = len(trained)
            trained.append(_train_one(tokens.take(rows[cluster == number]), cepstra, prior))
    means, deviations, lengths, variances, initial_states = map(np.array, zip(*trained, strict=True))
    return Hmms(
        means.astype(np.float16),
        deviations.astype(np.float16),
        lengths.astype(np.float32),
        variances.astype(np.float32),
        initial_states,
        tokens.contexts,
        model,
        fit_phonation(tokens, cepstra, n_tones),
    )


def cluster_tokens(tokens: Tokens, cepstra: Floats) -> Ints:
    """By their paths against the syllable spoken alone or, failing that, against the most central one."""
    if len(tokens) < 2 * TOKENS_PER_CLUSTER:
        return np.zeros(len(tokens), np.int64)
    coarse = coarse_spectra(cepstra, tokens.first, tokens.stop)
    reference = np.lexsort((np.square(coarse - coarse.mean(axis=0)).sum(axis=1), ~tokens.alone))[0]
    spans = zip(tokens.first, tokens.stop, strict=True)
    spectra = [cepstra[first:stop, :COARSE_ORDERS].astype(np.float64) for first, stop in spans]
    return cluster_paths(np.array([path_vector(take, spectra[reference]) for take in spectra]))


def segmental_k_means(
    frames: Floats, offsets: Ints, state: Ints, prior: Floats
) -> tuple[Floats, Floats, Ints]:
    """From a first `state` for each frame: each state's mean and variance, and each frame's state."""
    squares = np.square(frames)
    for _ in range(MAX_ROUNDS):
        members = (state == np.arange(STATES)[:, None]).astype(np.float64)
        counts = members.sum(axis=1, keepdims=True)
        means = members @ frames / counts
        variances = (members @ squares - counts * means**2 + PRIOR_FRAMES * prior) / (counts + PRIOR_FRAMES)
        constant = np.sum(means**2 / variances + np.log(variances), axis=1)
        scores = frames @ (means / variances).T - (squares @ (1 / variances).T + constant) / 2
        state, before = left_to_right(scores, offsets), state
        if np.array_equal(state, before):
            break
    return means, variances, state


@njit(cache=True)
def left_to_right(scores: Floats, offsets: Ints) -> Ints:
    """Viterbi: each frame's state, where every token passes through all the states in order."""
    n_states = scores.shape[1]
    state, entered = np.empty(len(scores), np.int64), np.empty(scores.shape, np.bool_)
    for token in range(len(offsets) - 1):
        best = np.full(n_states, -np.inf)
        best[0] = 0.0
        for t in range(offsets[token] + 1, offsets[token + 1]):
            for s in range(n_states - 1, -1, -1):
                entered[t, s] = s > 0 and best[s - 1] > best[s]
                best[s] = (best[s - 1] if entered[t, s] else best[s]) + scores[t, s]
        s = n_states - 1
        for t in range(offsets[token + 1] - 1, offsets[token] - 1, -1):
            state[t] = s
            if t > offsets[token] and entered[t, s]:
                s -= 1
    return state


def _train_one(tokens: Tokens, cepstra: Floats, prior: Floats) -> tuple[Floats, Floats, Floats, Floats, int]:
    index, offsets = _frames(tokens)
    sizes = np.diff(offsets)
    token = np.repeat(np.arange(len(tokens)), sizes)
    even = (np.arange(len(index)) - offsets[token]) * STATES // sizes[token]
    means, variances, state = segmental_k_means(_observations(cepstra, index), offsets, even, prior)
    stays = (
        np.bincount(token * STATES + state).reshape(-1, STATES)
        * ((tokens.stop - tokens.first) / sizes)[:, None]
    )
    lengths = stays.mean(axis=0)
    scatter = len(tokens) * stays.var(axis=0) + PRIOR_TOKENS * (USUAL_LENGTH_SPREAD * lengths) ** 2
    in_initial = np.bincount(state, index < tokens.final_first[token]) / np.bincount(state)
    initial_states = int(np.clip(np.sum(in_initial > 0.5), tokens.contexts.initial[0] > 0, STATES - 2))
    return means, np.sqrt(variances), lengths, scatter / (len(tokens) + PRIOR_TOKENS), initial_states


def _frames(tokens: Tokens) -> tuple[Ints, Ints]:
    """The tokens' frames end to end, some twice where a token has fewer than there are states."""
    lengths = tokens.stop - tokens.first
    sizes = np.maximum(lengths, STATES)
    offsets, token = offsets_of(sizes), np.repeat(np.arange(len(tokens)), sizes)
    within = (np.arange(offsets[-1]) - offsets[token]) * lengths[token] // sizes[token]
    return tokens.first[token] + within, offsets


def _observations(cepstra: Floats, index: Ints) -> Floats:
    frames = np.empty((len(index), 2 * WIDTH))
    frames[:, :WIDTH] = cepstra[index]
    frames[:, WIDTH:] = (
        cepstra.take(index + 1, 0, mode="clip") - cepstra.take(index - 1, 0, mode="clip")
    ) / 2
    return frames


def cluster_paths(paths: Floats) -> Ints:
    """A tenth as many clusters as paths: the best of some random starts."""
    size, random = len(paths) // TOKENS_PER_CLUSTER, np.random.default_rng(0)
    starts = (paths[random.choice(len(paths), size, replace=False)] for _ in range(RESTARTS))
    return max(
        (lloyd(paths, start)[1] for start in starts), key=lambda found: calinski_harabasz(paths, found)
    )


def path_vector(token: Floats, reference: Floats) -> Floats:
    """Where in the reference the token is, from 0 to 1, at evenly spaced instants of its own."""
    matched = dtw_path(token, reference) / max(len(reference) - 1, 1)
    return np.interp(np.linspace(0, len(token) - 1, PATH_POINTS), np.arange(len(token)), matched)


@njit(cache=True, fastmath=True)
def dtw_path(token: Floats, reference: Floats) -> Floats:
    """For each frame of the token, the mean reference frame on the path of least spectral distance."""
    cost = np.full((len(token) + 1, len(reference) + 1), 1e300)
    cost[0, 0] = 0.0
    for i in range(len(token)):
        for j in range(len(reference)):
            distance = 0.0
            for d in range(token.shape[1]):
                distance += (token[i, d] - reference[j, d]) ** 2
            cost[i + 1, j + 1] = np.sqrt(distance) + min(cost[i, j], cost[i, j + 1], cost[i + 1, j])
    matched, i, j, last = np.empty(len(token)), len(token), len(reference), len(reference)
    while i > 0:
        both, up, left = cost[i - 1, j - 1], cost[i - 1, j], cost[i, j - 1]
        if left < min(both, up):
            j -= 1
        else:
            matched[i - 1] = (j + last) / 2 - 1
            i, j = i - 1, j - (both <= up)
            last = j
    return matched
