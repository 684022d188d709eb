#!/usr/bin/env bash
# Sort a data directory and keep the utterances that all its tables have. Old files go to DATA/.backup.
# Usage: utils/fix_data_dir.sh DATA
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/../path.sh"
exec yunlu datadir fix "$@"
