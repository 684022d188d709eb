"""The choice of an HMM for a syllable's context (Gu 3.2)."""

import numpy as np

from yunlu.arrays import Ints
from yunlu.voice.contexts import Contexts

# The full context, then what rules 1 to 3 keep of it.
RULES = (
    ("previous_final", "next_initial", "previous_initial", "next_final"),
    ("previous_final", "next_initial"),
    ("previous_final",),
    ("next_initial",),
)


def back_off(
    table: Contexts, rows: Ints, wanted: Contexts, row: int, of_initial: Ints, of_final: Ints
) -> Ints:
    """The rows that meet the first rule that any meets: by the same sounds, or else by their classes."""
    for rule in RULES:
        same, alike = np.ones(len(rows), bool), np.full(len(rows), rule is not RULES[0])
        for name in rule:
            classes = of_initial if name.endswith("initial") else of_final
            sources, sound = getattr(table, name)[rows], getattr(wanted, name)[row]
            same &= sources == sound
            alike &= classes[sources] == classes[sound]
        if same.any() or alike.any():
            return rows[same if same.any() else alike]
    return rows
