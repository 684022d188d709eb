#!/usr/bin/env bash
# Stage 3: syllable times, imported or from HMMs trained on the corpus from a flat start.
#   exp/frames, exp/text -> exp/align/times.scp
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job align train
run_array align align
