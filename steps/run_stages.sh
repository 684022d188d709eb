#!/usr/bin/env bash
# The driver that every recipe's run.sh ends in: run_stages.sh RECIPE_DIR [FLAG...]
# It runs steps/NN_*.sh in order, each only if its inputs or options have changed.
set -euo pipefail
recipe=$1
shift

# flags:
corpus=       # recordings and transcripts, in any known layout; remembered by the work folder
work=         # where everything is written; work/ in the recipe if not given
stage=0       # the first stage to run
stop_stage=   # the last: 7 export, 8 report (if not given), 9 tones, 10 voice
nj=2          # jobs in each array
cmd=          # the job runner, with its options; cmd.sh names it if not given
config=       # a TOML file of settings, laid over conf/defaults.toml and the recipe's
alignments=   # a file or folder to import times from, or "none" to ignore the corpus's own
calibrate=    # lines marked #1 to #4, or corrected TextGrids, to learn a convention from
model=        # an earlier work folder, whose models label this corpus
force=false   # redo the stages even if nothing has changed

flags=(corpus work stage stop_stage nj cmd config alignments calibrate model force)
usage() {
  echo "usage: run.sh --corpus DIR [--work DIR] [FLAG...]"
  sed -n '/^# flags:/,/^$/{/^[a-z]/{s/_/-/;s/=/ /;s/# //;s/^/  --/;p;};}' "$YUNLU_ROOT/steps/run_stages.sh"
}

typed=("$recipe/run.sh" "$@")
# shellcheck source=utils/parse_options.sh
. "$YUNLU_ROOT/utils/parse_options.sh"
[[ $# -eq 0 ]] || fail "unexpected argument $1; see run.sh --help"

for path in corpus work config alignments calibrate model; do
  if [[ -n ${!path} && ${!path} != /* && $path=${!path} != alignments=none ]]; then
    printf -v "$path" %s "$PWD/${!path}"
  fi
done
export YUNLU_CALLER_DIR=$PWD
cd "$recipe"

if [[ -z $cmd ]]; then
  # shellcheck source=egs/TEMPLATE/cmd.sh
  . ./cmd.sh
fi
# The runner is the longest run of leading words that names a program: its path may hold spaces.
read -r -a words <<<"$cmd"
runner=
for ((count = ${#words[@]}; count > 0 && ${#runner} == 0; count--)); do
  name=${words[*]:0:count}
  [[ $name != \"*\" && $name != \'*\' ]] || name=${name:1:-1}
  places=("$YUNLU_CALLER_DIR/$name" "$recipe/$name" "$YUNLU_ROOT/$name")
  # The PATH comes first for a bare name, since the user's folder may hold some other run.py.
  [[ $name == */* && $name != /* ]] || places=("$(type -P -- "$name" || true)" "${places[@]}")
  for place in "${places[@]}"; do
    if [[ -f $place && -x $place ]]; then
      runner="$(printf %q "$place") ${words[*]:count}"
      break
    fi
  done
done
[[ -n $runner ]] || fail "--cmd $cmd names no program; use run.py, slurm.py or your site's runner"

if [[ -z $stop_stage ]]; then
  stop_stage=8
  [[ $stage != 9 && $stage != 10 ]] || stop_stage=$stage
fi

exec yunlu drive --work="${work:-$PWD/work}" --corpus="$corpus" --config="$config" \
  --alignments="$alignments" --calibrate="$calibrate" --model="$model" \
  --stage="$stage" --stop-stage="$stop_stage" --force="$force" \
  --nj="$nj" --cmd="$runner" -- "${typed[@]}"
