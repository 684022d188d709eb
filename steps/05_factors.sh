#!/usr/bin/env bash
# Stage 5: the factor models and the joint model of breaks and states, trained without labels.
# Usage: steps/05_factors.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  exp/syllables/measures.scp, exp/align/times.scp, exp/text/sentences.jsonl
# Writes: exp/factors/{joint,duration}.json, exp/words/
set -euo pipefail

# Options:
nj=2        # accepted as by every step, though this one has no array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage factors "$@" # ends here if up to date; sets $work, $logdir and $run_id

run_job "$logdir/train.log" yunlu task factors.train --run "$run_id" "$work"

# The isolated-word models, in a recipe of style "words".
run_job "$logdir/train_words.log" yunlu task factors.train_words --run "$run_id" "$work"

end_stage
