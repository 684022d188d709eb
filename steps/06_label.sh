#!/usr/bin/env bash
# Stage 6: breaks, levels, states and confidences.
#   exp/factors, exp/syllables -> exp/label/labels.scp
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job label calibration.train # with --calibrate, how breaks and text map to #1 to #4
run_array label decode
run_job label hierarchy.analyse # in a recipe of style "sentences"
