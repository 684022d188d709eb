"""K-means for both engines: LBG for the unit inventory, and Gu's clustering of DTW paths (2.3)."""

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints

PATH_POINTS = 32
TOKENS_PER_CLUSTER = 10
RESTARTS = 20
_MAX_ROUNDS = 100


def lbg(points: Floats, size: int) -> Ints:
    """Each point's cluster, from splitting the worst cluster until there are `size`."""
    centres = points.mean(axis=0, keepdims=True)
    cluster: Ints = np.zeros(len(points), np.int64)
    while len(centres) < size:
        errors = np.square(points - centres[cluster]).sum(axis=1)
        worst = np.bincount(cluster, errors).argmax()
        nudge = 0.01 * (points[np.where(cluster == worst, errors, -1).argmax()] - centres[worst])
        centres = np.vstack([centres, centres[worst] + nudge])
        centres[worst] -= nudge
        cluster = k_means(points, centres)
    return cluster


def cluster_paths(paths: Floats) -> Ints:
    """A tenth as many clusters as paths: the best of some random starts."""
    size, random = len(paths) // TOKENS_PER_CLUSTER, np.random.default_rng(0)
    starts = (paths[random.choice(len(paths), size, replace=False)] for _ in range(RESTARTS))
    return max((k_means(paths, start) for start in starts), key=lambda found: calinski_harabasz(paths, found))


def calinski_harabasz(points: Floats, cluster: Ints) -> float:
    """The spread between clusters over the spread within them, each per degree of freedom."""
    members = (cluster == np.unique(cluster)[:, None]).astype(np.float64)
    centred = points - points.mean(axis=0)
    between = np.sum(np.square(members @ centred).sum(axis=1) / members.sum(axis=1))
    within = np.sum(centred**2) - between
    return float(between * (len(points) - len(members)) / max(within * (len(members) - 1), 1e-12))


def path_vector(token: Floats, reference: Floats) -> Floats:
    """Where in the reference the token is, from 0 to 1, at evenly spaced instants of its own."""
    matched = dtw_path(token, reference) / max(len(reference) - 1, 1)
    return np.interp(np.linspace(0, len(token) - 1, PATH_POINTS), np.arange(len(token)), matched)


@njit(cache=True, fastmath=True)
def k_means(points: Floats, centres: Floats) -> Ints:
    """Each point's cluster. Moves `centres` in place."""
    cluster = np.full(len(points), -1, np.int64)
    for _ in range(_MAX_ROUNDS):
        sums, counts, moved = np.zeros(centres.shape), np.zeros(len(centres)), False
        for i in range(len(points)):
            best, least = 0, 1e300
            for c in range(len(centres)):
                distance = 0.0
                for d in range(points.shape[1]):
                    distance += (points[i, d] - centres[c, d]) ** 2
                if distance < least:
                    best, least = c, distance
            moved |= cluster[i] != best
            cluster[i] = best
            counts[best] += 1
            for d in range(points.shape[1]):
                sums[best, d] += points[i, d]
        if not moved:
            break
        for c in range(len(centres)):
            for d in range(points.shape[1] if counts[c] else 0):
                centres[c, d] = sums[c, d] / counts[c]
    return cluster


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
