# shellcheck shell=bash
# Source this to put `yunlu` and utils/ on the PATH. Every recipe's path.sh does.

YUNLU_ROOT=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]:-$0}")" >/dev/null && pwd -P)
# A recipe from `yunlu new` sets yunlu_bin to the environment that wrote it.
YUNLU_BIN=${yunlu_bin:-$YUNLU_ROOT/.venv/bin}
unset yunlu_bin
export YUNLU_ROOT YUNLU_BIN

case $PATH in
  "$YUNLU_BIN:$YUNLU_ROOT/utils:"*) ;;
  *) export PATH="$YUNLU_BIN:$YUNLU_ROOT/utils:$PATH" ;;
esac

# Sort as Kaldi does, while Python still reads and writes UTF-8.
export LC_ALL=C PYTHONUTF8=1

# A job gets one core. Our runners raise these for --num-threads; Kaldi's leave them alone.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
export NUMBA_NUM_THREADS=1 RAYON_NUM_THREADS=1
