#!/usr/bin/env bash
# Runs .ci/run on the committed HEAD, in a fresh Debian 12 tree that has only git.
# It needs root, Debian's archive, PyPI and npm.
#   usage: check_fresh_ci.sh [FOLDER]    A named folder is kept, and reused by the next run.
set -euo pipefail
root=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
tree=${1:-$(mktemp -d)}
(($#)) || trap 'rm -rf --one-file-system "$tree"' EXIT

"$root/tools/make_debian_tree.sh" bookworm "$tree"
rm -rf "$tree/finsum" && git clone --quiet --no-hardlinks "$root" "$tree/finsum"
# The bundle is the one that update-ca-certificates makes, which has this machine's authorities.
# shellcheck disable=SC2016  # The inner shell expands this.
"$root/tools/in_debian_tree.sh" "$tree" sh -ec '
  apt-get install -y -qq --no-install-recommends git >/dev/null
  bundle=/etc/ssl/certs/ca-certificates.crt
  PIP_CERT=$bundle NODE_EXTRA_CA_CERTS=$bundle bash /finsum/.ci/run'
