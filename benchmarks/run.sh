#!/usr/bin/env bash
# Runs a benchmark script on Debian's Python, with every library on one thread.
# With --install, first installs the peers from Debian.
set -euo pipefail
script=$1
shift
if [[ ${1:-} == --install ]]; then
  shift
  tools/install_packages.sh python3-sklearn python3-liblinear r-cran-glmnet
fi
if [[ $script != distributed ]] && ! { /usr/bin/python3 -c 'import sklearn, liblinearutil' &&
  Rscript -e 'library(glmnet)'; } &>/dev/null; then
  echo "scikit-learn, LIBLINEAR or glmnet is missing; run again with --install first." >&2
  exit 2
fi
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
exec /usr/bin/python3 "benchmarks/$script.py" "$@"
