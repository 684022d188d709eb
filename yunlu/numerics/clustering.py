"""K-means, by Lloyd's algorithm, with two deterministic starts: quantiles, and LBG splitting."""

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints, as_rows

_MAX_ROUNDS = 100


def nearest(points: Floats, centres: Floats) -> Ints:
    """Each row's closest centre (Chien eq. 3.29)."""
    if centres.shape[1] == 1:
        order = np.argsort(centres[:, 0], kind="stable")
        ordered = centres[order, 0]
        return order[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, points[:, 0])]
    return _nearest(as_rows(points), as_rows(centres))


def lloyd(points: Floats, centres: Floats) -> tuple[Floats, Ints]:
    """K-means from these starting centres: the final centres, and each point's cluster."""
    points, centres = as_rows(points), as_rows(centres)
    for _ in range(_MAX_ROUNDS):
        cluster = nearest(points, centres)
        centres, moved = _cluster_means(points, cluster, centres)
        if not moved:
            break
    return centres, cluster


def k_means(points: Floats, count: int) -> Floats:
    """(count, dimensions) centres, in rising order of the first dimension. Rows with a NaN are left out."""
    points = as_rows(points)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return np.zeros((count, points.shape[1]))
    points = points[np.argsort(points[:, 0], kind="stable")]
    centres, _ = lloyd(points, points[((np.arange(count) + 0.5) * len(points) / count).astype(int)])
    return centres[np.argsort(centres[:, 0], kind="stable")]


def lbg(points: Floats, size: int) -> Ints:
    """Linde-Buzo-Gray: each point's cluster, from splitting the worst cluster until there are `size`."""
    centres = points.mean(axis=0, keepdims=True)
    cluster: Ints = np.zeros(len(points), np.int64)
    while len(centres) < size:
        errors = np.square(points - centres[cluster]).sum(axis=1)
        worst = np.bincount(cluster, errors).argmax()
        nudge = 0.01 * (points[np.where(cluster == worst, errors, -1).argmax()] - centres[worst])
        centres = np.vstack([centres, centres[worst] + nudge])
        centres[worst] -= nudge
        centres, cluster = lloyd(points, centres)
    return cluster


def calinski_harabasz(points: Floats, cluster: Ints) -> float:
    """The spread between clusters over the spread within them, each per degree of freedom."""
    members = (cluster == np.unique(cluster)[:, None]).astype(np.float64)
    centred = points - points.mean(axis=0)
    between = np.sum(np.square(members @ centred).sum(axis=1) / members.sum(axis=1))
    within = np.sum(centred**2) - between
    return float(between * (len(points) - len(members)) / max(within * (len(members) - 1), 1e-12))


@njit(cache=True, fastmath={"reassoc"})
def _nearest(points: Floats, centres: Floats) -> Ints:
    cluster = np.zeros(len(points), np.int64)
    for i in range(len(points)):
        least = np.inf
        for c in range(len(centres)):
            distance = 0.0
            for d in range(points.shape[1]):
                distance += (points[i, d] - centres[c, d]) ** 2
            if distance < least:
                cluster[i], least = c, distance
    return cluster


@njit(cache=True)
def _cluster_means(points: Floats, cluster: Ints, centres: Floats) -> tuple[Floats, bool]:
    """The new centres, and whether any moved. An empty cluster keeps its centre."""
    means, counts, moved = np.zeros(centres.shape), np.zeros(len(centres)), False
    for i in range(len(points)):
        counts[cluster[i]] += 1
        for d in range(points.shape[1]):
            means[cluster[i], d] += points[i, d]
    for c in range(len(centres)):
        for d in range(centres.shape[1]):
            means[c, d] = means[c, d] / counts[c] if counts[c] else centres[c, d]
            moved |= means[c, d] != centres[c, d]
    return means, moved
