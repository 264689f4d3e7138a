#!/usr/bin/env bash
# Checks both ways of using finsum outside its checkout: the Debian package, and a dependency
# from another Bazel workspace on the committed HEAD.
#   --install   install the package with apt, and remove it afterwards, instead of unpacking it
#   --deb-only  skip the workspace, which compiles everything again
set -euo pipefail
root=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
read -ra bazel_flags <<<"${FINSUM_BAZEL_FLAGS:-}"

(cd "$root" && ./bazelw build "${bazel_flags[@]}" //tools:deb)
cp "$root/bazel-bin/tools/finsum.deb" "$work"
cd "$work"
if [[ " $* " == *" --install "* ]]; then
  apt-get install -y -qq ./finsum.deb
  trap 'apt-get remove -y -qq finsum; rm -rf "$work"' EXIT
  finsum=/usr/bin/finsum
else
  apt-get install --simulate -qq ./finsum.deb >/dev/null
  dpkg-deb --extract finsum.deb unpacked
  finsum=$work/unpacked/usr/bin/finsum
fi
[[ $("$finsum" --version) == "finsum $(dpkg-deb --field finsum.deb Version)" ]]
printf 'x,label\n1,no\n2,no\n3,yes\n2.5,no\n4,yes\n' >rows.csv
"$finsum" fit rows.csv --loss logistic --l2 1/n --model model.json
"$finsum" predict rows.csv --model model.json
"$finsum" compare rows.csv --loss logistic --l2 1/n --solvers saga,auto
"$finsum" study --quick --dataset synthetic-c | tee study.log
grep -q 'curves agree' study.log
test -s finsum-out/paper/figures/figure-2.pdf
echo "The package works."
[[ " $* " != *" --deb-only "* ]] || exit 0

mkdir user && cd user
cat >WORKSPACE <<END
load("@bazel_tools//tools/build_defs/repo:git.bzl", "git_repository")
git_repository(name = "finsum", remote = "file://$root", commit = "$(git -C "$root" rev-parse HEAD)")
load("@finsum//third_party:dependencies.bzl", "finsum_dependencies")
finsum_dependencies()
END
cat >BUILD <<'END'
load("@finsum//tools:solver.bzl", "finsum_solver")
cc_binary(name = "fit", srcs = ["fit_model.cc"], copts = ["-std=c++20"], deps = ["@finsum//api"])
finsum_solver(name = "mine", srcs = ["loopless_svrg.cc"])
END
cp "$root/examples/fit_model.cc" "$root/examples/loopless_svrg/loopless_svrg.cc" .
user_bazel() { "$root/bazelw" --output_base="$work/base" --max_idle_secs=20 "$1" -c opt --nosandbox_debug "${@:2}"; }
user_bazel run //:fit
user_bazel test --test_env=OPENBLAS_CORETYPE --test_env=OPENBLAS_L2_SIZE //:mine_test
user_bazel run //:mine_finsum -- compare ../rows.csv --loss logistic --l2 1/n --solvers loopless-svrg,saga
"$root/bazelw" --output_base="$work/base" clean --expunge
echo "Another workspace can depend on finsum."
