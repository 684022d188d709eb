#!/usr/bin/env bash
# Stage 1: transcripts become syllables, with readings, sandhi, words and punctuation.
# Usage: steps/01_text.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  data/{text,reading}, conf/pack.toml
# Writes: exp/text/{sentences,marks}.jsonl
set -euo pipefail

# Options:
nj=2        # accepted as by every step, though this one has no array
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage text "$@" # ends here if up to date; sets $work, $logdir and $run_id

run_job "$logdir/read.log" yunlu task text.read --run "$run_id" "$work"

end_stage
