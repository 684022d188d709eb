#!/usr/bin/env bash
# Stage 5: the factor models and the joint model of breaks and states, trained without labels.
# Usage: steps/05_factors.sh [--nj N] [--cmd RUNNER] WORK
# Reads:  exp/syllables/measures.scp, exp/align/times.scp, exp/text/sentences.jsonl
# Writes: exp/factors/{joint,duration}.json, exp/words/
set -euo pipefail

# Options:
nj=2        # accepted as by every step, though this one has no array
cmd=run.py  # the job runner, with its options
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage factors "$@"

run_job "$log/train.log" yunlu task factors.train --run "$run" "$work"

# The isolated-word models, in a recipe of style "words".
run_job "$log/train_words.log" yunlu task factors.train_words --run "$run" "$work"

end_stage
