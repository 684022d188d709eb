#!/usr/bin/env bash
# Stage 10: the unit-selection voice and the HMM voice.
#   exp/label, data/wav.scp -> voice/
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job voice choose
run_array voice analyse
run_job voice build
