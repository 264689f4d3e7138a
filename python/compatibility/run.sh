#!/usr/bin/env bash
# Runs run.py in the tests' environment, which the first run installs.
set -euo pipefail
python=$(tools/python_env.sh python/requirements.txt)
export PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$PWD/python
exec "$python" python/compatibility/run.py "$@"
