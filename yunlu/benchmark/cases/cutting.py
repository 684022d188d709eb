"""Stages 0 to 7 on the corpus joined into one recording with a faulty text, against its separate files.

--scale is the number of copies that are joined.
"""

from yunlu.benchmark.case import Bench, Result
from yunlu.benchmark.joined import join, score
from yunlu.benchmark.repeated import run_measured, run_repeated


def measure(bench: Bench) -> Result:
    separate = run_measured(bench.corpus, bench.folder / "separate").work  # which also compiles the kernels
    placed = join(separate, bench.folder / "joined", max(round(bench.scale), 1))
    ours = run_measured(bench.folder / "joined", bench.folder / "cut", "--cut=20")
    peer = run_repeated(bench.corpus, bench.folder / "repeated", placed[-1].start)
    note = (
        f"{placed[-1].start / 60:.0f} minutes; {score(ours.work, separate, placed)}; "
        f"peak memory {ours.peak_mib:.0f} MiB"
    )
    return Result("the separate files", ours.cpu_seconds, peer.cpu_seconds, note)
