#!/usr/bin/env bash
# Tries a wheel in a fresh Debian tree that has only Python, and then gnuplot too.
# It needs root, Debian's archive and PyPI. CI does not run it.
#   usage: check_wheel.sh WHEEL [PYTHON]
# The tree is Debian 13 for Python 3.13, and else Debian 12. Give an interpreter for any version that
# Debian lacks; its folder is copied into the tree.
set -euo pipefail
tools=$(dirname "$0")
wheel=$1 interpreter=${2:-}
tree=$(mktemp -d)
trap 'rm -rf --one-file-system "$tree"' EXIT

version=$(sed -E 's/.*-cp3([0-9]+)-cp.*/3.\1/' <<<"$wheel")
"$tools/make_debian_tree.sh" "$([[ $version == 3.13 ]] && echo trixie || echo bookworm)" "$tree"
python=python3
if [[ -n $interpreter ]]; then
  prefix=$("$interpreter" -c 'import sys; print(sys.base_prefix)')
  mkdir -p "$tree$prefix" && cp -a "$prefix/." "$tree$prefix"
  python=$prefix/bin/python3
fi
"$("$tools/python_env.sh" "$tools/../python/requirements.txt")" -m pip download --quiet \
  --python-version "$version" --only-binary :all: --dest "$tree/wheels" "$wheel"
cp "$tools/try_package.py" "$tree"
# shellcheck disable=SC2016  # The inner shell expands this.
"$tools/in_debian_tree.sh" "$tree" sh -ec 'add="apt-get install -y -qq --no-install-recommends"
  $add python3-venv >/dev/null
  "$0" -m venv /env
  /env/bin/pip install --quiet --no-index --find-links /wheels finsum
  /env/bin/python /try_package.py
  $add gnuplot-nox >/dev/null
  /env/bin/finsum study --quick --dataset synthetic-c --out /study
  test -s /study/index.html' "$python"
echo "The wheel fits, predicts and runs a study in a bare tree, on Python $version."
