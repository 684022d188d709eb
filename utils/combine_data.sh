#!/usr/bin/env bash
# Join data directories.
# Usage: utils/combine_data.sh DESTINATION SOURCE...
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/../path.sh"
exec yunlu datadir combine "$@"
