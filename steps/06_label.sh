#!/usr/bin/env bash
# Stage 6: each juncture's break, level and confidence, and each syllable's prosodic states.
# Usage: steps/06_label.sh [--nj N] [--cmd RUNNER] WORK
# Reads:  exp/factors/joint.json, exp/syllables/measures.scp, conf/calibration.txt
# Writes: exp/label/labels.scp, exp/hierarchy/
set -euo pipefail

# Options:
nj=2        # jobs in the array
cmd=run.py  # the job runner, with its options
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage label "$@"

# With run.sh --calibrate, learn how breaks and text map to #1 to #4.
run_job "$log/calibrate.log" yunlu task label.calibrate --run "$run" "$work"

jobs=$(yunlu stage split label.decode --nj "$nj" "$work")
run_job JOB="$jobs" "$log/decode.JOB.log" yunlu task label.decode --job JOB --run "$run" "$work"
yunlu stage merge label.decode "$work"

# The hierarchical model and the predictor, in a recipe of style "sentences".
run_job "$log/train_hierarchy.log" yunlu task label.train_hierarchy --run "$run" "$work"

end_stage
