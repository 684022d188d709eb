# shellcheck shell=bash
# Kaldi-style flags. Source this after setting each flag's default as a variable:
#   flags=(stop_stage force); stop_stage=8; force=false; . utils/parse_options.sh
# --stop-stage 3, --stop_stage 3 and --stop-stage=3 are the same. A flag whose default is true or
# false may stand alone. --help calls the script's `usage`. What follows the flags stays in "$@".

fail() {
  printf 'yunlu: error: %s\n' "$*" >&2
  exit 1
}

nearest_flag() {
  python3 -c 'import difflib, sys; print(*difflib.get_close_matches(sys.argv[1], sys.argv[2:], 1, 0))' \
    "$1" "${flags[@]:?}" | tr _ -
}

while [[ $# -gt 0 && $1 == -* ]]; do
  if [[ $1 == -h || $1 == --help ]]; then
    usage
    exit 0
  fi
  if [[ $1 == --*=* ]]; then
    set -- "${1%%=*}" "${1#*=}" "${@:2}"
  fi
  flag_name=${1#--}
  flag_name=${flag_name//-/_}
  if [[ ! $flag_name =~ ^[a-z_]+$ || " ${flags[*]} " != *" $flag_name "* ]]; then
    fail "unknown flag $1; the nearest valid one is --$(nearest_flag "$flag_name")"
  fi
  if [[ ${!flag_name} =~ ^(true|false)$ && ! ${2:-} =~ ^(true|false)$ ]]; then
    set -- "$1" true "${@:2}"
  fi
  [[ $# -ge 2 && $2 != --* ]] || fail "$1 needs a value"
  printf -v "$flag_name" %s "$2"
  shift 2
done
