#!/usr/bin/env bash
# Divide a data directory into DATA/splitN/1 to N, or DATA/splitNutt/ with --per-utt.
# Usage: utils/split_data.sh [--per-utt] DATA N
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/../path.sh"
exec yunlu datadir split "$@"
