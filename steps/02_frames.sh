#!/usr/bin/env bash
# Stage 2: pitch, energy and MFCC, every 10 ms.
#   data/wav.scp -> exp/frames/frames.scp
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job frames ranges # each speaker's pitch range, from a capped sample
run_array frames extract
