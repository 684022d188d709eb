"""Which recorded syllables the unit voice keeps (Shih 5.1.1)."""

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.voice.clustering import lbg
from yunlu.voice.tokens import Tokens

# Table 5-1: a toned syllable with up to this many tokens starts with, and grows by, this many units.
TOKEN_BOUNDS = (1, 2, 10, 100, 500)
BASE_COUNTS = (1, 2, 3, 5, 10, 15)
GROWN_AT_ONCE = 10
STRANGE = 2.0  # a stranger token stands for its cluster only if all the others are as strange


def prosody_points(tokens: Tokens) -> Floats:
    """Contour and duration, scaled so that each has variance 1. A missing contour is its tone's mean."""
    pitch, known = tokens.pitch.copy(), np.isfinite(tokens.pitch[:, 0])
    for rows in tokens.contexts.groups("tone"):
        like = rows[known[rows]] if known[rows].any() else np.flatnonzero(known)
        pitch[rows[~known[rows]]] = tokens.pitch[like].mean(axis=0)
    return np.column_stack([pitch, tokens.duration])


def prosody_scale(points: Floats) -> Floats:
    """Dividing by this gives the contour and the duration a variance of 1 each."""
    variance = points.var(axis=0) + 1e-9
    return np.sqrt([*[variance[:-1].sum()] * (len(variance) - 1), variance[-1]])


def choose_inventory(points: Floats, groups: list[Ints], strange: Floats, limit: int) -> Ints:
    """At most `limit` rows, but one of every group: clusters' centres, with more where they err most."""
    if len(points) <= limit:
        return np.arange(len(points))
    available = np.array([len(rows) for rows in groups])
    base = np.array(BASE_COUNTS)[np.searchsorted(TOKEN_BOUNDS, available)]
    sizes = base.copy()
    while sizes.sum() > max(limit, len(groups)):
        sizes[sizes.argmax()] -= 1
    found = [_represent(points[rows], strange[rows], size) for rows, size in zip(groups, sizes, strict=True)]
    errors = np.array([error for _, error in found])
    while sizes.sum() < limit:
        growable = np.flatnonzero(sizes < available)
        for group in growable[np.argsort(-errors[growable], kind="stable")[:GROWN_AT_ONCE]]:
            sizes[group] += min(base[group], available[group] - sizes[group], limit - sizes.sum())
            found[group] = _represent(points[groups[group]], strange[groups[group]], sizes[group])
            errors[group] = found[group][1]
    return np.sort(np.concatenate([rows[kept] for rows, (kept, _) in zip(groups, found, strict=True)]))


def _represent(points: Floats, strange: Floats, size: int) -> tuple[Ints, float]:
    """The point nearest each cluster's centre, and the mean square error of using only those."""
    if size >= len(points):
        return np.arange(len(points)), 0.0
    cluster, kept, error = lbg(points, size), [], 0.0
    for number in np.unique(cluster):
        rows = np.flatnonzero(cluster == number)
        distance = np.square(points[rows] - points[rows].mean(axis=0)).sum(axis=1)
        kept.append(rows[np.lexsort((distance, strange[rows] > STRANGE))[0]])
        error += np.square(points[rows] - points[kept[-1]]).sum()
    return np.array(kept), error / len(points)
