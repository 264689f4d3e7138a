#!/usr/bin/env bash
# Succeeds if these arguments of Bazel name a target that needs Open MPI, or a pattern that has one.
set -euo pipefail

running=no
for word in "$@"; do
  case $word in
    run) running=yes ;;
    --) [[ $running == no ]] || break ;; # What follows is the program's own.
    -* | /[!/]*) ;;                      # A flag or a path may hold any text.
    *finsum-mpi | *mpi_test | *:distributed | *:hosts | *:mpi | *... | *...:*) exit 0 ;;
    *cli:all* | *cli:\* | *benchmarks:all* | *benchmarks:\*) exit 0 ;;
  esac
done
exit 1
