"""Stages 0 to 7 on ten hours against one hour, with the peak memory of any process."""

from yunlu.benchmark.case import Bench, Result
from yunlu.benchmark.repeated import HOUR, Cost, run_repeated, warm_up


def measure(bench: Bench) -> Result:
    seconds = HOUR * bench.scale
    warm_up(bench.corpus, bench.folder, seconds)
    small = run_repeated(bench.corpus, bench.folder / "small", seconds)
    large = run_repeated(bench.corpus, bench.folder / "large", 10 * seconds)
    note = f"{_describe(large)}; {_describe(small)}"
    return Result("a tenth of the audio", large.cpu_seconds, small.cpu_seconds, note)


def _describe(cost: Cost) -> str:
    return (
        f"{cost.audio_seconds / HOUR:.3g} h took {cost.wall_seconds:.1f} s by the clock, "
        f"with peak memory {cost.peak_mib:.0f} MiB"
    )
