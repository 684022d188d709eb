#!/usr/bin/env bash
# Stage 7: the labelled corpus in every format, and its scores where the corpus has marks or times.
#   exp/label -> export/
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job export write
