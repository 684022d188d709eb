"""From one speaker's measured sentences to a voice's tokens, unit inventory (Shih 5.1.1) and networks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import frame_at
from yunlu.acoustics.legendre import PITCH, contour
from yunlu.arrays import Floats, Ints, offsets_of
from yunlu.errors import YunluError
from yunlu.formats.archive import Columns
from yunlu.language.coding import encode
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence
from yunlu.numerics.clustering import lbg
from yunlu.prediction.training import initial_states
from yunlu.voice.contexts import contexts_of
from yunlu.voice.folder import Networks
from yunlu.voice.network import DURATION_UNITS, PITCH_UNITS, context_inputs, train_network
from yunlu.voice.prosody import POINTS
from yunlu.voice.selection import MARGIN, Units, fit_patterns
from yunlu.voice.tokens import Tokens

# Table 5-1: a toned syllable with up to this many tokens starts with, and grows by, this many units.
TOKEN_BOUNDS = (1, 2, 10, 100, 500)
BASE_COUNTS = (1, 2, 3, 5, 10, 15)
GROWN_AT_ONCE = 10
OUTLIER_ABOVE = 2.0  # an outlier stands for its cluster only if all the others are outliers too


@dataclass(frozen=True)
class Recorded:
    """Utterances laid end to end. `times` and `measures` have a row for each syllable."""

    sentences: Sequence[Sentence]
    times: Columns
    measures: Columns
    frame_offsets: Ints


def find_tokens(recorded: Recorded, pack: Pack) -> Tokens:
    """The syllables that are fit to be spoken again."""
    sizes, measures = [len(sentence) for sentence in recorded.sentences], recorded.measures
    low, high = (np.repeat(edge, sizes) for edge in (recorded.frame_offsets[:-1], recorded.frame_offsets[1:]))
    states = initial_states(measures, np.isfinite(measures["dip"]))
    first, final_first, stop = (
        np.clip(low + frame_at(recorded.times[name]), low, high) for name in ("start", "final_start", "end")
    )
    tokens = Tokens(
        contexts_of(recorded.sentences, pack, measures["pause"], states),
        first,
        final_first,
        stop,
        alone=np.repeat(sizes, sizes) == 1,
        pitch=measures.select(PITCH).astype(np.float64),
        duration=measures["duration"].astype(np.float64),
        energy=measures["energy"].astype(np.float64),
    )
    tokens = tokens.take(tokens.plausible() & (tokens.contexts.final < len(pack.finals)))
    if not np.isfinite(tokens.pitch).any():
        raise YunluError("no syllable has a pitch, so there is nothing to build a voice from")
    return tokens


def build_units(
    tokens: Tokens, outlier_score: Floats, f0: Floats, pack: Pack, limit: int
) -> tuple[Units, Tokens]:
    """The inventory, and the tokens that its recording is to be cut from."""
    points = prosody_points(tokens)
    scale = prosody_scale(points)
    points /= scale
    groups = tokens.contexts.groups("initial", "final", "suffixed", "tone", "sandhi")
    rows = choose_inventory(points, groups, outlier_score, limit)
    kept = tokens.take(rows)
    first = offsets_of(kept.stop - kept.first + 2 * MARGIN)[:-1] + MARGIN
    padded = np.pad(f0, MARGIN)
    units = Units(
        contexts=kept.contexts,
        first=first,
        final_first=first + kept.final_first - kept.first,
        stop=first + kept.stop - kept.first,
        points=points[rows].astype(np.float32),
        scale=scale,
        strangeness=outlier_score[rows].astype(np.float32),
        voiced=np.array([np.mean(f0[a:b] > 0) for a, b in zip(kept.final_first, kept.stop, strict=True)]),
        f0=np.concatenate(
            [padded[a : b + 2 * MARGIN] for a, b in zip(kept.first, kept.stop, strict=True)], dtype=np.float16
        ),
        patterns=fit_patterns(points, tokens.contexts, pack),
    )
    return units, kept


def train_networks(recorded: Recorded, pack: Pack) -> Networks:
    coded = encode(recorded.sentences, pack)
    inputs, measures = context_inputs(coded), recorded.measures
    contours = contour(measures.select(PITCH).astype(np.float64), POINTS)
    return Networks(
        train_network(
            inputs, measures.select(["duration"]).astype(np.float64), coded.offsets, DURATION_UNITS
        ),
        train_network(inputs, contours, coded.offsets, PITCH_UNITS),
    )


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


def choose_inventory(points: Floats, groups: list[Ints], outlier_score: Floats, limit: int) -> Ints:
    """At most `limit` rows, but one of every group: clusters' centres, with more where they err most."""
    if len(points) <= limit:
        return np.arange(len(points))
    available = np.array([len(rows) for rows in groups])
    base = np.array(BASE_COUNTS)[np.searchsorted(TOKEN_BOUNDS, available)]
    sizes = base.copy()
    while sizes.sum() > max(limit, len(groups)):
        sizes[sizes.argmax()] -= 1
    found = [
        _represent(points[rows], outlier_score[rows], size) for rows, size in zip(groups, sizes, strict=True)
    ]
    errors = np.array([error for _, error in found])
    while sizes.sum() < limit:
        growable = np.flatnonzero(sizes < available)
        for group in growable[np.argsort(-errors[growable], kind="stable")[:GROWN_AT_ONCE]]:
            sizes[group] += min(base[group], available[group] - sizes[group], limit - sizes.sum())
            found[group] = _represent(points[groups[group]], outlier_score[groups[group]], sizes[group])
            errors[group] = found[group][1]
    return np.sort(np.concatenate([rows[kept] for rows, (kept, _) in zip(groups, found, strict=True)]))


def _represent(points: Floats, outlier_score: Floats, size: int) -> tuple[Ints, float]:
    """The point nearest each cluster's centre, and the mean square error of using only those."""
    if size >= len(points):
        return np.arange(len(points)), 0.0
    cluster, kept, error = lbg(points, size), [], 0.0
    for number in np.unique(cluster):
        rows = np.flatnonzero(cluster == number)
        distance = np.square(points[rows] - points[rows].mean(axis=0)).sum(axis=1)
        kept.append(rows[np.lexsort((distance, outlier_score[rows] > OUTLIER_ABOVE))[0]])
        error += np.square(points[rows] - points[kept[-1]]).sum()
    return np.array(kept), error / len(points)
