#!/usr/bin/env bash
# Stage 4: the raw measurements of each syllable and juncture.
#   exp/frames, exp/align -> exp/syllables/measures.scp
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_array syllables measure
