#!/usr/bin/env bash
# Turn a corpus as it was published into a Kaldi data directory, as stage 0 does, but with no long
# recording cut. CORPUS holds audio and one of:
#   lists      any file whose rows have a path or id and a text: GPT-SoVITS, VITS, LJSpeech, AISHELL
#   tables     .tsv, .csv or .xlsx with headings, such as Common Voice's
#   manifests  JSON or JSON lines: lhotse, WenetSpeech, NeMo, Hugging Face
#   sidecars   NAME.txt, .lab, .wav.trn, .srt or .TextGrid for each NAME.wav
#   Databaker  Wave/  ProsodyLabeling/*.txt
#   Kaldi      wav.scp  text  utt2spk  [segments]
# docs/corpora.md has the details, and `yunlu check --corpus CORPUS` shows what would be read.
# Usage: local/prepare_data.sh [--config FILE] CORPUS DATA
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/../path.sh"
exec yunlu datadir prepare "$@"
