#!/usr/bin/env bash
# Stage 8: one page that shows what was labelled and what the models learned.
#   exp/ -> report/index.html
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job report write
