#!/usr/bin/env bash
# Stage 4: the pitch contour, duration and energy of each syllable, and the cues at each juncture.
# Usage: steps/04_syllables.sh [--nj N] [--cmd RUNNER] WORK
# Reads:  exp/frames/frames.scp, exp/align/times.scp
# Writes: exp/syllables/measures.scp
set -euo pipefail

# Options:
nj=2        # jobs in the array
cmd=run.py  # the job runner, with its options
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage syllables "$@"

jobs=$(yunlu stage split syllables.measure --nj "$nj" "$work")
run_job JOB="$jobs" "$log/measure.JOB.log" yunlu task syllables.measure --job JOB --run "$run" "$work"
yunlu stage merge syllables.measure "$work"

end_stage
