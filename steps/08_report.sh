#!/usr/bin/env bash
# Stage 8: one page that shows what was labelled and what the models learned.
# Usage: steps/08_report.sh [--nj N] [--cmd RUNNER] WORK
# Reads:  exp/, export/review.tsv
# Writes: report/index.html
set -euo pipefail

# Options:
nj=2        # accepted as by every step, though this one has no array
cmd=run.py  # the job runner, with its options
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage report "$@"

run_job "$log/write.log" yunlu task report.write --run "$run" "$work"

end_stage
