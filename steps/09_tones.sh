#!/usr/bin/env bash
# Stage 9: tone recognisers, and the syllables whose tone disagrees with the transcript.
#   exp/syllables, exp/frames -> exp/tones/predictions.tsv
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job tones train
run_job tones report.write
