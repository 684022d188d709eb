"""The units in which the models' numbers are shown."""

import math
from typing import NamedTuple

SEMITONES = 12 / math.log(2)  # in one unit of log F0


class Unit(NamedTuple):
    name: str
    scale: float  # from the models' own unit
    form: str


UNITS = {
    "pitch": Unit("semitones", SEMITONES, "+z.1f"),
    "duration": Unit("ms", 1000, "+z.0f"),
    "energy": Unit("dB", 1, "+z.1f"),
}
