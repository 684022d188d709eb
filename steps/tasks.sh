# shellcheck shell=bash
# How a stage runs its tasks. TASK is a function of yunlu/stages/STAGE.py, or MODULE.FUNCTION in that
# folder. A finished task is not redone. The driver sets the YUNLU_* variables.
set -euo pipefail

declare -a runner
eval "runner=($YUNLU_RUNNER)" # --cmd is shell words, as in Kaldi
exp=${YUNLU_EXP:-$YUNLU_WORK/exp} # where the runner is told that the logs are
task=(yunlu stage --run "$YUNLU_RUN" "$YUNLU_WORK_ENCODED")

is_done() {
  [[ -e $YUNLU_WORK/exp/$1/.state/$2.done ]]
}

# A shared file system may show another machine's file late.
await_done() {
  for _ in $(seq 60); do
    is_done "$1" "$2" && return
    ls "$YUNLU_WORK/exp/$1/.state" >/dev/null
    sleep 1
  done
  echo "the runner ended, but task $2 left no result" >&2
  return 1
}

# run_job STAGE TASK
run_job() {
  is_done "$1" "$2" && return
  "${runner[@]}" "$exp/$1/log/$2.log" "${task[@]}" "$1" "$2"
  await_done "$1" "$2"
}

# run_array STAGE TASK: the unfinished utterances, shared among --nj jobs by audio length.
run_array() {
  is_done "$1" "$2" && return
  local jobs
  jobs=$("${task[@]}" "$1" "$2" --plan "$YUNLU_JOBS" | tail -n 1)
  if ((jobs > 0)); then
    "${runner[@]}" "JOB=1:$jobs" "$exp/$1/log/$2.JOB.log" "${task[@]}" "$1" "$2" --job JOB
  fi
  "${task[@]}" "$1" "$2" --merge "$jobs"
}
