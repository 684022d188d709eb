"""From one speaker's measured sentences to the parts of a voice."""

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
from yunlu.prediction.training import initial_states
from yunlu.voice.contexts import describe
from yunlu.voice.folder import Networks
from yunlu.voice.inventory import choose_inventory, prosody_points, prosody_scale
from yunlu.voice.melody import POINTS
from yunlu.voice.network import DURATION_UNITS, PITCH_UNITS, context_inputs, train_network
from yunlu.voice.patterns import fit_patterns
from yunlu.voice.selection import MARGIN, Units
from yunlu.voice.tokens import Tokens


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
        describe(recorded.sentences, pack, measures["pause"], states),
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


def build_units(tokens: Tokens, strange: Floats, f0: Floats, pack: Pack, limit: int) -> tuple[Units, Tokens]:
    """The inventory, and the tokens that its recording is to be cut from."""
    points = prosody_points(tokens)
    scale = prosody_scale(points)
    points /= scale
    groups = tokens.contexts.groups("initial", "final", "suffixed", "tone", "sandhi")
    rows = choose_inventory(points, groups, strange, limit)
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
        strangeness=strange[rows].astype(np.float32),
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
