#!/usr/bin/env bash
# Stage 6: breaks, levels, states and confidences.
#   exp/factors, exp/syllables -> exp/label/labels.scp
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job label calibrate # how breaks map to the levels #1 to #4
run_array label decode
