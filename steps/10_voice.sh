#!/usr/bin/env bash
# Stage 10: the unit-selection voice and the HMM voice.
# Usage: steps/10_voice.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  data/wav.scp, exp/frames/frames.scp, exp/align/times.scp, exp/label/labels.scp
# Writes: voice/
set -euo pipefail

# Options:
nj=2        # jobs in the array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage voice "$@" # ends here if up to date; sets $work, $logdir and $run_id

# One speaker, and a capped sample of their recordings that covers their syllables.
run_job "$logdir/choose.log" yunlu task voice.choose --run "$run_id" "$work"

jobs=$(yunlu stage split voice.analyse --nj "$nj" "$work")
run_job JOB="$jobs" "$logdir/analyse.JOB.log" yunlu task voice.analyse --job JOB --run "$run_id" "$work"
yunlu stage merge voice.analyse "$work"

run_job "$logdir/build.log" yunlu task voice.build --run "$run_id" "$work"

end_stage
