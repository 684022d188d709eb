#!/usr/bin/env bash
# Stage 3: syllable times, imported or from HMMs that are trained on the corpus from a flat start.
# Usage: steps/03_align.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  exp/frames/frames.scp, exp/text/sentences.jsonl, and what run.sh --alignments named
# Writes: exp/align/{aligner.json,speakers.json,times.scp}
set -euo pipefail

# Options:
nj=2        # jobs in the array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage align "$@" # ends here if up to date; sets $work, $logdir and $run_id

# Viterbi training on a capped sample, and a normalisation for each speaker.
run_job "$logdir/train.log" yunlu task align.train --run "$run_id" "$work"

jobs=$(yunlu stage split align.decode --nj "$nj" "$work")
run_job JOB="$jobs" "$logdir/decode.JOB.log" yunlu task align.decode --job JOB --run "$run_id" "$work"
yunlu stage merge align.decode "$work"

end_stage
