#!/usr/bin/env bash
# Stage 9: tone recognisers, and the syllables whose tone disagrees with the transcript.
# Usage: steps/09_tones.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  exp/frames/frames.scp, exp/align/times.scp, exp/syllables/measures.scp
# Writes: exp/tones/{predictions,suspects}.tsv; it adds to export/review.tsv and report/index.html
set -euo pipefail

# Options:
nj=2        # accepted as by every step, though this one has no array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage tones "$@" # ends here if up to date; sets $work, $logdir and $run_id

run_job "$logdir/train.log" yunlu task tones.train --run "$run_id" "$work"

run_job "$logdir/update_report.log" yunlu task tones.update_report --run "$run_id" "$work"

end_stage
