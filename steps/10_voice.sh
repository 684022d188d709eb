#!/usr/bin/env bash
# Stage 10: the unit-selection voice and the HMM voice.
# Usage: steps/10_voice.sh [--nj N] [--cmd RUNNER] WORK
# Reads:  data/wav.scp, exp/frames/frames.scp, exp/align/times.scp, exp/label/labels.scp
# Writes: voice/
set -euo pipefail

# Options:
nj=2        # jobs in the array
cmd=run.py  # the job runner, with its options
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage voice "$@"

# One speaker, and a capped sample of their recordings that covers their syllables.
run_job "$log/choose.log" yunlu task voice.choose --run "$run" "$work"

jobs=$(yunlu stage split voice.analyse --nj "$nj" "$work")
run_job JOB="$jobs" "$log/analyse.JOB.log" yunlu task voice.analyse --job JOB --run "$run" "$work"
yunlu stage merge voice.analyse "$work"

run_job "$log/build.log" yunlu task voice.build --run "$run" "$work"

end_stage
