#!/usr/bin/env bash
# Stage 3: syllable times, imported or from HMMs that are trained on the corpus from a flat start.
# Usage: steps/03_align.sh [--nj N] [--cmd RUNNER] WORK
# Reads:  exp/frames/frames.scp, exp/text/sentences.jsonl, and what run.sh --alignments named
# Writes: exp/align/{aligner.json,speakers.json,times.scp}
set -euo pipefail

# Options:
nj=2        # jobs in the array
cmd=run.py  # the job runner, with its options
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage align "$@"

# Viterbi training on a capped sample, and a normalisation for each speaker.
run_job "$log/train.log" yunlu task align.train --run "$run" "$work"

jobs=$(yunlu stage split align.align --nj "$nj" "$work")
run_job JOB="$jobs" "$log/align.JOB.log" yunlu task align.align --job JOB --run "$run" "$work"
yunlu stage merge align.align "$work"

end_stage
