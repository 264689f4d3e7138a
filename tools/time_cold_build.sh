#!/usr/bin/env bash
# Times the README's first fit from a clean copy of a commit, with the system's packages in place.
#   usage: time_cold_build.sh [COMMIT]
set -euo pipefail
root=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap './bazelw clean --expunge; rm -rf "$work"' EXIT

git -C "$root" archive "${1:-HEAD}" | tar -x -C "$work"
cd "$work"
read -ra bazel_flags <<<"${FINSUM_BAZEL_FLAGS:-}"
start=$SECONDS
./bazelw run --noshow_progress "${bazel_flags[@]}" //cli:finsum -- \
  fit synthetic-c --l2 0.01/n --normalize max-norm
echo "The first fit took $((SECONDS - start)) s on $(nproc) cores."
