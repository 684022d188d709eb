#!/usr/bin/env bash
# Install Yunlu into a clean environment, from a wheel (built from the sdist) and from a git URL.
# Each time, use it from another folder without activating the environment.
set -euo pipefail

root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)
python=$root/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
environment="$scratch/clean env"

as_new_user() { env -i PATH=/usr/bin:/bin HOME="$scratch" "$@"; }
pip() { "$environment/bin/python" -m pip --quiet --disable-pip-version-check "$@"; }

# A repository of the files as they are now, so that the check covers uncommitted changes too.
mkdir "$scratch/source"
parts=(MANIFEST.in setup.py pyproject.toml path.sh .gitignore conf docs egs local steps tests utils yunlu)
[[ ! -f $root/README.md ]] || parts+=(README.md)
tar -C "$root" --exclude='egs/*/work' --exclude=__pycache__ -cf - "${parts[@]}" | tar -C "$scratch/source" -xf -
cd "$scratch/source"
git init --quiet
git add --all
git -c user.name=ci -c user.email=ci@localhost commit --quiet --message snapshot
"$python" -m build --outdir "$scratch/dist" >"$scratch/build.log" 2>&1 || { cat "$scratch/build.log"; exit 1; }
cd "$scratch"

echo "-- from a wheel"
"$python" -m venv "$environment"
pip install "$scratch"/dist/*.whl
as_new_user "$environment/bin/yunlu" demo --work demo
test -s demo/report/index.html
as_new_user "$environment/bin/yunlu" new "wheel recipe" --lang cmn --style sentences
as_new_user "wheel recipe/run.sh" --corpus demo/demo_corpus --stop-stage 7
cmp demo/export/syllables.tsv "wheel recipe/work/export/syllables.tsv"

# Both installs must hold the same files. That proves the second without compiling every kernel again.
package=$(echo "$environment"/lib/python*/site-packages/yunlu)
listing() { (cd "$package" && find . -name __pycache__ -prune -o -type f -printf '%m ' -exec cksum {} \; | sort); }
listing >wheel.files

echo "-- from a git URL"
pip uninstall --yes yunlu
pip install "git+file://$scratch/source"
listing | diff wheel.files -
as_new_user "$environment/bin/yunlu" new "git recipe" --lang cmn --style sentences
as_new_user "git recipe/run.sh" --corpus demo/demo_corpus --stop-stage 1
