#!/usr/bin/env bash
# Stage 8: one page that shows what was labelled and what the models learned.
# Usage: steps/08_report.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  exp/, export/review.tsv
# Writes: report/index.html
set -euo pipefail

# Options:
nj=2        # accepted as by every step, though this one has no array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage report "$@" # ends here if up to date; sets $work, $logdir and $run_id

run_job "$logdir/write.log" yunlu task report.write --run "$run_id" "$work"

end_stage
