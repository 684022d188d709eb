#!/usr/bin/env bash
# Check that a data directory's tables are sorted and agree. Nothing is changed.
# Usage: utils/validate_data_dir.sh [--no-feats] [--no-text] [--no-wav] DATA
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/../path.sh"
exec yunlu datadir validate "$@"
