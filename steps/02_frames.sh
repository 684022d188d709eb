#!/usr/bin/env bash
# Stage 2: pitch, energy and MFCC, every 10 ms.
# Usage: steps/02_frames.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  data/{wav.scp,segments,utt2spk}
# Writes: exp/frames/{ranges.json,frames.scp}
set -euo pipefail

# Options:
nj=2        # jobs in the array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage frames "$@" # ends here if up to date; sets $work, $logdir and $run_id

# Each speaker's pitch range, from a capped sample of their speech.
run_job "$logdir/ranges.log" yunlu task frames.ranges --run "$run_id" "$work"

jobs=$(yunlu stage split frames.extract --nj "$nj" "$work")
run_job JOB="$jobs" "$logdir/extract.JOB.log" yunlu task frames.extract --job JOB --run "$run_id" "$work"
yunlu stage merge frames.extract "$work"

end_stage
