#!/usr/bin/env bash
# Stage 6: each juncture's break, level and confidence, and each syllable's prosodic states.
# Usage: steps/06_label.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  exp/factors/joint.json, exp/syllables/measures.scp, conf/calibration.txt
# Writes: exp/label/labels.scp, exp/hierarchy/
set -euo pipefail

# Options:
nj=2        # jobs in the array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage label "$@" # ends here if up to date; sets $work, $logdir and $run_id

# With run.sh --calibrate, learn how breaks and text map to #1 to #4.
run_job "$logdir/calibrate.log" yunlu task label.calibrate --run "$run_id" "$work"

jobs=$(yunlu stage split label.decode --nj "$nj" "$work")
run_job JOB="$jobs" "$logdir/decode.JOB.log" yunlu task label.decode --job JOB --run "$run_id" "$work"
yunlu stage merge label.decode "$work"

# The hierarchical model and the predictor, in a recipe of style "sentences".
run_job "$logdir/train_hierarchy.log" yunlu task label.train_hierarchy --run "$run_id" "$work"

end_stage
