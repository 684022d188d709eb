#!/usr/bin/env bash
# Run Yunlu on the oldest versions that pyproject.toml allows: the demo to stage 10, and then the tests.
#   .ci/check_oldest.sh [PYTEST_ARGUMENT...]
# It works on a scratch copy, with its own environment. $PYTHON must be 3.11: the bounds have no later wheels.
set -euo pipefail

root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)
export PYTHON=${PYTHON:-python3.11}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

mkdir "$scratch/yunlu"
git -C "$root" ls-files -z | tar -C "$root" --null --files-from - -cf - | tar -C "$scratch/yunlu" -xf -
[[ ! -d $root/../shared ]] || ln -s "$root/../shared" "$scratch/shared" # the tests' real speech
cd "$scratch/yunlu"

export PIP_CONSTRAINT=$scratch/oldest.txt
"$PYTHON" - >"$PIP_CONSTRAINT" <<'END'
import tomllib

with open("pyproject.toml", "rb") as stream:
    project = tomllib.load(stream)["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["yue"] + extras["nan"]:
    if ">=" not in requirement:
        raise SystemExit(f"{requirement} has no lower bound")
    print(requirement.replace(">=", "=="))
END

egs/demo/run.sh --work "$scratch/demo" --stop-stage 10
.venv/bin/python -m pip freeze --exclude-editable
tests/run.sh "$@"
