# shellcheck shell=bash
# What the driver and the steps share: the job runner, the work folder's lock, and a stage's begin and end.
# Sourcing it also parses the script's flags, with utils/parse_options.sh.

if [[ -z ${YUNLU_ROOT:-} ]]; then
  # shellcheck source=path.sh
  . "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/../path.sh"
fi
heartbeat='' progress_bar='' log_link='' opened=false runner=()
[[ -v resume_command ]] || resume_command=("$0" "$@") # the command that resumes this run

# The comment that opens the script, and its options.
usage() {
  sed -n '2,/^[^#]/s/^# \?//p' "$0"
  echo "Options:"
  sed -n '/^# Options:/,/^$/{/^[a-z]/{s/^stop_/stop-/;s/=/ /;s/# //;s/^/  --/;p;};}' "$0"
}

# The flags that utils/parse_options.sh accepts are the variables under the script's "# Options:".
mapfile -t flags < <(sed -n '/^# Options:/,/^$/s/^\([a-z_]*\)=.*/\1/p' "$0")
# shellcheck source=utils/parse_options.sh
. "$YUNLU_ROOT/utils/parse_options.sh"

# require_number FLAG VALUE LEAST [MOST]
require_number() {
  local allowed="$3 or more"
  [[ -z ${4:-} ]] || allowed="from $3 to $4"
  if [[ ! $2 =~ ^[0-9]{1,15}$ ]] || ((10#$2 < $3 || 10#$2 > ${4:-10#$2})); then
    fail "$1 must be a whole number, $allowed, not '$2'"
  fi
}

# Sets `chosen` to the runner that ./cmd.sh names. What that file exports reaches the jobs, but a cmd.sh from
# Kaldi or ESPnet may set any variable, so ours are hidden from it.
# shellcheck disable=SC2034
read_cmd_sh() {
  local "${flags[@]/%/=}" train_cmd='' recipe='' steps='' -
  bash -n cmd.sh || fail "$PWD/cmd.sh is not valid shell"
  set +eu
  # shellcheck source=egs/TEMPLATE/cmd.sh
  . ./cmd.sh
  # Older recipes set cmd=run.py, and a train_cmd that is added to those wins.
  if [[ ${cmd:-run.py} == run.py ]]; then chosen=$train_cmd; else chosen=$cmd; fi
}

# Sets the array `runner` to the program that $cmd names, followed by its options. Without --cmd, it is
# the one in ./cmd.sh, or else run.py.
find_runner() {
  local words count name place places chosen origin=--cmd
  if [[ -z $cmd && -f cmd.sh ]]; then
    origin="the runner in $PWD/cmd.sh,"
    read_cmd_sh
    cmd=$chosen
  fi
  read -r -a words <<<"${cmd:=run.py}"
  # The program is the longest run of leading words that names one, since its path may hold spaces.
  for ((count = ${#words[@]}; count > 0; count--)); do
    name=${words[*]:0:count}
    [[ $name != \"*\" && $name != \'*\' ]] || name=${name:1:-1}
    places=("${YUNLU_CALLER_DIR:-$PWD}/$name" "$PWD/$name" "$YUNLU_ROOT/$name")
    # The PATH comes first for a bare name, since the user's folder may hold some other run.py.
    [[ $name == */* && $name != /* ]] || places=("$(type -P -- "$name" || true)" "${places[@]}")
    # A cmd.sh from a Kaldi recipe names Kaldi's runners. Where those are absent, ours stand in.
    [[ ! $name =~ ^(utils/)?(run|slurm)\.pl$ ]] || places+=("$YUNLU_ROOT/utils/${BASH_REMATCH[2]}.py")
    for place in "${places[@]}"; do
      if [[ -f $place && -x $place ]]; then
        eval "runner=(\"\$place\" ${words[*]:count})" 2>/dev/null || # shell words, as in Kaldi
          fail "$origin $cmd has options that the shell cannot read"
        return
      fi
    done
  done
  fail "$origin $cmd names no program; use run.py, slurm.py or your site's runner"
}

# Runners pass a command through a shell, so a path in it travels with such characters percent-encoded.
encode_path() {
  local LC_ALL=C index character
  for ((index = 0; index < ${#1}; index++)); do
    character=${1:index:1}
    if [[ $character == [[:ascii:]] && $character != [[:alnum:]/_.,:+@=-] ]]; then
      printf '%%%02X' "'$character"
    else
      printf %s "$character"
    fi
  done
}

# The command that was typed, less --force, which has had its effect.
print_resume_command() {
  local word last=''
  for word in "${resume_command[@]}"; do
    # printf %q would spell Chinese in octal, in the C locale.
    [[ $word =~ ^[[:alnum:]/_.,:+@=-]+$ ]] || word="'${word//\'/\'\\\'\'}'"
    if ! $opened || [[ $word != --force && $word != --force=* && "$last $word" != "--force true" ]]; then
      printf ' %s' "$word"
    fi
    last=$word
  done
}

# bash handles a signal only between commands or in `wait`, so whatever may take long goes through here.
interruptible() {
  "$@" </dev/null &
  wait $!
}

# open_work WORK [ARGUMENT...]: lock WORK until this script ends. The arguments go to `yunlu work open`, which
# also checks and records a run.sh's settings. A run has a random id, and a lease: a file of that name, which
# it touches every two seconds to show other machines that it lives. See yunlu/work/lock.py.
# shellcheck disable=SC2154 # the script sets $force
open_work() {
  local id
  id=$(od -An -N8 -tx1 /dev/urandom | tr -d ' \n')
  lease=$1/.run/$id
  (
    trap 'kill $!; exit' TERM
    while kill -0 $$; do
      touch -c -- "$lease" || true
      sleep 2 &
      wait $!
    done
  ) </dev/null &>/dev/null &
  heartbeat=$!
  # The id goes into the PATH too, because Kaldi's runners pass on no other variable to a job.
  export YUNLU_RUN=$id YUNLU_WORK=$1 PATH=$PATH:/yunlu-run/$id
  interruptible yunlu work open --pid $$ --force "$force" "${@:2}" "$(encode_path "$1")"
  opened=true
}

on_exit() {
  local status=$?
  trap '' INT TERM HUP # a second signal must not cut short the stopping of the jobs
  set +e
  stop_progress_bar
  if [[ -n $heartbeat ]]; then
    if ((status == 0)) || yunlu work stop "$(encode_path "$YUNLU_WORK")"; then
      [[ ! -e $lease ]] || mv -- "$lease" "$lease.ended"
    fi
    kill "$heartbeat" 2>/dev/null
    wait "$heartbeat"
    ((status <= 128)) || echo -n "yunlu: stopped. " >&2
    if ((status > 128)) || { ((status)) && $opened; }; then echo "To resume:$(print_resume_command)" >&2; fi
  fi
  [[ -z $log_link ]] || rm -f -- "$log_link"
  exit "$status"
}
trap on_exit EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 143' TERM

# begin_stage NAME WORK: ends the script if the stage is up to date. Otherwise it sets, for the commands:
#   work    the work folder, percent-encoded    dir     exp/NAME in it
#   logdir  the stage's folder of logs          run_id  this run's id
# shellcheck disable=SC2034,SC2154 # the step sets the options, and uses the variables
begin_stage() {
  (($# == 2)) || fail "usage: $0 [--nj N] [--cmd RUNNER] WORK"
  require_number --nj "$nj" 1
  find_runner
  local folder=$2 status=0
  [[ $folder == /* ]] || folder=$PWD/$folder
  [[ -n ${YUNLU_RUN:-} && ${YUNLU_WORK:-} == "$folder" ]] || open_work "$folder" --step "$1"
  stage_name=$1 run_id=$YUNLU_RUN work=$(encode_path "$folder") dir=$folder/exp/$1 state=$folder/exp/$1/.state

  yunlu stage begin "$1" "$work" || status=$?
  ((status != 3)) || exit 0 # up to date
  ((status == 0)) || exit "$status"
  link_logs "$folder/exp"
  logdir=${log_link:-$folder/exp}/$1/log
  if [[ -t 2 ]]; then
    yunlu stage progress "$1" "$work" &
    progress_bar=$!
  fi
}

# Kaldi's runners put a log's path into shell commands with no quotes. Where that would break it, they
# get a link under the home folder, which a cluster's nodes share.
link_logs() {
  local special=$'[][[:space:]"\'`$\\&|;<>(){}*?]' cache=${XDG_CACHE_HOME:-${HOME:-}/.cache}/yunlu
  [[ $1 =~ $special ]] || return 0
  [[ ! ${runner[0]} -ef $YUNLU_ROOT/utils/run.py && ! ${runner[0]} -ef $YUNLU_ROOT/utils/slurm.py ]] || return 0
  log_link=$cache/exp-$YUNLU_RUN
  if [[ $log_link =~ $special|JOB ]] || ! (umask 077 && mkdir -p "$cache" && ln -sfn "$1" "$log_link"); then
    fail "this runner may misread the path $1: choose a --work with no spaces, quotes or brackets"
  fi
}

# run_job [JOB=FIRST:LAST] LOG COMMAND...: hand these to the runner that --cmd names, as Kaldi's $cmd does.
# What an interrupted run finished is not run again: a task is known by its log's name.
run_job() {
  local finished=$state/${1##*/}
  finished=${finished%.log}.done
  [[ $1 != JOB= && ! -e $finished ]] || return 0 # an empty range means that every job has finished
  if ! interruptible "${runner[@]}" "$@"; then
    stop_progress_bar
    yunlu stage explain "$stage_name" "$work"
    exit 1
  fi
  [[ $1 != JOB=* ]] || return 0 # `yunlu stage merge` waits for an array's results
  for _ in {1..60}; do          # a shared file system may show another machine's file late
    [[ ! -e $finished ]] || return 0
    ls "$state" >/dev/null
    sleep 1
  done
  fail "the runner ended, but left no result; see $1"
}

# Record the stage as complete, and print what it did.
end_stage() {
  stop_progress_bar
  yunlu stage end "$stage_name" "$work"
}

stop_progress_bar() {
  [[ -n $progress_bar ]] || return 0
  kill "$progress_bar" 2>/dev/null || true
  wait "$progress_bar" || true
  progress_bar=''
}
