#!/usr/bin/env bash
# Makes the source distribution, and a wheel that holds the libraries it needs for each Python, in
# dist/.
#   usage: make_wheel.sh [PYTHON...]    By default for Debian's own.
set -euo pipefail
cd "$(dirname "$0")/.."
(($#)) || set -- /usr/bin/python3
mapfile -t packages <tools/packages.txt
tools/install_packages.sh "${packages[@]}"
python=$(tools/python_env.sh python/requirements.txt)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$python" -m build --quiet --sdist --outdir dist .
for interpreter in "$@"; do
  "$interpreter" -m venv --clear "$work/env"
  "$work/env/bin/pip" wheel --quiet --no-deps --wheel-dir "$work" .
done
PATH=$(dirname "$python"):$PATH auditwheel repair --wheel-dir dist "$work"/*.whl
ls -l dist
