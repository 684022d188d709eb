"""Stage 5's training on ten million simulated syllables, beside a tenth of them ten times over."""

import resource
import time

import numpy as np

from yunlu.benchmark.case import Bench, Result
from yunlu.benchmark.simulated import simulate
from yunlu.config import load_config
from yunlu.errors import YunluError
from yunlu.labelling.baseline import train_duration_model
from yunlu.labelling.joint import JointOptions, train_joint

_SYLLABLES = 10_000_000
_WARM_UP = 1000


def measure(bench: Bench) -> Result:
    syllables = int(_SYLLABLES * bench.scale)
    _train(_WARM_UP)
    tenth, _ = _train(syllables // 10)
    whole, iterations = _train(syllables)
    gibibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    note = f"{syllables:,} syllables, {iterations} iterations, peak memory {gibibytes:.1f} GiB"
    return Result("ten times a tenth", whole, 10 * tenth, note)


def _train(syllables: int) -> tuple[float, int]:
    settings, planted = load_config()["factors"], simulate(syllables)
    design = JointOptions.from_settings(settings)
    started = time.process_time()
    model = train_joint(planted.observed, design)
    train_duration_model(planted.observed, design.states, multiplicative=False)
    seconds = time.process_time() - started
    if (
        np.corrcoef(model.baseline.models["pitch"].tables["tone"][:, 1], planted.tone_contours[:, 1])[0, 1]
        < 0.99
    ):
        raise YunluError("the planted tones did not come back")
    return seconds, len(model.objective)
