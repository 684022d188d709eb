#!/usr/bin/env bash
# Label Cantonese words that were spoken one at a time, with readings in Jyutping.
#   run.sh --corpus DIR [--work DIR] [--stage N] [--stop-stage N] [--nj N] [--cmd RUNNER] [--config FILE]
# Settings are in conf/recipe.toml and the cluster is in cmd.sh; --help lists every flag.
set -euo pipefail

recipe=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")" && pwd -P)
# shellcheck source=path.sh
. "$recipe/path.sh"
bash "$YUNLU_ROOT/utils/setup_venv.sh" yue

exec bash "$YUNLU_ROOT/steps/run_stages.sh" "$recipe" "$@"
