#!/usr/bin/env bash
# Time Yunlu beside its peers, check that their answers agree, and write WORK/results.tsv.
#   run.sh --corpus DIR [--work DIR] [--cases recipe,factors,viterbi] [--scale 1.0]
# --help lists every case. DIR is Mandarin speech, such as a sample of CSMSC.
set -euo pipefail

recipe=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")" && pwd -P)
# shellcheck source=path.sh
. "$recipe/path.sh"
peers=(benchmark)
[[ $* != *--cases*vocoder* ]] || peers+=(benchmark-vocoder)
bash "$YUNLU_ROOT/utils/setup_venv.sh" "${peers[@]}"

exec yunlu benchmark --work "$recipe/work" "$@"
