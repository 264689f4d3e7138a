#!/usr/bin/env bash
# Runs a benchmark script beside the pinned peers, with every library on one thread.
# The first run installs them, from PyPI and Debian.
set -euo pipefail
script=$1
shift
python=/usr/bin/python3
case $script in
  distributed | large_data) ;;
  hosts) tools/install_packages.sh iproute2 iputils-ping vde-switch vde-wirefilter ;;
  *)
    tools/install_packages.sh r-cran-glmnet
    python=$(tools/python_env.sh benchmarks/requirements.txt adelie==1.1.52)
    ;;
esac
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 NUMBA_NUM_THREADS=1 MKL_NUM_THREADS=1
# These would hold the peers' own builds of OpenBLAS to kernels that they did not choose.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
export PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$PWD/python
exec "$python" "benchmarks/$script.py" "$@"
