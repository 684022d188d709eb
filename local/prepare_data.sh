#!/usr/bin/env bash
# Turn a corpus as it was published into a Kaldi data directory, as stage 0 does. CORPUS is one of:
#   Databaker  Wave/  ProsodyLabeling/*.txt
#   table      transcripts.tsv or .csv
#   Kaldi      wav.scp  text  utt2spk  [segments]
#   AISHELL-3  content.txt  wav/SPEAKER/
#   folder     [SPEAKER/]NAME.wav beside NAME.lab or NAME.txt
# Usage: local/prepare_data.sh [--config FILE] CORPUS DATA
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/../path.sh"
exec yunlu datadir prepare "$@"
