#!/usr/bin/env bash
# Runs one linter on the whole tree, installing it first; `format` rewrites files instead.
set -euo pipefail
cd "$(dirname "$0")/.."

files() { git ls-files --cached --others --exclude-standard -- "$@"; }
cpp_files() { files '*.cc' '*.h'; }
bazel_files() { files WORKSPACE BUILD '*/BUILD' '*.bzl'; }

# Debian 12 has no buildifier; its authors publish it on npm.
buildifier_path() {
  local folder=.cache/buildifier
  if [[ ! -d $folder/package ]]; then
    command -v npm >/dev/null || tools/install_packages.sh npm
    mkdir -p "$folder"
    (cd "$folder" && tar xzf "$(npm pack --silent @bazel/buildifier@8.2.1)" && chmod +x package/buildifier-*)
  fi
  echo "$folder/package/buildifier-linux_$(dpkg --print-architecture)"
}

python_path() { tools/python_env.sh python/requirements.txt; }

case ${1:-} in
  format)
    tools/install_packages.sh clang-format
    cpp_files | xargs clang-format -i
    bazel_files | xargs "$(buildifier_path)"
    files '*.py' '*.pyi' ':!release/v0_*' | xargs "$(python_path)" -m black --quiet
    ;;
  clang-format)
    tools/install_packages.sh clang-format
    cpp_files | xargs clang-format --dry-run -Werror
    ;;
  buildifier)
    # Bazel 4 has the shell rules built in, and no rules_shell to load them from.
    bazel_files | xargs "$(buildifier_path)" -mode=check -lint=warn -warnings=-native-sh-binary,-native-sh-test
    ;;
  clang-tidy)
    tools/install_packages.sh clang-tidy libopenmpi-dev pybind11-dev python3-dev
    # The largest first, so that no core is left alone with a long one at the end.
    files '*.cc' | xargs ls -S | xargs -P "$(nproc)" -I{} clang-tidy --quiet {} -- -std=c++20 -I. \
      -fno-caret-diagnostics -DBOOST_TEST_DYN_LINK -DOMPI_SKIP_MPICXX -DTOML_HEADER_ONLY=0 \
      -DHWY_COMPILE_ONLY_STATIC -DFINSUM_FORMAT='"csv"' \
      -isystem "$(/usr/bin/python3 -c 'import sysconfig; print(sysconfig.get_path("include"))')"
    ;;
  arm64)
    tools/install_packages.sh g++-aarch64-linux-gnu
    # The libraries' headers are the same for every processor.
    cpp_files | xargs grep -l foreach_target | xargs -P "$(nproc)" -n1 aarch64-linux-gnu-g++ \
      -std=c++20 -Wall -Wextra -Werror -Wno-missing-field-initializers -I. -idirafter /usr/include \
      -S -o /dev/null
    ;;
  flake8)
    tools/install_packages.sh flake8
    files '*.py' | xargs /usr/bin/flake8 --max-line-length=100 --extend-ignore=E203
    ;;
  mypy)
    files '*.py' ':!*_test.py' ':!*/support.py' | xargs "$(python_path)" -m mypy
    ;;
  shellcheck)
    tools/install_packages.sh shellcheck
    files '*.sh' bazelw .ci/run | xargs shellcheck
    ;;
  *)
    echo "usage: $0 format|clang-format|buildifier|clang-tidy|arm64|flake8|mypy|shellcheck" >&2
    exit 2
    ;;
esac
