#!/usr/bin/env bash
# Copy some of a data directory's utterances.
# Usage: utils/subset_data_dir.sh [--first|--last|--shortest|--per-spk|--speakers] SOURCE N DESTINATION
#    or: utils/subset_data_dir.sh --utt-list|--spk-list FILE SOURCE DESTINATION
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/../path.sh"
exec yunlu datadir subset "$@"
