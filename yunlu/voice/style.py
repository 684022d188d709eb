"""How to speak. This module is light, so that a command can check its flags before it loads a voice."""

from dataclasses import dataclass

from yunlu.errors import YunluError

ENGINES = ("units", "hmm")
PROSODY = ("factors", "networks", "states")
TRAJECTORIES = ("mle", "lia", "wia")
MAX_SYLLABLES = 1000
RATE_LIMITS = (0.25, 4.0)
PITCH_LIMITS = (-12.0, 12.0)


@dataclass(frozen=True)
class Style:
    engine: str = "units"
    rate: float = 1.0  # times the speaker's own
    pitch: float = 0.0  # semitones above the speaker's own
    seed: int | None = None  # for variation; None for none
    published: bool = False  # as the engine's paper has it
    prosody: str | None = None  # None for the engine's default
    trajectory: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (("engine", ENGINES), ("prosody", PROSODY), ("trajectory", TRAJECTORIES)):
            value = getattr(self, name)
            if value not in choices and (value is not None or name == "engine"):
                raise YunluError(f"the {name} is {value!r}, but must be one of {', '.join(choices)}")
        for name, (low, high) in (("rate", RATE_LIMITS), ("pitch", PITCH_LIMITS)):
            if not low <= getattr(self, name) <= high:
                raise YunluError(
                    f"the {name} is {getattr(self, name):g}, but must be from {low:g} to {high:g}"
                )
        if self.seed is not None and self.seed < 0:
            raise YunluError(f"the seed is {self.seed}, but must be zero or more")
        if self.trajectory and self.engine != "hmm":
            raise YunluError(
                "only the hmm engine has a trajectory: choose that engine, or name no trajectory"
            )

    @property
    def shift(self) -> float:
        return float(2 ** (self.pitch / 12))

    @property
    def prosody_source(self) -> str:
        return self.prosody or ("networks" if self.published and self.engine == "hmm" else "factors")

    @property
    def trajectory_method(self) -> str:
        return self.trajectory or ("wia" if self.published else "mle")
