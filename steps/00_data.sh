#!/usr/bin/env bash
# Stage 0: the corpus, in any known layout, becomes a validated Kaldi data directory.
#   --corpus -> data/
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job data prepare
