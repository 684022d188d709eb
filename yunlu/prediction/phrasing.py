"""Breaks from text."""

from dataclasses import dataclass

from yunlu.arrays import Floats, Ints
from yunlu.labelling.text_prior import predict_levels
from yunlu.language.coding import Coded


@dataclass(frozen=True)
class Phrasing:
    table: Floats


def phrase(coded: Coded, phrasing: Phrasing | None) -> Ints:
    """The level of the break after each syllable."""
    return predict_levels(coded)
