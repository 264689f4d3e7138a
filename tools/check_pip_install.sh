#!/usr/bin/env bash
# Installs the source distribution with pip alone, in a fresh Debian 13 tree that has only Python.
# It needs root, Debian's archive and PyPI, and takes as long as a cold build. CI does not run it.
#   usage: check_pip_install.sh dist/finsum-VERSION.tar.gz
set -euo pipefail
tools=$(dirname "$0")
tree=$(mktemp -d)
trap 'rm -rf --one-file-system "$tree"' EXIT

"$tools/make_debian_tree.sh" trixie "$tree"
"$("$tools/python_env.sh" "$tools/../python/requirements.txt")" -m pip download --quiet \
  --python-version 3.13 --only-binary :all: --dest "$tree/wheels" setuptools scikit-learn
cp "$1" "$tree/finsum.tar.gz"
cp "$tools/try_package.py" "$tree"
"$tools/in_debian_tree.sh" "$tree" sh -ec '
  apt-get install -y -qq --no-install-recommends python3-venv >/dev/null
  python3 -m venv /env
  /env/bin/pip install --no-index --find-links /wheels /finsum.tar.gz
  /env/bin/python /try_package.py'
echo "pip builds and installs finsum on a fresh Debian 13."
