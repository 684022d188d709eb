#!/usr/bin/env bash
# Stage 0: the corpus, in any known layout, becomes a validated Kaldi data directory.
# Usage: steps/00_data.sh [--nj N] [--cmd RUNNER] WORK
# Reads:  the corpus that run.sh --corpus named
# Writes: data/{wav.scp,text,utt2spk,spk2utt,utt2dur}, and data/{segments,reading} where there are any
set -euo pipefail

# Options:
nj=2        # accepted as by every step, though this one has no array
cmd=run.py  # the job runner, with its options
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage data "$@"

run_job "$log/prepare.log" yunlu task data.prepare --run "$run" "$work"

end_stage
