#!/usr/bin/env bash
# Fuzzes the readers. Findings go to out/fuzz.
#   usage: run.sh [SECONDS [libsvm|csv|arff|npy|converted|model]...]
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-600}
formats=("${@:2}")
((${#formats[@]})) || formats=(libsvm csv arff npy converted model)
tools/install_packages.sh clang libclang-rt-14-dev
./bazelw build --config=fuzz --symlink_prefix=out/fuzz/bazel- "${formats[@]/#///fuzz:}"

seed() {
  case $1 in
    libsvm) printf '+1 qid:1 1:0.5 3:-2e1 # note\r\n-1 0:1 2:7\nyes\n\0' ;;
    arff) printf '@relation r\n@attribute a real\n@attribute y {n,p}\n@data\n1,n\n{0 2,1 p}\n\0' ;;
    csv) printf 'Title\na;y;"b ""x"""\n1,5;no;2\n;yes;3\n4;yes;5\n\016' ;;
    npy) printf "\223NUMPY\1\0\067\0{'descr': '<i2', 'fortran_order': False, 'shape':(2,2)}\1\0\2\0\3\0\4\0\004" ;;
    model)
      printf '{"format":"finsum-model","version":1,"loss":"logistic","l2":1,"l1":0,"solver":"a","status":"b",'
      printf '"objective":1,"gap":0,"labels":{"negative":["n"],"positive":["y"]},"intercept":1,"weights":[4,-2],'
      printf '"layout":{"columns":2,"index_base":1,"column_names":["a","b"],"target_name":"y","roles":"fft"},'
      printf '"scaling":{"shift":[1,0],"scale":[2,1],"row_divisor":2}}'
      ;;
  esac
}

for format in "${formats[@]}"; do
  mkdir -p "out/fuzz/$format"
  if [[ $format == converted ]]; then
    cp cli/cases/*.fsd out/fuzz/converted
  else
    seed "$format" >"out/fuzz/$format/seed"
  fi
  OPENBLAS_NUM_THREADS=1 "out/fuzz/bazel-bin/fuzz/$format" "out/fuzz/$format" -max_total_time="$seconds" \
    -max_len=2048 -use_value_profile=1 -timeout=20 -artifact_prefix="out/fuzz/$format-" 2>"out/fuzz/$format.log" ||
    { tail -40 "out/fuzz/$format.log"; exit 1; }
  echo "$format: $(tail -1 "out/fuzz/$format.log")"
done
