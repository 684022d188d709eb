"""The thesis's recognisers by name, trained and run together."""

from collections.abc import Collection
from dataclasses import dataclass

from yunlu.arrays import Ints
from yunlu.tones.joint import JointRecogniser, train_joint
from yunlu.tones.observed import Observed
from yunlu.tones.perceptrons import Perceptron

# Whether each works on pairs, and whether on Legendre coefficients.
PERCEPTRONS = {
    "syllable_segments": (False, False),
    "syllable_legendre": (False, True),
    "pair_segments": (True, False),
    "pair_legendre": (True, True),
}
GAUSSIANS = {"joint_1": 1, "joint_4": 4, "joint_8": 8}


@dataclass(frozen=True)
class ThesisRecognisers:
    perceptrons: dict[str, Perceptron]
    joint: dict[str, JointRecogniser]

    @classmethod
    def train(
        cls, names: Collection[str], observed: Observed, tones: Ints, n_tones: int
    ) -> "ThesisRecognisers":
        perceptrons = {
            name: Perceptron.train(observed, tones, n_tones, *kind)
            for name, kind in PERCEPTRONS.items()
            if name in names
        }
        joint = {}
        if sizes := {name: size for name, size in GAUSSIANS.items() if name in names}:
            single, labels = train_joint(observed, tones, n_tones)
            for name, size in sizes.items():
                joint[name] = single if size == 1 else single.with_mixtures(observed, labels, size)
        return cls(perceptrons, joint)

    def recognise(self, names: Collection[str], observed: Observed) -> dict[str, Ints]:
        models: dict[str, Perceptron | JointRecogniser] = {**self.perceptrons, **self.joint}
        return {name: model.recognise(observed) for name, model in models.items() if name in names}

    def run_oracles(self, observed: Observed, tones: Ints) -> dict[str, Ints]:
        """Section 4.3. These recognise nothing: the states and breaks they are given come from `tones`."""
        if (model := self.joint.get("joint_1")) is None:
            return {}
        truth = model.decode(observed, tones=tones)
        return {
            "oracle_breaks": model.decode(observed, breaks=truth.breaks).tones,
            "oracle_states": model.decode(observed, states=truth.states).tones,
            "oracle_both": model.decode(observed, states=truth.states, breaks=truth.breaks).tones,
        }
