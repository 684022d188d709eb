#!/usr/bin/env bash
# Stage 7: the labelled corpus in every format, and its scores where the corpus has marks or times.
# Usage: steps/07_export.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  data/, exp/text/, exp/align/times.scp, exp/syllables/measures.scp, exp/label/labels.scp
# Writes: export/, exp/export/scores.json
set -euo pipefail

# Options:
nj=2        # accepted as by every step, though this one has no array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage export "$@" # ends here if up to date; sets $work, $logdir and $run_id

run_job "$logdir/write.log" yunlu task export.write --run "$run_id" "$work"

end_stage
