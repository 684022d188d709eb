#!/usr/bin/env bash
# Run the tests, making or updating .venv first. Arguments go to pytest:
#   tests/run.sh -k viterbi
#   tests/run.sh tests/jobs
set -euo pipefail

root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)
# shellcheck source=path.sh
. "$root/path.sh"
bash "$root/utils/setup_venv.sh" test yue nan

cd "$root"
exec "$YUNLU_BIN/python" -m pytest "$@"
