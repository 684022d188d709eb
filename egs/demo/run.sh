#!/usr/bin/env bash
# Make a small synthetic corpus, label it, and say how much of its planted truth came back.
#   run.sh [--work DIR] [--stage N] [--stop-stage N] [--nj N] [--cmd RUNNER] [--config FILE]
set -euo pipefail

recipe=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")" && pwd -P)
# shellcheck source=path.sh
. "$recipe/path.sh"
bash "$YUNLU_ROOT/utils/setup_venv.sh"

exec yunlu demo --work "$recipe/work" "$@"
