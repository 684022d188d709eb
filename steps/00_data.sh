#!/usr/bin/env bash
# Stage 0: the corpus, in any known layout, becomes a validated Kaldi data directory.
# Long recordings are cut into utterances.
# Usage: steps/00_data.sh [--nj N] [--cmd RUNNER] WORK, with the settings of the last run.sh in WORK
# Reads:  the corpus that run.sh --corpus named, conf/pack.toml
# Writes: data/{wav.scp,text,utt2spk,spk2utt,utt2dur}, and data/{segments,reading} where there are any
set -euo pipefail

# Options:
nj=2        # jobs in each array, if there are recordings to cut
cmd=        # the job runner, with its options; if not given, the one in ./cmd.sh, or else run.py
force=false # redo the stage even if nothing has changed

# shellcheck source=steps/common.sh
. "$(dirname -- "$0")/common.sh"
begin_stage data "$@" # ends here if up to date; sets $work, $logdir and $run_id

run_job "$logdir/prepare.log" yunlu task data.prepare --run "$run_id" "$work"

if [[ -e $dir/long.json ]]; then
  # Frames of the long recordings, in blocks of two minutes.
  jobs=$(yunlu stage split data.analyse --nj "$nj" "$work")
  run_job JOB="$jobs" "$logdir/analyse.JOB.log" yunlu task data.analyse --job JOB --run "$run_id" "$work"
  yunlu stage merge data.analyse "$work"

  # An aligner from a flat start, or that of run.sh --model.
  run_job "$logdir/train.log" yunlu task data.train --run "$run_id" "$work"

  # Find each text in its recording, and choose the cuts.
  jobs=$(yunlu stage split data.cut --nj "$nj" "$work")
  run_job JOB="$jobs" "$logdir/cut.JOB.log" yunlu task data.cut --job JOB --run "$run_id" "$work"
  yunlu stage merge data.cut "$work"

  run_job "$logdir/join.log" yunlu task data.join --run "$run_id" "$work"
fi

end_stage
