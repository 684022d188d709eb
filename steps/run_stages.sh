#!/usr/bin/env bash
# Label the prosody of a corpus. Each stage runs only if its inputs or settings have changed.
# Usage: run.sh --corpus DIR [--work DIR] [OPTION...]
set -euo pipefail
# Every recipe's run.sh ends here, and gives the recipe's folder before the user's options.
[[ -d ${1:-} ]] || { echo "usage: $0 RECIPE_DIR [OPTION...]; a recipe's run.sh --help lists them" >&2 && exit 1; }
recipe=$1
shift
resume_command=("$recipe/run.sh" "$@")

# Options:
corpus=       # recordings and transcripts, in any known layout; remembered by the work folder
work=         # where everything is written; work/ in the recipe if not given
stage=0       # the first stage to run
stop_stage=   # the last: 7 export, 8 report (if not given), 9 tones, 10 voice
nj=2          # jobs in each array
cmd=          # the job runner, with its options; cmd.sh names it if not given
config=       # a TOML file of settings, laid over conf/defaults.toml and the recipe's
alignments=   # a file or folder to import times from, or "none" to ignore the corpus's own
calibrate=    # lines marked #1 to #4, or corrected TextGrids, to learn a convention from
cut=          # cut each recording that is longer than this many seconds into pieces no longer
model=        # an earlier work folder, whose models label this corpus
force=false   # redo the stages even if nothing has changed

steps=$YUNLU_ROOT/steps
# shellcheck source=steps/common.sh
. "$steps/common.sh"
[[ $# -eq 0 ]] || fail "unexpected argument $1; see run.sh --help"

require_number --stage "$stage" 0 10
stage=$((10#$stage))
: "${stop_stage:=$((stage > 8 ? stage : 8))}"
require_number --stop-stage "$stop_stage" 0 # Kaldi's recipes ask for every stage with a large number
stop_stage=$((10#$stop_stage))
((stage <= stop_stage)) || fail "--stop-stage $stop_stage comes before --stage $stage"
require_number --nj "$nj" 1

# Make the paths absolute before leaving the user's folder. "--alignments none" is no path.
for path in corpus work config alignments calibrate model; do
  if [[ -n ${!path} && ${!path} != /* && $path=${!path} != alignments=none ]]; then
    printf -v "$path" %s "$PWD/${!path}"
  fi
done
export YUNLU_CALLER_DIR=$PWD
cd "$recipe"
: "${work:=$PWD/work}"

find_runner

open_work "$work" --stage "$stage" --stop-stage "$stop_stage" --recipe="$PWD" --config="$config" \
  --corpus="$corpus" --alignments="$alignments" --calibrate="$calibrate" --model="$model" --cut="$cut"
options=(--nj "$nj" --cmd "$cmd")

# The corpus becomes a Kaldi data directory, with long recordings cut into utterances.
if ((stage <= 0 && stop_stage >= 0)); then
  interruptible bash "$steps/00_data.sh" "${options[@]}" "$work"
fi

# Transcripts become syllables and words.
if ((stage <= 1 && stop_stage >= 1)); then
  interruptible bash "$steps/01_text.sh" "${options[@]}" "$work"
fi

# Pitch, energy and MFCC.
if ((stage <= 2 && stop_stage >= 2)); then
  interruptible bash "$steps/02_frames.sh" "${options[@]}" "$work"
fi

# Syllable times.
if ((stage <= 3 && stop_stage >= 3)); then
  interruptible bash "$steps/03_align.sh" "${options[@]}" "$work"
fi

# Measurements of each syllable and juncture.
if ((stage <= 4 && stop_stage >= 4)); then
  interruptible bash "$steps/04_syllables.sh" "${options[@]}" "$work"
fi

# Train the joint model of breaks and prosodic states.
if ((stage <= 5 && stop_stage >= 5)); then
  interruptible bash "$steps/05_factors.sh" "${options[@]}" "$work"
fi

# Label with it.
if ((stage <= 6 && stop_stage >= 6)); then
  interruptible bash "$steps/06_label.sh" "${options[@]}" "$work"
fi

# Write export/.
if ((stage <= 7 && stop_stage >= 7)); then
  interruptible bash "$steps/07_export.sh" "${options[@]}" "$work"
fi

# Write report/index.html.
if ((stage <= 8 && stop_stage >= 8)); then
  interruptible bash "$steps/08_report.sh" "${options[@]}" "$work"
fi

# Tone recognition.
if ((stage <= 9 && stop_stage >= 9)); then
  interruptible bash "$steps/09_tones.sh" "${options[@]}" "$work"
fi

# Two voices.
if ((stage <= 10 && stop_stage >= 10)); then
  interruptible bash "$steps/10_voice.sh" "${options[@]}" "$work"
fi
