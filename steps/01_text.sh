#!/usr/bin/env bash
# Stage 1: transcripts become syllables, with readings, sandhi, words and punctuation.
# Usage: steps/01_text.sh [--nj N] [--cmd RUNNER] WORK
# Reads:  data/{text,reading}, conf/pack.toml
# Writes: exp/text/{sentences,marks}.jsonl
set -euo pipefail

# Options:
nj=2        # accepted as by every step, though this one has no array
cmd=run.py  # the job runner, with its options
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage text "$@"

run_job "$log/read.log" yunlu task text.read --run "$run" "$work"

end_stage
