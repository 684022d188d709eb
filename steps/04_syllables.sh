#!/usr/bin/env bash
# Stage 4: the pitch contour, duration and energy of each syllable, and the cues at each juncture.
# Usage: steps/04_syllables.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  exp/frames/frames.scp, exp/align/times.scp
# Writes: exp/syllables/measures.scp
set -euo pipefail

# Options:
nj=2        # jobs in the array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage syllables "$@" # ends here if up to date; sets $work, $logdir and $run_id

jobs=$(yunlu stage split syllables.measure --nj "$nj" "$work")
run_job JOB="$jobs" "$logdir/measure.JOB.log" yunlu task syllables.measure --job JOB --run "$run_id" "$work"
yunlu stage merge syllables.measure "$work"

end_stage
