#!/usr/bin/env bash
# Cut Mandarin chapters, each beside its whole text, into sentences, and label them.
#   run.sh --corpus DIR [--work DIR] [--stage N] [--stop-stage N] [--nj N] [--cmd RUNNER] [--config FILE]
# Settings are in conf/recipe.toml and the cluster is in cmd.sh; --help lists every flag.
set -euo pipefail

recipe=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")" && pwd -P)
# shellcheck source=path.sh
. "$recipe/path.sh"
bash "$YUNLU_ROOT/utils/setup_venv.sh"

exec bash "$YUNLU_ROOT/steps/run_stages.sh" "$recipe" "$@"
