#!/usr/bin/env bash
# Make or update .venv at the root of a checkout, with these extras of pyproject.toml.
#   setup_venv.sh [EXTRA...]
# It does nothing where Yunlu is installed, or if nothing has changed. $PYTHON chooses the interpreter.
set -euo pipefail

root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)
venv=$root/.venv
stamps=$venv/installed  # one file for the package and one an extra, holding what it was installed from

say() { printf 'setup_venv.sh: %s\n' "$*" >&2; }
die() { say "$@"; exit 1; }
is_current() { [ -x "$venv/bin/python" ] && [ -f "$stamps/$1" ] && [ "$(<"$stamps/$1")" = "$wanted" ]; }
is_recent() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; }
pip_install() { "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@" >&2; }

find_python() {
  local candidates=(python3 python3.{13,12,11,14} python) candidate
  [ -z "${PYTHON:-}" ] || candidates=("$PYTHON")
  for candidate in "${candidates[@]}"; do
    if is_recent "$candidate"; then
      "$candidate" -c 'import sys; print(getattr(sys, "_base_executable", sys.executable))'
      return
    fi
  done
  die "Yunlu needs Python 3.11 or later, and found none among: ${candidates[*]}. Install one, or set PYTHON to its path."
}

make_venv() {
  local python
  python=$(find_python)
  say "making $venv"
  rm -rf "$stamps" "$venv"/bin/python*
  "$python" -m venv "$venv" >&2 || die "$python cannot make a virtual environment; on Debian, install python3-venv"
}

install_package() {
  say "installing Yunlu and its dependencies into $venv"
  (cd "$root" && pip_install --editable .) || die "pip could not install Yunlu; see its messages above"
}

# Only the extra's own packages: reinstalling Yunlu would pull it from under recipes that are running.
install_extra() {
  local requirements
  requirements=$("$venv/bin/python" -c '
import sys, tomllib
extras = tomllib.load(sys.stdin.buffer)["project"]["optional-dependencies"]
print("\n".join(extras[sys.argv[1]]))' "$1" <"$root/pyproject.toml" 2>/dev/null) || die "pyproject.toml has no extra named $1"
  say "installing the extra $1"
  pip_install --requirement /dev/stdin <<<"$requirements" || die "pip could not install the extra $1"
}

[ -f "$root/pyproject.toml" ] || exit 0
[ "${YUNLU_BIN:-$venv/bin}" = "$venv/bin" ] || exit 0  # the recipe names another environment

wanted=$root$'\n'$(<"$root/pyproject.toml")
stale=
for part in yunlu "$@"; do is_current "$part" || stale=yes; done
[ -n "$stale" ] || exit 0

if ! mkdir -p "$venv" 2>/dev/null || [ ! -w "$venv" ] || [ ! -w "$root" ]; then
  [ -x "$venv/bin/yunlu" ] || command -v yunlu >/dev/null ||
    die "$root is read-only and has no .venv. Run this once as its owner, or pip install Yunlu into an environment of yours."
  say "$root is read-only, so the environment is used as it is"
  exit 0
fi

# The lock belongs to the open file: it lasts until this script ends, however it ends.
locker=$venv/bin/python
is_recent "$locker" || locker=$(find_python)
exec 9>"$venv/setup.lock"
"$locker" -c 'import fcntl; fcntl.flock(9, fcntl.LOCK_EX)' 2>/dev/null ||
  say "this file system cannot lock, so start no other recipe until the set-up is done"

if ! is_recent "$venv/bin/python" || ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then make_venv; fi
mkdir -p "$stamps"
for part in yunlu "$@"; do
  is_current "$part" && continue
  if [ "$part" = yunlu ]; then install_package; else install_extra "$part"; fi
  printf '%s\n' "$wanted" >"$stamps/$part"
done
